"""A drawn piece as the levels that a source holds one after another, and the answers in it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from capture_tools.scripts.items import Item
from capture_tools.waveforms.drawing import Piece
from capture_tools.waveforms.pace import Pace, longest
from host_driver.settings import ROLES
from host_driver.traffic import Pause, Traffic
from ledchips.frames import Transfer


class Rest(IntEnum):
    """Whether the bus can wait here for any length of time."""

    NEVER = 0
    IF_HELD = 1  # if the lines keep their levels
    IDLE = 2  # between frames, with every line at its idle level


class Stretch(NamedTuple):
    state: int  # bit k is `traffic.roles[k]`
    ticks: int
    rest: Rest
    sampled: bool  # the chip's answer is read just before it begins
    piece: Piece
    last: bool  # of its piece

    @property
    def is_pause(self) -> bool:
        return isinstance(self.piece.items[0], Pause)


def idle_state(roles: Sequence[str]) -> int:
    return sum(ROLES[role].idle << bit for bit, role in enumerate(roles))


def stretches(traffic: Traffic, pace: Pace) -> Iterator[Stretch]:
    idle = idle_state(traffic.roles)
    has_slowest_clock = math.isfinite(longest(traffic.chip, "byte_period"))
    for piece in traffic.pieces(pace):
        times = [*piece.edges.times.tolist(), piece.edges.until]
        sampled = set(_sampled(piece))
        timed = _within_bytes(piece, pace) if has_slowest_clock else set()
        for place, state in enumerate(piece.edges.states.tolist()):
            time, last = times[place], place == len(times) - 2
            if state == idle and (last or not piece.rises):
                rest = Rest.IDLE
            else:
                rest = Rest.NEVER if time in timed else Rest.IF_HELD
            yield Stretch(state, times[place + 1] - time, rest, time in sampled, piece, last)


def _within_bytes(piece: Piece, pace: Pace) -> set[int]:
    """The ticks from each byte's first clock rise to its last fall."""
    ticks: set[int] = set()
    for rises in piece.rises:
        for first in rises[::8].tolist():
            ticks.update(range(first, min(first + 7 * pace.period, rises[-1]) + pace.high))
    return ticks


def _sampled(piece: Piece) -> list[int]:
    return sorted(tick for ticks in (*piece.rises, *piece.acks) for tick in ticks.tolist())


def answered(piece: Piece, levels: list[int]) -> Sequence[Item]:
    """The piece's items with what was read, which is taken off the front of `levels`."""
    ticks = _sampled(piece)
    level_at = dict(zip(ticks, levels, strict=False))
    del levels[: len(ticks)]
    items = list(piece.items)
    for place, item in enumerate(items if level_at else ()):
        if isinstance(item, Transfer):
            bits = "".join(str(level_at[tick]) for tick in piece.rises[place].tolist())
            acks = [level_at[tick] for tick in piece.acks[place].tolist()] if piece.acks else []
            nacked = acks.index(1) if 1 in acks else None
            items[place] = item._replace(reply=int(bits or "0", 2), nacked=nacked)
    return items
