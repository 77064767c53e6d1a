"""The bytes of a small text file as text, however an editor saved it."""

from __future__ import annotations

import codecs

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


def decode_text(raw: bytes, name: str, what: str) -> str:
    """The text with plain line feeds. `name` and `what` name the file and its kind in an error."""
    try:
        text = raw.decode(guess_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise Error(f"{name}: is not a text file, so it is no {what}")
    return text.replace("\r\n", "\n").replace("\r", "\n")
