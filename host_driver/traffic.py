"""A script made ready to send, once nothing in it could harm or confuse the chip."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from capture_tools.scripts.items import Item, Pulse, Wait
from capture_tools.scripts.program import Planned, Program
from capture_tools.scripts.simulate import simulate
from capture_tools.waveforms.drawing import Piece, drawn_roles, pieces
from capture_tools.waveforms.pace import Pace, clock_fault, longest, tightest_pace
from ledchips.chip import Chip
from ledchips.errors import Error
from ledchips.frames import Transfer
from ledchips.records import ERROR, Log
from ledchips.units import format_quantity

MAX_CLOCKS = 50_000_000  # the whole of it is checked, and so held, before the first edge
_DUE = 0.75  # of a pin's longest period; the rest is left for a source that runs late


class Pause(Wait):
    """A source finishes all that comes before it, and begins nothing after it, until asked."""


@dataclass
class Traffic:
    """Each of `steps` holds one wait, one pulse, or transfers that no pause may part."""

    program: Program
    clock: float
    steps: list[Planned]
    healthy: list[Transfer]  # with the answers of simulated chips
    notes: list[str] = field(default_factory=list)

    @property
    def chip(self) -> Chip:
        return self.program.chip

    @property
    def roles(self) -> list[str]:
        """The lines that the source moves."""
        return drawn_roles(self.chip, self.program.pulses, answers=False)

    @property
    def pace(self) -> Pace:
        return tightest_pace(self.chip, self.clock)

    def pieces(self, pace: Pace | None = None) -> Iterator[Piece]:
        return pieces(self.steps, pace or self.pace, self.roles)

    def refusal(self, message: str, step: Planned | None = None) -> Error:
        return Error(f"{step.where if step else self.program.name}: {message}. Nothing was sent")

    def clock_refusal(self, who: str, nearest: float) -> Error:
        return self.refusal(
            f"clock: {who} cannot do {format_quantity(self.clock, 'Hz')}; the nearest that works "
            f"is {format_quantity(nearest, 'Hz')}"
        )


def prepare_traffic(program: Program, clock: float) -> Traffic:
    traffic = Traffic(program, clock, [], [])
    if fault := clock_fault(program.chip, clock):
        raise traffic.refusal(fault)
    sender: Planned | None = None
    clocks = 0
    for step, items, log in simulate(program):
        _refuse_errors(traffic, step, log, sender)
        transfers = [item for item in items if isinstance(item, Transfer)]
        sender = step if transfers else sender
        clocks += sum(transfer.clocks for transfer in transfers)
        if clocks > MAX_CLOCKS:
            raise traffic.refusal(f"a bench sends {MAX_CLOCKS:,} clocks at most in one go", step)
        traffic.healthy += transfers
        traffic.steps += [step._replace(items=group) for group in _groups(step.items)]
    for role in program.pulses:
        if math.isfinite(longest(program.chip, f"{role}_period")):
            traffic.steps = list(_keep_running(traffic, role))
    if all(isinstance(step.items[0], Wait) for step in traffic.steps):
        raise traffic.refusal("the script has no step that moves a line")
    return traffic


def _refuse_errors(traffic: Traffic, step: Planned, log: Log, sender: Planned | None) -> None:
    # A chip may report on a frame only once it has seen the next.
    own = sum(isinstance(item, Transfer) and item.latched for item in step.items)
    earlier = {frame.number for frame in log.frames[: max(len(log.frames) - own, 0)]}
    for finding in log.findings:
        blamed = sender if sender and finding.frame in earlier else step
        if finding.severity == ERROR and not blamed.raw:
            message = f"this step breaks the rule {finding.rule}: {finding.message}"
            raise traffic.refusal(f"{message}. Only a `raw` step may break one", blamed)


def _groups(items: Iterable[Item]) -> list[list[Item]]:
    groups: list[list[Item]] = []
    for item in items:
        if groups and isinstance(item, Transfer) and item.joined:
            groups[-1].append(item)
        else:
            groups.append([item])
    return groups


def _keep_running(traffic: Traffic, role: str) -> Iterator[Planned]:
    """Add the pulses that a pin's slowest rate needs between the script's, as `generate` does."""
    limit = longest(traffic.chip, f"{role}_period")
    pace, to_come, since = traffic.pace, traffic.program.pulses[role], None
    added = False
    for piece in traffic.pieces():
        step, seconds = piece.step, piece.edges.until / pace.rate
        if _is_pulse(step.items, role):
            to_come -= 1
            since, seconds = (0.0 if to_come else None), 0.0
        while since is not None and since + seconds > limit * (1 + _DUE) / 2:
            if isinstance(step.items[0], Wait):
                part = max(limit * _DUE - since, 0)
                seconds -= part
                yield step._replace(items=[Wait(part)])
                step = step._replace(items=[Wait(seconds)])
            elif not since:
                lasts = f"{format_quantity(seconds, 's')}, too long between two {role} pulses"
                raise traffic.refusal(f"this frame lasts {lasts}; raise `clock`", step)
            yield step._replace(items=[Pulse(role)])
            since, added = 0.0, True
        since = None if since is None else since + seconds
        yield step
    if added:
        traffic.notes.append(
            f"{role} must come at least every {format_quantity(limit, 's')}, so pulses are added "
            "between those of the script"
        )


def _is_pulse(items: Sequence[Item], role: str) -> bool:
    return isinstance(items[0], Pulse) and items[0].role == role
