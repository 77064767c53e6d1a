"""What the TLC6C5724's codes come to: duties, currents, and the outputs that a status bit names."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.table import Reading, Scale

GS_BITS = (12, 12, 10, 8)  # by GS_MODE
TEST_RESULTS = {0: "not run", 3: "passed", 6: "failed"}


def on_clocks(gs: int, mode: int) -> int:
    """The GCLK periods for which an output is on. A short counter sees only the low bits."""
    return gs & (1 << GS_BITS[mode]) - 1


def duty(gs: int, mode: int) -> float:
    return on_clocks(gs, mode) / (1 << GS_BITS[mode])


def share(dc: int, high_range: int, bc: int) -> float:
    """An output's current as a part of full scale."""
    return (high_range / 3 + 2 / 3 * dc / 127) * bc / 255


def milliamps(part: float, params: Mapping[str, float]) -> float | None:
    """Full scale is 40 times the current that 1.2 V drives through RIREF."""
    return 48e3 / params["riref"] * part if "riref" in params else None


def _grayscale(gs: int, _params: Mapping[str, float], mode: int) -> Reading:
    percent = 100 * duty(gs, mode)
    steps = f"{on_clocks(gs, mode)}/{1 << GS_BITS[mode]}"
    return Reading(f"duty {steps}, {percent:.4g} %", percent, "%")


def _dot_correction(dc: int, params: Mapping[str, float], high_range: int, bc: int) -> Reading:
    part = share(dc, high_range, bc)
    current = milliamps(part, params)
    if current is None:
        return Reading(f"{100 * part:.4g} % of full scale", 100 * part, "%")
    return Reading(f"{current:.4g} mA", current, "mA")


def _brightness(bc: int, _params: Mapping[str, float]) -> Reading:
    return Reading(f"group brightness {bc / 2.55:.4g} %", 100 * bc / 255, "%")


GRAYSCALE = Scale(_grayscale, needs=("GS_MODE",))
GS_MODE = Scale(lambda mode, _params: Reading(f"{GS_BITS[mode]}-bit PWM counter"))
DOT_CORRECTION = Scale(_dot_correction)
BRIGHTNESS = Scale(_brightness)


def test_result(test: str) -> Scale:
    return Scale(lambda code, _params: Reading(f"{test} {TEST_RESULTS.get(code, 'is broken')}"))


def by_output(colour: str, healthy: int, good: str, bad: str) -> Scale:
    """A bit for each output of one colour. It names those that differ from the `healthy` byte."""

    def convert(bits: int, _params: Mapping[str, float], negated: int = 0) -> Reading:
        odd = bits ^ healthy ^ 0xFF * negated
        names = ", ".join(f"OUT{colour}{n}" for n in range(8) if odd >> n & 1)
        return Reading(
            (f"{names}: {bad}" if odd else good) + (" (bits negated)" if negated else "")
        )

    return Scale(convert)
