"""Chips that a layout describes."""

from __future__ import annotations

from ledchips.buses import CCB
from ledchips.chip import Chip
from ledchips.families.ccb.building import build_table
from ledchips.families.ccb.encoder import CcbEncoder
from ledchips.families.ccb.lines import LayoutTable
from ledchips.families.ccb.model import RULES, CcbModel
from ledchips.families.ccb.simulator import CcbSimulator
from ledchips.families.ccb.vocabulary import Vocabulary

_WRITE_PINS = (("ce", "CE"), ("cl", "CL"), ("di", "DI"))
_READ_PINS = _WRITE_PINS + (("do", "DO"),)

ANY_PART = Chip(
    id="ccb_fields",
    name="CCB part",
    maker="any maker",
    summary="Any CCB part, from a layout file",
    bus=CCB,
    table=LayoutTable((), "", ""),
    model=CcbModel,
    encoder=CcbEncoder,
    simulator=CcbSimulator,
    clock=250e3,
    confirmed="as far as your layout is",
    rules=RULES,
    pins=_READ_PINS,
)


def laid_out(chip: Chip, vocabulary: Vocabulary, text: str | None = None) -> Chip:
    """The chip with its built-in layout, if it has one, and ready to take a user's instead."""

    def with_layout(text: str, source: str) -> Chip:
        table = build_table(text, source, vocabulary)
        pins = _READ_PINS if any(line.readable for line in table.lines) else _WRITE_PINS
        return chip._replace(
            table=table, pins=pins, confirmed=ANY_PART.confirmed, with_layout=with_layout
        )

    if text is None:
        return chip._replace(with_layout=with_layout)
    return with_layout(text, "the built-in layout")._replace(confirmed=chip.confirmed)
