"""Steps between a file's raw changes and the strict stream that `Capture.edges` promises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from capture_tools.capture import CHUNK_EDGES, Edges, States, Ticks, state_type

_FIRST_CHUNK = 1 << 12
_MAX_PARTS = 256


def differs(states: States, before: int | None) -> np.typing.NDArray[np.bool_]:
    """Which states are not the one before them."""
    changed = np.empty(len(states), bool)
    np.not_equal(states[1:], states[:-1], out=changed[1:])
    changed[:1] = before is None or states[:1] != states.dtype.type(before)
    return changed


def settle(chunks: Iterable[Edges]) -> Iterator[Edges]:
    """Of entries at one time keep the last, and drop those that change nothing.

    An entry at its chunk's `until` waits for the next chunk, which may overrule it.
    """
    held: Edges | None = None
    before = None
    for times, states, until in chunks:
        if held is not None:
            times = np.concatenate((held.times, times))
            states = np.concatenate((held.states, states))
        due = int(np.searchsorted(times, until))
        held = Edges(times[-1:], states[-1:], until) if due < len(times) else None
        times, states = times[:due], states[:due]
        last = np.ones(due, bool)
        np.not_equal(times[1:], times[:-1], out=last[:-1])
        kept = np.flatnonzero(last)
        kept = kept[differs(states[kept], before)]
        before = int(states[-1]) if due else before
        yield Edges(times[kept], states[kept], until)


def window(chunks: Iterable[Edges], start: int, end: int | None) -> Iterator[Edges]:
    """The stream as if it ran from `start` to `end`."""
    opening: States | None = None
    begun = False
    until = start
    for times, states, until in chunks:
        done = end is not None and until >= end
        if end is not None and done:
            stop = int(np.searchsorted(times, max(end, start + 1)))
            times, states, until = times[:stop], states[:stop], end
        if not begun:
            first = int(np.searchsorted(times, start, "right"))
            opening = states[first - 1 : first] if first else opening
            if opening is not None and until > start:
                begun = True
                times = np.concatenate(([start], times[first:]))
                states = np.concatenate((opening, states[first:]))
        if begun:
            yield Edges(times, states, until)
        if done:
            break
    if not begun and opening is not None:
        yield Edges(np.array([start], np.int64), opening, until)


def join(parts: Sequence[Edges]) -> Edges:
    if len(parts) == 1:
        return parts[0]
    times = np.concatenate([part.times for part in parts])
    return Edges(times, np.concatenate([part.states for part in parts]), parts[-1].until)


def rechunk(chunks: Iterable[Edges], most: int = CHUNK_EDGES) -> Iterator[Edges]:
    """Chunks that start small, so that a head comes at once, and grow to about `most` entries."""
    parts: list[Edges] = []
    count, wanted = 0, _FIRST_CHUNK
    for chunk in chunks:
        if parts and count + len(chunk.times) > most:
            yield join(parts)
            parts, count = [], 0
        while len(chunk.times) > most:
            yield Edges(chunk.times[:most], chunk.states[:most], int(chunk.times[most]))
            chunk = Edges(chunk.times[most:], chunk.states[most:], chunk.until)
        parts.append(chunk)
        count += len(chunk.times)
        if count >= wanted or len(parts) >= _MAX_PARTS:
            yield join(parts)
            parts, count, wanted = [], 0, min(wanted * 4, most)
    if parts:
        yield join(parts)


def spread_bits(states: States, places: Sequence[int], width: int) -> States:
    """Bit `places[k]` of each result is bit k of the state: the inverse of `pick_bits`."""
    kind = state_type(width)
    spread = np.zeros(len(states), kind)
    for bit, place in enumerate(places):
        spread |= (states >> states.dtype.type(bit) & 1).astype(kind) << kind.type(place)
    return spread


def apply_flips(times: Sequence[Ticks], flips: Sequence[States], before: int, until: int) -> Edges:
    """Lists of "these bits flip at this time" as one list of states, in which times may repeat."""
    joined = np.concatenate(times)
    order = np.argsort(joined, kind="stable")
    states = np.bitwise_xor.accumulate(np.concatenate(flips)[order])
    return Edges(joined[order], states ^ states.dtype.type(before), until)


class _Lane:
    """One stream of a merge: the flips that it has given and that are not yet passed on."""

    def __init__(self, chunks: Iterable[Edges], places: Sequence[int], width: int) -> None:
        self._chunks, self._places, self._width = iter(chunks), places, width
        self._state = np.zeros(1, state_type(width))
        self._times, self._flips = np.zeros(0, np.int64), self._state[:0]
        self.until = -(1 << 62)

    def advance(self) -> bool:
        chunk = next(self._chunks, None)
        if chunk is None:
            return False
        spread = spread_bits(chunk.states, self._places, self._width)
        states = np.concatenate((self._state, spread))
        self._times = np.concatenate((self._times, chunk.times))
        self._flips = np.concatenate((self._flips, states[1:] ^ states[:-1]))
        self._state, self.until = states[-1:], chunk.until
        return True

    def take(self, until: int) -> tuple[Ticks, States]:
        count = int(np.searchsorted(self._times, until))
        taken = self._times[:count], self._flips[:count]
        self._times, self._flips = self._times[count:], self._flips[count:]
        return taken


def merge(
    streams: Sequence[tuple[Iterable[Edges], Sequence[int]]], *, longest: bool = False
) -> Iterator[Edges]:
    """Streams of different channels as one. Each comes with the bits that its channels get.

    The result ends with the shortest stream, or with the `longest`.
    """
    width = sum(len(places) for _, places in streams)
    lanes = [_Lane(chunks, places, width) for chunks, places in streams]

    def interleave() -> Iterator[Edges]:
        running, state = list(lanes), 0
        while running:
            reached = min(lane.until for lane in running)
            ended = [lane for lane in running if lane.until == reached and not lane.advance()]
            running = [lane for lane in running if lane not in ended]
            if ended and not longest:
                return
            until = min((lane.until for lane in running), default=reached)
            if until > reached:
                times, flips = zip(*(lane.take(until) for lane in lanes), strict=True)
                chunk = apply_flips(times, flips, state, until)
                state = int(chunk.states[-1]) if len(chunk.states) else state
                yield chunk

    return settle(interleave())
