"""The rows of the page's plain tables: the capture, the final state and the timing margins."""

from __future__ import annotations

from collections.abc import Iterator

from capture_tools.checking.result import Result
from capture_tools.report.survey import Survey
from capture_tools.text.grid import seconds
from capture_tools.text.tables import state_lines
from ledchips.model import Model
from ledchips.timing import UNRESOLVED
from ledchips.units import format_quantity

_MEANING_ROOM = 120


def facts(result: Result, survey: Survey) -> Iterator[tuple[str, str]]:
    setup, chip = result.setup, survey.model.chip
    chain = f", {setup.config.devices} devices" * (setup.config.devices > 1)
    yield "Chip", f"{chip.name}{chain}. How far it is confirmed: {chip.confirmed}"
    rate = setup.config.rate and setup.config.rate / setup.config.resolution
    sampled = f", sampled at {format_quantity(rate, 'Hz')}" if rate else ""
    span = " to ".join(format_quantity(each, "s") for each in (survey.start, survey.end))
    yield "Capture", f"{result.frames:,} frames, {span}{sampled}"
    names = setup.capture.channels
    yield "Channels", ", ".join(f"{role}={names[at]}" for role, at in setup.wiring.items())
    given = [each for each in chip.params if each.name in survey.model.params]
    values = [format_quantity(survey.model.params[each.name], each.unit) for each in given]
    if given:
        yield "Board", ", ".join(f"{a.name}={b}" for a, b in zip(given, values, strict=True))
    if setup.notes:
        yield "Worked out", "; ".join(setup.notes)


def state(model: Model) -> dict[int, list[tuple[str, str, str, str]]]:
    return {
        device.number: list(state_lines(model, device, _MEANING_ROOM)) for device in model.present()
    }


def timing(model: Model, rate: float) -> Iterator[dict[str, str]]:
    for limit, worst, time, verdict in model.judge.margins():
        spare = worst - limit.limit if limit.bound == "min" else limit.limit - worst
        unjudged = limit.output and verdict == UNRESOLVED
        yield {
            "symbol": limit.symbol,
            "about": limit.about + " (the chip's own delay, which never fails)" * unjudged,
            "limit": f"{limit.bound} {format_quantity(limit.limit, limit.unit)}",
            "worst": format_quantity(worst, limit.unit),
            "margin": "+" * (spare > 0) + format_quantity(spare, limit.unit),
            "time": seconds(time / rate),
            "verdict": verdict,
        }
