"""The LC75805PE: an LCD driver with 48 LED outputs and 7 PWM channels, on CCB."""

from __future__ import annotations

from ledchips.chip import Chip, Param
from ledchips.chips.lc75805.layout import PROVISIONAL
from ledchips.chips.lc75805.model import LIMITS, RULES, Lc75805Model
from ledchips.chips.lc75805.table import VOCABULARY, channels
from ledchips.families.ccb.building import build_table
from ledchips.families.ccb.part import ANY_PART

_GUESS = build_table(PROVISIONAL, "the provisional layout", VOCABULARY)


def _with_layout(text: str, source: str) -> Chip:
    table = build_table(text, source, VOCABULARY)
    chip = _CHIP._replace(table=table, channels=channels(table))
    if table.same_order(_GUESS):
        return chip
    return chip._replace(provisional=False, confirmed=ANY_PART.confirmed)


_CHIP: Chip = ANY_PART._replace(
    id="lc75805",
    name="LC75805",
    maker="onsemi",
    summary="LCD driver, 140 segments, with 48 LED outputs and 7 PWM channels",
    table=_GUESS,
    model=Lc75805Model,
    clock=500e3,
    confirmed="fields from the datasheet; the bit order is a guess (unconfirmed-layout)",
    rules=RULES,
    limits=LIMITS,
    params=(Param("extclk", "Hz", "The clock on OSCI, 100 to 600 kHz; it counts while OC=1"),),
    channels=channels(_GUESS),
    pins=(("ce", "CE (98)"), ("cl", "CL (99)"), ("di", "DI (100)"), ("inh", "INH (97)")),
    notes=(
        "The order of the bits, the lengths of the transfers and the DD codes stand only in "
        "figures that were not at hand. The provisional layout is very unlikely to be right in "
        "every bit: supply the real one as a layout file.",
        "The edges between which each AC limit is measured are inferred from its name.",
        "Frame rates take the internal oscillator as 300 kHz; it may lie from 240 to 360 kHz.",
        "The chip has no reset values. A field is unknown until it is written, and a script sends "
        "0 for the fields that it has not named.",
    ),
    provisional=True,
    with_layout=_with_layout,
)

CHIPS = (_CHIP,)
