"""What the bits of Sanyo's LCD drivers mean. They share their names, and differ in number."""

from __future__ import annotations

from ledchips.chip import Chip
from ledchips.families.ccb.part import ANY_PART, laid_out
from ledchips.families.ccb.vocabulary import Term, Vocabulary
from ledchips.table import choice

SC = Term("SC", "1 turns all segments off", choice("segments on", "segments off"))
_CONTROLS = (
    Term("S0", "S0 or S1 at 1 is sleep", choice("awake unless S1=1", "sleep")),
    Term("S1", "S0 or S1 at 1 is sleep", choice("awake unless S0=1", "sleep")),
    Term("K0", "with K1: KS1, KS2 scan keys or are segments"),
    Term("K1", "with K0: KS1, KS2 scan keys or are segments"),
    SC,
    Term("DR", "LCD bias", choice("1/3 bias", "1/2 bias")),
    Term("BU", "1 is power saving", choice("normal", "power saving")),
    Term("CU", "current-drain mode"),
    Term("SA", "1 if asleep when the key was pressed", choice("awake", "asleep", about="part was")),
) + tuple(Term(f"P{bit}", "how many pins are general-purpose outputs") for bit in range(4))
_KEY_INPUTS = 5
_NOTE = (
    "No datasheet of this part was at hand. Its layout agrees with public drivers; the codes of "
    "the K and P bits and the AC limits are not modelled."
)


def segment(number: int, commons: int) -> str:
    """The pin and the common of display bit Dn at a duty of 1/`commons`."""
    pin, common = divmod(number - 1, commons)
    return f"S{pin + 1} COM{common + 1}"


def _segment_term(number: int, commons: int) -> Term:
    about = "segment " + segment(number, commons)
    return Term(f"D{number}", about, choice("off", "on", about=about))


def _key_term(number: int) -> Term:
    scan, line = divmod(number - 1, _KEY_INPUTS)
    about = f"key KS{scan + 1} KI{line + 1}"
    return Term(f"KD{number}", about, choice("released", "pressed", about=about))


def lcd_driver(
    name: str,
    layout: str,
    commons: int,
    segments: int,
    keys: int = 0,
    confirmed: str = "agrees with public drivers",
    notes: tuple[str, ...] = (),
) -> Chip:
    terms = [_segment_term(number + 1, commons) for number in range(segments)]
    terms += [_key_term(number + 1) for number in range(keys)]
    summary = f"LCD driver, 1/{commons} duty, {segments} segments"
    chip = ANY_PART._replace(
        id=name.lower(),
        name=name,
        maker="onsemi",
        summary=summary + (f", {keys} keys" if keys else ""),
        confirmed=confirmed,
        notes=(_NOTE,) + notes,
    )
    return laid_out(chip, Vocabulary(terms + list(_CONTROLS)), layout)
