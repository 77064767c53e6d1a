"""What the TLC6C5724's registers tell each of its 24 outputs to do."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.chip import Channel
from ledchips.chips.tlc6c5724 import scales
from ledchips.chips.tlc6c5724.table import OUTPUTS, TABLE
from ledchips.records import Drive


def _channel(output: str) -> Channel:
    names = (output + "_GS", "GS_MODE", output + "_DC", "DC_RANGE_" + output[3], output[:4] + "_BC")
    gs, mode, dc, high_range, bc = (TABLE.by_name[name] for name in names)
    rests_on = TABLE.mask(names)

    def drive(image: int, known: int, params: Mapping[str, float]) -> Drive:
        duty = scales.duty(gs.get(image), mode.get(image))
        share = scales.share(dc.get(image), high_range.get(image), bc.get(image))
        # Grayscale traffic alone says nothing of the current, and must not read as all dark.
        on = duty > 0 and (share > 0 or bool(bc.mask & ~known))
        unknown, glow = rests_on & ~known, duty * share
        if unknown:
            full = image | unknown
            glow = scales.duty(gs.get(full), mode.get(image))
            glow *= scales.share(dc.get(full), high_range.get(full), bc.get(full))
        return Drive(on, scales.milliamps(share, params), duty, bool(unknown), glow)

    return Channel(output, names, drive)


CHANNELS = tuple(_channel(output) for output in OUTPUTS)
