"""Writing files so that a crash or a full disk never leaves half of one."""

import os
from contextlib import suppress
from pathlib import Path


class StorageError(Exception):
    """A file or the store cannot be written. What it held before is intact."""


def write_file(path: Path, content: str | bytes) -> None:
    """Replace a file all at once."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise StorageError(f"cannot write {path}: {error.strerror}") from None
