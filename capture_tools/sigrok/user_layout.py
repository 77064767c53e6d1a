"""The layout file that the owner of a datasheet fills in, for a chip whose bit order is a guess."""

from __future__ import annotations

from pathlib import Path

from ledchips.front.layout_file import filled_owner_file


def user_layout(chip_id: str) -> Path | None:
    """The owner's layout of this chip; None while there is none, or it holds only comments."""
    path = filled_owner_file(chip_id)
    return Path(path) if path else None
