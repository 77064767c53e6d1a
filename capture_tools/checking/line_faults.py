"""Faults that cannot be undone, only seen: a sample rate too low, and a line that is stuck."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from capture_tools.checking.operations import Mismatch
from capture_tools.checking.probing import Head, first_edges
from capture_tools.text.grid import seconds
from ledchips.records import READ
from ledchips.units import format_quantity

_SHORT_SHARE = 0.1
_LOST_SHARE = 0.03
_BUSY_CLOCK = 16  # edges that show the bus to be running
_BUSY_LINE = 2


def low_sample_rate(head: Head, broken: bool) -> str | None:
    """Pulses of one sample, and lost clocks: frames are `broken`, or data moves out of turn."""
    bus, capture, times = head.setup.bus, head.setup.capture, head.edges.times
    clock, data = head.changes(bus.clock), head.changes(bus.data)
    if len(data) < 4 or not (capture.sample_rate or len(clock)):
        return None
    step = 1.5 * capture.resolution
    short = [np.mean(np.diff(times[at]) < step) for at in (clock, data) if len(at) > 1]
    on_rise = np.isin(data, clock) & head.levels(bus.clock)[data]
    unclocked = (np.diff(np.searchsorted(clock, data, "right")) == 0) & (
        np.diff(times[data]) < step
    )
    out_of_turn = on_rise.sum() + unclocked.sum() >= _LOST_SHARE * len(data)
    if max(short) < _SHORT_SHARE or not (out_of_turn or (broken and capture.sample_rate)):
        return None
    rate = format_quantity(capture.rate / capture.resolution, "Hz")
    return (
        f"the sample rate is too low: at {rate}, pulses last a single sample and edges of "
        f"{head.label(bus.clock)} are lost. Capture again with at least 5 samples a clock"
    )


def stuck_line(head: Head, mismatches: Sequence[Mismatch], broken: bool) -> str | None:
    """A line that stands still while the others run. `broken`: the frames do not decode."""
    setup = head.setup
    bus = setup.bus
    reads = [any(ref.op.kind == READ for ref in (*each.wanted, *each.got)) for each in mismatches]
    roles = [role.name for role in bus.required] if broken or not all(reads) else []
    roles += [bus.reply] if bus.reply in setup.wiring and any(reads) else []
    moments = [setup.start]
    first = mismatches[0].near if mismatches else None
    if first and (len(mismatches) > 1 or not mismatches[0].got):
        moments += [first.start, first.end + 1]
    for since in moments:
        still = [role for role in roles if _is_still(head, role, since)]
        running = [role.name for role in bus.required if role.name not in still]
        if still and _runs(head, running, since):
            return _stuck_text(head, still, since)
    if len(head.edges.times) == 1 and head.whole:
        return "every line is stuck. Check the probes, the threshold and the trigger"
    return None


def _is_still(head: Head, role: str, since: int) -> bool:
    if since < head.edges.until and np.any(head.edges.times[head.changes(role)] > since):
        return False
    return first_edges(head.setup, [head.setup.wiring[role]], since, 0)[1]


def _runs(head: Head, roles: Sequence[str], since: int) -> bool:
    setup = head.setup
    enough = _BUSY_CLOCK if setup.bus.clock in roles else _BUSY_LINE
    channels = [setup.wiring[role] for role in roles]
    return bool(channels) and not first_edges(setup, channels, since, enough - 1)[1]


def _stuck_text(head: Head, roles: Sequence[str], since: int) -> str:
    setup = head.setup
    levels = [first_edges(setup, [setup.wiring[role]], since, 0)[0].states[0] for role in roles]
    lines = " and ".join(
        f"{head.label(role)} is stuck {'high' if level else 'low'}"
        for role, level in zip(roles, levels, strict=True)
    )
    start = "" if since == setup.start else f" from {seconds(since / setup.capture.rate)} s on"
    return f"{lines}{start}, while the bus runs. Check the probe, the wire and the pin's function"
