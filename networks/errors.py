"""The one exception that every package raises for a mistake in what the user supplied."""


class InputError(ValueError):
    """Bad input. The message names the cause and can be shown as it is."""
