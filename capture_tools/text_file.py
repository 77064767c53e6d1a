"""Small text files as people save them: scripts, layouts, bench files and tables."""

from __future__ import annotations

import codecs
import os

from ledchips.errors import Error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def guess_encoding(head: bytes) -> str:
    """By the byte order mark, else by where the zero bytes stand, else UTF-8."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd and odd.count(0) > 0.9 * len(odd) and not even.count(0):
        return "utf-16-le"
    if odd and even.count(0) > 0.9 * len(even) and not odd.count(0):
        return "utf-16-be"
    return "utf-8-sig"


def read_text(path: str | os.PathLike[str], what: str, max_bytes: int) -> str:
    """The text with plain line feeds. `what` names the kind of file in an error."""
    try:
        with open(path, "rb") as stream:
            raw = stream.read(max_bytes + 1)
    except OSError as error:
        raise Error(f"{path}: cannot read the {what}: {error.strerror or error}") from error
    if len(raw) > max_bytes:
        raise Error(f"{path}: a {what} may have {max_bytes:,} bytes at most")
    try:
        text = raw.decode(guess_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise Error(f"{path}: is not a text file, so it is no {what}")
    return text.replace("\r\n", "\n").replace("\r", "\n")
