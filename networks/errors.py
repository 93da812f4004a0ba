"""What every package raises, or warns of, where the fault is not in its own code."""

import errno


class InputError(ValueError):
    """Bad input. The message names the cause and can be shown as it is."""


class InputWarning(UserWarning):
    """Input that was read, but may not mean what its author thinks."""


class StorageError(Exception):
    """A file or the store cannot be written. What it held before is intact."""


def is_out_of_room(error: OSError) -> bool:
    """Whether a disk or a quota is full. Python reports a full temporary folder as none at all."""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return is_full or "No usable temporary directory" in str(error)
