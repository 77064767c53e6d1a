"""The one exception that a user can cause, and the wording that its messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

_LOOK_ALIKES = str.maketrans("LIO", "110")


class Error(Exception):
    """Bad input or a failed instrument. The message says where, why, and what to do."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that was most likely meant, if any is close."""
    folded = {each.upper().translate(_LOOK_ALIKES): each for each in sorted(known, reverse=True)}
    close = difflib.get_close_matches(name.upper().translate(_LOOK_ALIKES), sorted(folded), n=1)
    return folded[close[0]] if close else None


def unknown(what: str, name: str, known: Iterable[str]) -> Error:
    """An error such as `unknown field CAl; did you mean CA1?`."""
    names = sorted(known)
    message = f"unknown {what} {name[:60]}" if name.strip() else f"the {what} is empty"
    guess = nearest(name[:60], names)
    if guess is not None:
        message += f"; did you mean {guess}?"
    if not names:
        message += f"; there is no {what} to choose from"
    elif len(names) <= 12:
        message += ("; use" if guess is None else " Use") + " one of " + ", ".join(names)
    return Error(message)
