"""The decorator that compiles every numba kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Kernel], Kernel]:
    """Return `numba.njit(nogil=True, **options)`, cached on disk if any folder can be written."""

    def decorate(function: Kernel) -> Kernel:
        try:
            kernel = numba.njit(cache=True, nogil=True, **options)(function)
        except RuntimeError:  # a read-only install with no writable home
            kernel = numba.njit(nogil=True, **options)(function)
        return cast(Kernel, kernel)

    return decorate
