"""The layout file that the owner of a datasheet corrects, for a chip whose bit order is a guess."""

from __future__ import annotations

from pathlib import Path

from ledchips.chips import all_chips, get_chip
from ledchips.errors import Error
from ledchips.families.ccb.lines import layout_table
from ledchips.front.layout_file import edited_owner_file, owner_file


def user_layout(chip_id: str) -> Path | None:
    """The owner's layout of this chip; None while there is none, or it is still as installed."""
    path = edited_owner_file(get_chip(chip_id))
    return Path(path) if path else None


def provisional_layouts() -> dict[str, str]:
    """The commented guess of each chip that has one, by chip id."""
    return {chip.id: layout_table(chip.table).text for chip in all_chips() if chip.provisional}


def offer_layout(chip_id: str, text: str) -> Path:
    """Write the owner's file, unless it is there."""
    path = Path(owner_file(chip_id))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists() and not path.is_symlink():
            with path.open("x", encoding="utf-8") as stream:
                stream.write(text)
    except OSError as error:
        raise Error(f"{path}: cannot write the layout file: {error.strerror}") from error
    return path
