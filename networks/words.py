"""Wording that messages share."""


def counted(count: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "layer"), counted(2, "class")
    ('1 layer', '2 classes')
    """
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun[-1] in "sx" else "s")
