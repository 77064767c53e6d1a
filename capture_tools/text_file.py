"""Small text files as people save them: scripts, layouts, bench files and tables."""

from __future__ import annotations

import os

from ledchips.errors import Error
from ledchips.front.text import decode_text


def read_text(path: str | os.PathLike[str], what: str, max_bytes: int) -> str:
    """The text with plain line feeds. `what` names the kind of file in an error."""
    try:
        with open(path, "rb") as stream:
            raw = stream.read(max_bytes + 1)
    except OSError as error:
        raise Error(f"{path}: cannot read the {what}: {error.strerror or error}") from error
    if len(raw) > max_bytes:
        raise Error(f"{path}: a {what} may have {max_bytes:,} bytes at most")
    return decode_text(raw, str(path), what)
