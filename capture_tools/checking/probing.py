"""The start of a capture, held in memory to be looked at and decoded again in other ways."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Edges, pick_bits
from capture_tools.checking.operations import UNREADABLE
from capture_tools.checking.traffic import Traffic, View
from capture_tools.edge_streams import join
from capture_tools.native.engine import batches
from capture_tools.setup import Setup
from ledchips.chip import Chip
from ledchips.frames import CUT_END, Frame, Pin
from ledchips.records import Finding

MAX_EDGES = 30_000
MAX_FRAMES = 150

Events = Sequence[Frame | Pin]


class Decoded(NamedTuple):
    traffic: Traffic
    findings: list[Finding]

    @property
    def operations(self) -> int:
        packets = self.traffic.packets
        return sum(op.register is not UNREADABLE for packet in packets for op in packet.ops)

    @property
    def first_tick(self) -> float:
        return next((each.start for each in self.traffic.packets if not each.flawed), math.inf)

    @property
    def flawed(self) -> int:
        return sum(packet.flawed for packet in self.traffic.packets)


def first_edges(setup: Setup, channels: Sequence[int], start: int, most: int) -> tuple[Edges, bool]:
    """At most so many edges from a tick on, and whether they are all that there are."""
    chunks, count = [], 0
    for chunk in setup.capture.edges(channels, start, setup.end):
        chunks.append(chunk)
        count += len(chunk.times)
        if count > most + 1:
            times, states, _ = join(chunks)
            return Edges(times[: most + 1], states[: most + 1], int(times[most + 1])), False
    return join(chunks), True


class Head:
    def __init__(self, setup: Setup, chip: Chip, view: View) -> None:
        self.setup = setup
        self.chip = chip
        self.view = view
        self._channels = list(setup.wiring.values())
        self._model = chip.model(chip, setup.config)
        self.edges, self.whole = first_edges(setup, self._channels, setup.start, MAX_EDGES)
        frames = [each for each in self._events(setup.wiring, ()) if isinstance(each, Frame)]
        if len(frames) > MAX_FRAMES:
            until = frames[MAX_FRAMES - 1].end + 1
            kept = self.edges.times < until
            self.edges = Edges(self.edges.times[kept], self.edges.states[kept], until)
            self.whole = False

    def label(self, role: str) -> str:
        name = self.setup.capture.channels[self.setup.wiring[role]]
        return name if name.lower() == role else f"{name} ({role})"

    def levels(self, role: str) -> NDArray[np.bool_]:
        return pick_bits(self.edges.states, [list(self.setup.wiring).index(role)]).astype(bool)

    def changes(self, role: str) -> NDArray[np.intp]:
        levels = self.levels(role)
        return np.flatnonzero(levels[1:] != levels[:-1]) + 1

    @cached_property
    def events(self) -> Events:
        return self.rewired(self.setup.wiring, ())

    def rewired(self, wiring: Mapping[str, int], invert: Sequence[str]) -> Events:
        if not set(wiring.values()) <= set(self._channels):
            other = Head(self.setup._replace(wiring=dict(wiring)), self.chip, self.view)
            return other.rewired(wiring, invert)
        events = self._events(wiring, invert)
        cut = [each for each in events if isinstance(each, Frame) and each.flags & CUT_END]
        return events if self.whole else [each for each in events if each not in cut]

    def _events(self, wiring: Mapping[str, int], invert: Sequence[str]) -> Events:
        states = pick_bits(self.edges.states, [self._channels.index(at) for at in wiring.values()])
        mask = sum(1 << bit for bit, role in enumerate(wiring) if role in invert)
        edges = self.edges._replace(states=states ^ states.dtype.type(mask))
        timed = {limit.interval for limit in self.chip.limits} or None
        model = self._model
        found = batches(self.setup.bus, list(wiring), [edges], model.pins, timed, model.window)
        return [event for batch in found for event in batch.events()]

    def decode(self, events: Events, devices: int | None = None) -> Decoded:
        config = self.setup.config
        if devices is not None:
            config = config._replace(devices=devices, devices_known=True)
        model = self.chip.model(self.chip, config)
        if self.setup.initial is not None:
            model.adopt(self.setup.initial)
        model.feed(events)
        model.finish(self.edges.until)
        log, traffic = model.take(), Traffic(self.view, self.setup.capture.rate)
        traffic.add(log)
        traffic.close(model)
        return Decoded(traffic, log.findings)
