"""Every way in which the wires of a head make a bus, with the chips that fit each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from capture_tools.identify.clocking import Clock
from capture_tools.identify.fit import SURE_BITS, Fit, fit_of
from capture_tools.identify.head import Head, Wire
from capture_tools.identify.names import hints
from capture_tools.identify.shapes import MAX_FRAMES, MIN_CLOCKS, Shape, shape_of
from ledchips.buses import CCB, ROHM_SPI, Bus
from ledchips.chip import Chip
from ledchips.frames import OK, Frame

# Candidate.standing
NOTHING = 0
BUS_ONLY = 1
LIKELY = 2  # a chip fits
PROVEN = 3  # and the traffic could hardly be another's

_DATA_EDGES = 4  # among the clocks
_DATA_WIRES = 4  # tried for one clock
_WIRINGS = 24  # decoded for one head
_CCB_ADDRESSES = 8  # on one bus
_CHAIN_BYTES = 16  # an echo comes a frame late, or a byte for each device


class Question(NamedTuple):
    names: Sequence[str]
    buses: Sequence[Bus]
    chips: Sequence[Chip]
    wiring: Mapping[str, int]  # what the user pinned
    devices: int | None


class Candidate(NamedTuple):
    bus: Bus
    wiring: dict[str, int]
    clock: Clock
    data: Wire
    shape: Shape
    hints: int
    frames: Sequence[Frame] = ()
    fits: Sequence[Fit] = ()  # the best first
    standing: int = NOTHING

    @property
    def sure(self) -> list[Fit]:
        return [fit for fit in self.fits if fit.sure and self.standing == PROVEN]

    def is_echoed_on(self, wire: Wire) -> bool:
        frames = self.fits[0].clean if self.fits else self.frames
        lengths = Counter(frame.clocks for frame in frames).most_common(2)
        delays = {length for length, _ in lengths} | {8 * n for n in range(1, _CHAIN_BYTES + 1)}
        return self.clock.echoes(wire, self.data, delays)


def search(head: Head, question: Question) -> list[Candidate]:
    found = sorted(_wirings(head, question), key=_promise, reverse=True)
    tried = (_tried(head, question, candidate) for candidate in found[:_WIRINGS])
    return [candidate for candidate in tried if candidate.standing != NOTHING]


def _promise(candidate: Candidate) -> tuple[float, ...]:
    shape, step = candidate.shape, candidate.clock.step(candidate.data)
    return candidate.hints, round(step.score, 1), shape.plain, shape.frames


def _wirings(head: Head, question: Question) -> Iterator[Candidate]:
    pinned = question.wiring
    free = [wire for wire in head.wires.values() if wire.channel not in pinned.values()]
    calm = [wire for wire in free if not wire.runs_free(head.start, head.end, head.resolution)]
    clocks = {
        wire.channel: Clock(wire, head.resolution)
        for wire in head.wires.values()
        if len(wire.rises) >= MIN_CLOCKS
    }

    def wires_for(role: str, others: list[Wire]) -> list[Wire]:
        return [head.wires[pinned[role]]] if role in pinned else others

    for bus in question.buses:
        framing = bus.select or bus.data
        able = [
            clocks[each.channel] for each in wires_for(bus.clock, free) if each.channel in clocks
        ]
        for clock in able:
            for wire in wires_for(framing, free):
                shape = shape_of(bus, clock, wire) if wire is not clock.wire else None
                if shape is None:
                    continue
                others = [each for each in calm if each is not wire and each is not clock.wire]
                for data in (
                    wires_for(bus.data, _data_wires(clock, others)) if bus.select else [wire]
                ):
                    wiring = {
                        bus.clock: clock.channel,
                        framing: wire.channel,
                        bus.data: data.channel,
                    }
                    yield Candidate(
                        bus, wiring, clock, data, shape, hints(question.names, bus, wiring)
                    )


def _data_wires(clock: Clock, wires: list[Wire]) -> list[Wire]:
    steps = [(clock.step(wire), wire) for wire in wires]
    able = [(step, wire) for step, wire in steps if step.near >= 0.3 and step.one_phase >= 0.8]
    able.sort(key=lambda each: each[0].score, reverse=True)
    return [wire for _, wire in able if clock.variety(wire)][:_DATA_WIRES]


def _tried(head: Head, question: Question, candidate: Candidate) -> Candidate:
    bus, shape = candidate.bus, candidate.shape
    frames = head.frames(bus, candidate.wiring, shape.end)[: 2 * MAX_FRAMES]
    found = (
        fit_of(chip, frames, question.devices, shape.like_spi and len(question.chips) > 1)
        for chip in question.chips
        if chip.bus is bus
    )
    fits = sorted((fit for fit in found if fit), key=lambda fit: (-len(fit.clean), -fit.bits))
    candidate = candidate._replace(frames=frames, fits=fits)
    return candidate._replace(standing=_standing(candidate, question))


def _standing(candidate: Candidate, question: Question) -> int:
    bus, clock, fits = candidate.bus, candidate.clock, candidate.fits
    # What the user or the channel names lead one to expect needs less to show for it.
    expected = len(question.buses) == 1 or candidate.hints >= 2
    carries = bus.data in question.wiring or clock.step(candidate.data).inside >= _DATA_EDGES
    if not expected and (clock.even < 0.6 or not carries):
        return NOTHING
    if carries and any(fit.sure for fit in fits):
        return PROVEN
    likely = any(expected or (fit.bits >= SURE_BITS / 2 and len(fit.clean) > 1) for fit in fits)
    if likely and (candidate.shape.plain or candidate.hints >= 2):
        return LIKELY
    # Any slow wire frames something once.
    repeated = expected or candidate.shape.frames >= 2
    return BUS_ONLY if repeated and _is_plain(candidate, question) else NOTHING


def _is_plain(candidate: Candidate, question: Question) -> bool:
    bus, step = candidate.bus, candidate.clock.step(candidate.data)
    if not candidate.shape.plain or bus.select is None:
        return candidate.shape.plain
    if bus.data not in question.wiring and (step.near < 0.5 or step.one_phase < 0.9):
        return False
    if bus is CCB:
        addresses = {frame.address for frame in candidate.frames if frame.status == OK}
        return len(addresses) <= _CCB_ADDRESSES
    # Without its header, the ROHM bus is any SPI, whose bytes latch_serial shows as they are.
    return bus is not ROHM_SPI or len(question.buses) == 1
