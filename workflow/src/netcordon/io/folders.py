"""Replacing several files of a folder as one step, and leaving its other files alone.

The new files are written to a hidden draft inside the folder. Once all are there, the old files
move out and only then the new ones in, so the two are never side by side. Whoever next opens the
folder finishes the moves of a process that was killed among them.
"""

import os
import platform
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from netcordon.errors import InputError
from netcordon.io.files import PathLike

# It leaves first and arrives last, so a folder that has it is whole.
SUMMARY = "summary.json"
_DRAFT = ".netcordon-draft-"


@dataclass(frozen=True)
class Draft:
    """The next version of some files in a folder.

    `new` holds them, and `gone` an empty file for each that is to be removed. `old` receives the
    folder's files, and exists only once the draft is complete.
    """

    root: Path

    @property
    def new(self) -> Path:
        return self.root / "new"

    @property
    def gone(self) -> Path:
        return self.root / "gone"

    @property
    def old(self) -> Path:
        return self.root / "old"

    def remove(self, *names: str) -> None:
        """Have these files leave the folder, unless the draft has new versions of them."""
        for name in names:
            (self.gone / name).touch()

    def publish(self) -> None:
        """Make the moves that remain, or take them back if one fails."""
        folder = self.root.parent
        new = sorted(names_in(self.new), key=lambda name: name == SUMMARY)
        for name in new:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: cannot be written, as it is a folder.")
            (self.gone / name).unlink(missing_ok=True)
        leaving = [*reversed(new), *names_in(self.gone)]
        moves = [(folder / name, self.old / name) for name in leaving if (folder / name).is_file()]
        moves += [(self.new / name, folder / name) for name in new]
        resumed = self.old.exists()
        try:
            self.old.mkdir(exist_ok=True)
            for source, target in moves:
                source.replace(target)
        except BaseException:
            if not resumed:
                for source, target in reversed(moves):
                    if not os.path.lexists(source):
                        target.replace(source)
                self.old.rmdir()
            raise
        shutil.rmtree(self.root, ignore_errors=True)


def names_in(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.iterdir())


@contextmanager
def replacing(directory: PathLike) -> Iterator[Draft]:
    """Yield a draft, whose files all enter the folder if the block finishes, and else none does."""
    folder = Path(directory)
    own = f"{_DRAFT}{platform.node()}-"
    draft = Draft(folder / f"{own}{uuid.uuid4().hex[:8]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with opened(folder) as locked:
            # The lock does not reach other machines, whose drafts may still be in use.
            for abandoned in folder.glob(f"{own}{'?' * 8}") if locked else ():
                shutil.rmtree(abandoned, ignore_errors=True)
            try:
                draft.new.mkdir(parents=True)
                draft.gone.mkdir()
                yield draft
                draft.publish()
            finally:
                if not draft.old.exists():
                    shutil.rmtree(draft.root, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}.") from error
    except InputError as error:
        error.args = (str(error).replace(str(draft.new), str(folder)),)
        raise


@contextmanager
def opened(folder: Path) -> Iterator[bool]:
    """Wait for any writer, and keep others out. Yields whether the system could lock the folder."""
    with ExitStack() as stack:
        locked = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                locked = True
        for draft in map(Draft, list(folder.glob(f"{_DRAFT}*"))):
            if draft.old.exists() and draft.new.exists() and draft.gone.exists():
                try:
                    draft.publish()
                except OSError as error:
                    raise InputError(
                        f"{folder}: a run was killed while it replaced these files, and its work "
                        f"cannot be finished: {error.strerror or error}."
                    ) from error
        yield locked
