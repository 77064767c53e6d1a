"""Traffic that outlasts the probe's memory is captured in several takes, which are then joined."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from capture_tools.capture import Capture, Edges, MemoryCapture
from capture_tools.edge_streams import join, settle
from capture_tools.scripts.items import Wait
from capture_tools.waveforms.drawing import Piece
from host_driver.probes.probe import Edge, Probe, Request, Taken
from host_driver.source import Source
from host_driver.sources.stretches import idle_state
from host_driver.traffic import Pause, Traffic
from ledchips.buses import I2C

_MARGIN = 1.2  # an instrument's time step may slow the clock a little
_LONG_WAIT = 0.1  # of the probe's window


class Take(NamedTuple):
    request: Request
    lead: float  # seconds from its start to its first edge


class _Part(NamedTuple):
    seconds: float
    is_wait: bool
    edge: Edge | None  # its first that the probe can trigger on
    lead: float


def plan_takes(traffic: Traffic, source: Source, probe: Probe) -> list[Take]:
    """One take if it can be. Else a `Pause` goes into the traffic between each two."""
    detail = 1 / traffic.pace.rate
    window = probe.longest(detail) / _MARGIN
    parts = list(_parts(traffic, source, probe.pins))
    starts = [0] if _span(parts)[1] <= window else _starts(parts, window)
    takes = []
    for start, stop in zip(starts, [*starts[1:], len(parts)], strict=True):
        lead, seconds = _span(parts[start:stop])
        edge = next((part.edge for part in parts[start:stop] if part.edge), None)
        takes.append(Take(Request(seconds * _MARGIN + detail, detail, edge, True), lead))
    steps = traffic.steps
    for start in reversed(starts[1:]):
        steps.insert(start, steps[start]._replace(items=[Pause(0)]))
    return takes


def _parts(traffic: Traffic, source: Source, probed: Collection[str]) -> Iterator[_Part]:
    rate, roles, bus = traffic.pace.rate, traffic.roles, traffic.chip.bus
    # SPI hardware leaves the data line at any level, so its first edge is not known.
    usable = [role in probed and (role != bus.data or bus is I2C) for role in roles]
    state = idle_state(roles)
    for piece in traffic.pieces():
        is_wait = isinstance(piece.items[0], Wait)
        seconds = piece.edges.until / rate + (0 if is_wait else source.overhead(piece))
        edge, tick = _first_edge(piece, state, roles, usable)
        yield _Part(seconds, is_wait, edge, tick / rate)
        state = int(piece.edges.states[-1])


def _first_edge(
    piece: Piece, before: int, roles: Sequence[str], usable: Sequence[bool]
) -> tuple[Edge | None, int]:
    for tick, state in zip(piece.edges.times, piece.edges.states, strict=True):
        for bit, role in enumerate(roles):
            if usable[bit] and (int(state) ^ before) >> bit & 1:
                return Edge(role, int(state) >> bit & 1), int(tick)
    return None, 0


def _span(parts: Sequence[_Part]) -> tuple[float, float]:
    """The seconds before the first edge, and from there to the end of the last part that moves."""
    moving = [place for place, part in enumerate(parts) if part.edge]
    if not moving:
        return 0, 0
    first = parts[moving[0]]
    lead = sum(part.seconds for part in parts[: moving[0]]) + first.lead
    return lead, sum(part.seconds for part in parts[moving[0] : moving[-1] + 1]) - first.lead


def _starts(parts: Sequence[_Part], window: float) -> list[int]:
    """A take ends when it is full, or where a long wait would only fill it with silence."""
    starts, used, quiet, end = [0], 0.0, 0.0, 0
    for place, part in enumerate(parts):
        if not part.edge:
            quiet += part.seconds
            continue
        if used and (used + quiet + part.seconds > window or quiet > window * _LONG_WAIT):
            starts.append(end)
            used = 0.0
        used += part.seconds + (quiet if used else 0)
        quiet, end = 0.0, place + 1
    return starts


def join_takes(takes: Sequence[tuple[Taken, float]]) -> Capture:
    """Each comes with the host's time at its trigger. Between two, the lines are taken to rest."""
    (first, origin), *later = takes
    if not later:
        return first.capture
    channels, rate = first.capture.channels, first.capture.rate
    chunks: list[Edges] = []
    free = 0  # the first tick after all edges so far
    for taken, time in takes:
        times, states, until = join(list(taken.capture.edges(range(len(channels)))))
        ticks = np.rint((np.append(times, until) - taken.trigger) * rate / taken.capture.rate)
        ticks = ticks.astype(np.int64) + first.trigger + round((time - origin) * rate)
        ticks += max(free + 1 - ticks[1], 0)
        ticks[0] = free
        free = int(ticks[-2]) + 1
        chunks.append(Edges(ticks[:-1], states, int(ticks[-1])))
    edges = join(list(settle([join(chunks)])))
    coarsest = min(taken.capture.rate for taken, _ in takes)
    return MemoryCapture(first.capture.name, channels, rate, coarsest, edges)
