"""Writing a file so that a reader sees all of the old content or all of the new."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from cellplan.errors import FileError, FileFault


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Raise the FileError that `write_atomically` would, without touching the file, or if an input would be lost."""
    with _draft_of(path):
        pass
    if path.exists() and any(map(path.samefile, inputs)):
        raise FileError(FileFault(path, "the output would replace an input; choose another name"))


def write_atomically(path: Path, content: bytes) -> None:
    with _draft_of(path) as (draft, target):
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft_of(path: Path) -> Iterator[tuple[Path, Path]]:
    """Give an empty file on the target's file system, and the target, which is `path` with links followed."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise FileError(FileFault(path, "cannot write it: it is read-only or not an ordinary file"))
        # A file inside a temporary folder gets the user's usual permissions, unlike a temporary file.
        with tempfile.TemporaryDirectory(prefix=".cellplan-", dir=target.parent) as folder:
            draft = Path(folder, target.name)
            draft.touch()
            yield draft, target
    except OSError as error:
        raise FileError(FileFault(path, f"cannot write it: {error.strerror}")) from None
