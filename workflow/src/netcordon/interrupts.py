"""Making Ctrl-C arrive as KeyboardInterrupt, wherever it strikes."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_RETRY_SECONDS = 0.05


@contextmanager
def interruptible() -> Iterator[None]:
    """End the block with KeyboardInterrupt after Ctrl-C, even if compiled code mislays it.

    numba turns it into SystemError while a kernel returns its arrays, and an extension into
    ImportError while it loads. In a callback from LLVM, Python would print it and carry on.
    """
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # the caller has its own way with the signal
        return
    pressed, report, retries = False, sys.unraisablehook, list[threading.Timer]()

    def press(*_: object) -> NoReturn:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def mislaid(event: Any) -> None:
        if not pressed:
            report(event)
        elif event.exc_type is KeyboardInterrupt:
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[-1].start()

    try:
        sys.unraisablehook = mislaid
        signal.signal(signal.SIGINT, press)
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report
    if pressed:
        raise KeyboardInterrupt
