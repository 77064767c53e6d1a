"""What the LC75760's registers tell each of its twelve outputs to do."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.chip import Channel
from ledchips.chips.lc75760 import scales
from ledchips.chips.lc75760.table import CHANNELS, TABLE
from ledchips.records import Drive

_WN, _PF = TABLE.by_name["WN"], TABLE.by_name["PF"]
_DUTIES = {m: TABLE.by_name[f"W{m}"] for m in scales.PWM_CIRCUITS}
_PWM_FIELDS = ("WN", "PF") + tuple(f"W{m}" for m in scales.PWM_CIRCUITS)


def _output(c: int) -> Channel:
    names = (f"MLD{c}", f"CA{c}", f"L{c}")
    on, current, source = (TABLE.by_name[name] for name in names)
    own = TABLE.mask(names)

    def drive(image: int, known: int, params: Mapping[str, float]) -> Drive:
        duty, rests_on = 1.0, own
        circuit = _DUTIES.get(source.get(image))
        if circuit is not None:
            duty = scales.duty(circuit.get(image), _WN.get(image), _PF.get(image))
            rests_on |= circuit.rests_on
        milliamps = scales.milliamps(current.get(image), params)
        full = image | own & ~known
        glow = (current.get(full) + 1) / 256 * on.get(full)
        if circuit is not None and circuit.mask & known:
            glow *= duty
        return Drive(bool(on.get(image)), milliamps, duty, bool(rests_on & ~known), glow)

    def heeds(image: int) -> int:
        circuit = _DUTIES.get(source.get(image))
        return own if circuit is None else own | circuit.rests_on

    return Channel(f"LD{c}", names + _PWM_FIELDS, drive, heeds)


OUTPUTS = tuple(_output(c) for c in CHANNELS)
