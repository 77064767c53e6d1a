"""`within`: from the end of the step before to the start of this one."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence

from capture_tools.checking.operations import Mismatch, Origin, Packet, Ref
from capture_tools.checking.traffic import Traffic
from ledchips.buses import BUSES

_IDLE = {role.name: role.idle for bus in BUSES for role in bus.optional}


def late_steps(
    steps: Sequence[Origin], served: Mapping[int, Sequence[Packet]], traffic: Traffic
) -> Iterator[Mismatch]:
    """`served` has the captured frames of each step. A step that has none is reported already."""
    pulses = PulseEnds(traffic)
    before = None  # the latest step that was no pulse
    for index, step in enumerate(steps):
        frames = served.get(step.step)
        if step.within is not None and frames and index:
            first = min(frames, key=lambda packet: packet.start)
            since = max((each.end for each in served.get(before or 0, ())), default=None)
            if steps[index - 1].pulse:
                since = pulses.latest(steps[index - 1].pulse, since, first.start)
            if since is not None and is_late(first.start - since, step.within, traffic):
                wanted = [Ref(first._replace(origin=step), 0)]
                got = [Ref(first, at) for at in range(len(first.ops))]
                delay = (first.start - since) / traffic.rate
                yield Mismatch("late", wanted, got, first, delay=delay)
        before = before if step.pulse else step.step


def is_late(ticks: int, within: float, traffic: Traffic) -> bool:
    return ticks > round(within * traffic.rate, 3)


class PulseEnds:
    """When each slow pin came back to its idle level."""

    def __init__(self, traffic: Traffic) -> None:
        self._ends: dict[str, list[int]] = {}
        for pin in traffic.pins:
            if not pin.initial and pin.level == _IDLE.get(pin.role):
                self._ends.setdefault(pin.role, []).append(pin.time)

    def latest(self, role: str, after: int | None, before: int) -> int | None:
        """The last pulse between two ticks; if there is none, `after` itself."""
        ends = self._ends.get(role, [])
        found = ends[bisect_left(ends, after or 0) : bisect_right(ends, before)]
        return found[-1] if found else after
