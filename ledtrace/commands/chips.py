"""`ledtrace chips`."""

from __future__ import annotations

from typing import Annotated

import typer

from ledtrace.commands.shared import data_stream


def chips(
    chip: Annotated[str | None, typer.Argument(metavar="[ID]", help="A chip to show.")] = None,
    layout: Annotated[
        str | None, typer.Option(metavar="FILE", help="The layout file of a CCB part.")
    ] = None,
) -> None:
    """List the chips, or show one's registers, rules and limits.

    \b
    Example: ledtrace chips lc75760
    """
    from capture_tools.chip_choice import choose_chip
    from capture_tools.text.register_map import chip_text, chips_text
    from ledchips.chips import all_chips, get_chip

    chosen = get_chip(chip) if chip else None
    if layout or (chosen and chosen.provisional):
        chosen, _ = choose_chip(chip, layout)
    lines = chip_text(chosen) if chosen else chips_text(all_chips())
    with data_stream(None) as stream:
        stream.write("\n".join([*lines, ""]).encode())
