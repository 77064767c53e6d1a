"""A chip by its id, with the layout file that applies to it."""

from __future__ import annotations

import os

from capture_tools.text_file import read_text
from ledchips.chip import Chip
from ledchips.chips import get_chip
from ledchips.errors import Error

LayoutPath = str | os.PathLike[str] | None

MAX_LAYOUT_BYTES = 1 << 20
_ANY_CCB_PART = "ccb_fields"


def choose_chip(name: str | None, layout: LayoutPath) -> tuple[Chip | None, LayoutPath]:
    """A layout without a chip describes any CCB part."""
    if not name and layout is None:
        return None, None
    return with_layout(get_chip(name or _ANY_CCB_PART), layout)


def with_layout(chip: Chip, layout: LayoutPath) -> tuple[Chip, LayoutPath]:
    """The chip with this layout, else with its owner's file if there is one; and that path."""
    if chip.with_layout is None:
        if layout is not None:
            raise Error(f"{layout}: {chip.id} takes no layout file; only CCB parts do")
        return chip, None
    if layout is None and chip.provisional:
        from capture_tools.sigrok.user_layout import user_layout

        layout = user_layout(chip.id)
    if layout is not None:
        text = read_text(layout, "layout file", MAX_LAYOUT_BYTES)
        return chip.with_layout(text, str(layout)), layout
    if not chip.table.registers:
        raise Error(f"{chip.id} needs the part's layout file; give it with --layout FILE")
    return chip, None
