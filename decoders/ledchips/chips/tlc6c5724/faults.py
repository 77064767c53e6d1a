"""The faults that a TLC6C5724's status shows, named by output."""

from __future__ import annotations

from ledchips.chips.tlc6c5724 import scales
from ledchips.chips.tlc6c5724.table import OUTPUTS, TABLE
from ledchips.state import Device

_FLAGS = (
    ("TEF", "shutdown at 160 C, all outputs off"),
    ("PTW", "over 135 C"),
    ("ISF", "IREF shorted, full scale falls back to 10 mA"),
    ("IOF", "IREF open, full scale falls back to 10 mA"),
)
# LOD1, LSD1, LOD2 and LSD2, with the negation undone. Other patterns are no verdict.
_SHORT = (0, 1, 0, 1)
_VERDICTS = {(1, 0, 0, 1): "open", _SHORT: "shorted", (1, 0, 1, 0): "shorted to ground"}
_FIRST_SAMPLE = 9  # the GCLK at which LOD1 and LSD1 are taken


def find_faults(device: Device) -> list[tuple[str, str]]:
    """Each fault in the status just read: the output or field, and what is wrong with it."""
    faults = [(name, words) for name, words in _FLAGS if device.get(name)]
    for name in ("APS_FLAG", "LOD_LSD_FLAG"):
        if device.get(name) not in (0, 3):
            faults.append((name, TABLE.by_name[name].reading(device.get(name), {}, ()).meaning))
    for output in OUTPUTS:
        verdict = _verdict(device, output)
        if verdict:
            faults.append((output, verdict))
        if _bit(device, output, "APS"):
            faults.append((output, "shorted to a neighbour"))
    return faults


def _bit(device: Device, output: str, kind: str) -> int:
    return device.get(f"{output[:4]}_{kind}") >> int(output[4]) & 1


def _verdict(device: Device, output: str) -> str | None:
    lod1, lsd1, lod2, lsd2 = (
        _bit(device, output, kind) ^ device.get("NEG" + kind[-1])
        for kind in ("LOD1", "LSD1", "LOD2", "LSD2")
    )
    pattern = (lod1, lsd1, lod2, lsd2)
    if pattern == _SHORT:
        gs = device.sure(output + "_GS")
        if gs is None:
            return "shorted, unless its GS is 8 or less"
        if scales.on_clocks(gs, device.get("GS_MODE")) < _FIRST_SAMPLE:
            return None
    return _VERDICTS.get(pattern)
