"""The one place where a user's file becomes text."""

import codecs
import re
import sys
from pathlib import Path

from networks.errors import InputError

MAX_BYTES = 1 << 20
MAX_NESTING = 32

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | Path, limit: int = MAX_BYTES) -> str:
    """Read a file, or standard input for ``-``, however an editor saved it."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 10} KiB")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Some legacy code page. Which one does not matter outside comments, which are dropped.
        text = data.decode("latin-1")
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = re.sub("(?<!\r)\r+\n|\r", "\n", text)
    text = re.sub("[\ufeff\x1a\x80-\x9f]", "", text).replace("\xa0", " ")
    return re.sub(r"^```\w*[ \t]*$", "", text, flags=re.MULTILINE)  # pasted from Markdown


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if 0 in data[:2] and data[:2] != b"\0\0":
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
