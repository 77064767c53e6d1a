"""Fills an instrument's buffer, and ends each pattern only where the bus can wait."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from capture_tools.waveforms.drawing import Piece
from host_driver.sources.stretches import Rest, Stretch


class Pattern(NamedTuple):
    samples: bytes  # it opens with the levels that the last one left; empty if no line moves
    sampled: list[int]  # the samples before which the chip's answer is read
    rest: int  # ticks for which the host waits after it
    finished: list[Piece]
    end: Piece  # the piece in which it ends


class DoesNotFit(Exception):
    def __init__(self, piece: Piece) -> None:
        self.piece = piece


def pack(stretches: Iterable[Stretch], state: int, depth: int, least: Rest) -> Iterator[Pattern]:
    """`state` has the levels at the start. A pattern ends in a rest of at least `least`."""
    held: list[Stretch] = []
    size = 1
    for stretch in stretches:
        if not held and stretch.state == state and stretch.rest >= least:
            yield Pattern(b"", [], stretch.ticks, [stretch.piece] * stretch.last, stretch.piece)
            continue
        held.append(stretch)
        size += stretch.ticks
        # One sample stays free, so that a pattern can always end on the stretch to come.
        while held and (size >= depth or stretch.is_pause):
            count = _cut(held, least, size < depth)
            yield _pattern(state, held[:count])
            state, held = held[count - 1].state, held[count:]
            size = 1 + sum(each.ticks for each in held)
    if held:
        yield _pattern(state, held)


def _cut(held: list[Stretch], least: Rest, at_end: bool) -> int:
    """How many stretches go into the pattern: up to the last idle one, if there is one."""
    places = range(len(held) - 1 if at_end else 0, len(held))
    place = max(places, key=lambda place: (held[place].rest, place))
    if held[place].rest < least:
        raise DoesNotFit(held[-1].piece)
    return place + 1


def _pattern(state: int, held: list[Stretch]) -> Pattern:
    """The last stretch gets one sample; the host waits out the remainder."""
    samples, sampled = bytearray([state]), []
    for stretch in held:
        if stretch.sampled:
            sampled.append(len(samples))
        samples += bytes([stretch.state]) * (1 if stretch is held[-1] else stretch.ticks)
    finished = [stretch.piece for stretch in held if stretch.last]
    moves = samples.count(state) < len(samples)
    rest = max(held[-1].ticks - 1, 0) if moves else sum(stretch.ticks for stretch in held)
    return Pattern(bytes(samples) if moves else b"", sampled, rest, finished, held[-1].piece)
