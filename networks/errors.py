"""What every package raises, or warns of, where the fault is not in its own code."""


class InputError(ValueError):
    """Bad input. The message names the cause and can be shown as it is."""


class InputWarning(UserWarning):
    """Input that was read, but may not mean what its author thinks."""


class StorageError(Exception):
    """A file or the store cannot be written. What it held before is intact."""
