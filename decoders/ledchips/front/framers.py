"""Edges to frames, one edge at a time. The result is the same as the native engine's."""

from __future__ import annotations

from bisect import bisect_right
from operator import sub

from ledchips import frames
from ledchips.frames import MAX_CLOCKS, Frame
from ledchips.front.intervals import NEVER, Edges, ccb_intervals, latch_intervals, rohm_intervals

_DIGITS = bytes.maketrans(b"\0\1", b"01")
_ADDRESS_CLOCKS = 8


class Framer:
    """The sampling loop appends to the lists, so they only ever change in place."""

    active = 0  # the select level that opens a frame; the other closes it
    reply_just_before = False  # whether the reply line is taken in the sample before each rise

    def __init__(self, now: int, clock: int, select: int, has_reply: bool) -> None:
        self.rises: list[int] = []
        self.falls: list[int] = [] if clock else [NEVER]
        self.data_changes: list[int] = []
        self.reply_changes: list[int] = []
        self.data = bytearray()  # the level at each rise
        self.reply = bytearray()
        self._has_reply = has_reply
        self._selected = select == self.active
        self._number = 0
        self._dropped = 0  # clocks that have left the lists
        self._first = 0  # the open frame's first clock, counting those
        self._start = now
        self._rise_before = self._closed_before = self._opened = NEVER

    def select(self, now: int, level: int) -> tuple[Frame, Edges] | None:
        """The select line changed. Any other edge of this sample has been appended."""
        self._selected = level == self.active
        if self._selected:
            self._opened = now
            self._open(now)
            return None
        closed = self._close(now, 0)
        self._drop(len(self.rises))
        self._first = self._dropped
        self._closed_before = now
        return closed

    def finish(self, now: int) -> tuple[Frame, Edges] | None:
        """The capture ends: the frame that it cuts, if any."""
        return self._close(now, frames.CUT_END) if self._selected else None

    def trim(self) -> None:
        """Keep memory flat while no frame closes."""
        self._drop(max(len(self.rises) - MAX_CLOCKS - 2 * _ADDRESS_CLOCKS, 0))
        last = self.rises[-1] if self.rises else self._rise_before
        for changes in (self.data_changes, self.reply_changes):
            if len(changes) > MAX_CLOCKS:
                del changes[bisect_right(changes, last) + 1 : -1]

    def _open(self, now: int) -> None:
        pass

    def _close(self, now: int, flags: int) -> tuple[Frame, Edges]:
        raise NotImplementedError

    def _drop(self, count: int) -> None:
        if count:
            self._rise_before = before = self.rises[count - 1]
            self._dropped += count
            del self.rises[:count], self.falls[:count], self.data[:count], self.reply[:count]
            del self.data_changes[: bisect_right(self.data_changes, before)]
            del self.reply_changes[: bisect_right(self.reply_changes, before)]

    def _clocks_before(self, now: int) -> int:
        """How many of the listed clocks came before this sample."""
        return len(self.rises) - (self.rises[-1:] == [now])

    def _take(self, count: int) -> tuple[int, int, int | None, Edges]:
        """The clocks, data, reply and edges of the frame that ends with `count` listed clocks."""
        self._number += 1
        clocks = self._dropped + count - self._first
        low = count - min(clocks, MAX_CLOCKS)
        reply = _integer(self.reply[low:count]) if self._has_reply else None
        edges = (
            self.rises[:count],
            self.falls[: count + 1],
            self.data_changes[:],
            self.reply_changes[:],
            self._rise_before,
            self._closed_before,
            self._opened,
        )
        return clocks, _integer(self.data[low:count]), reply, tuple.__new__(Edges, edges)


def _integer(levels: bytearray) -> int:
    return int(levels.translate(_DIGITS), 2) if levels else 0


def _status(clocks: int, flags: int) -> str:
    if clocks > MAX_CLOCKS:
        return frames.OVERLONG
    if flags & (frames.CUT_START | frames.CUT_END):
        return frames.TRUNCATED
    return frames.OK if clocks else frames.EMPTY


class Ccb(Framer):
    """A clock is data if CE is high in the sample of its rise."""

    active = 1

    def __init__(self, now: int, clock: int, select: int, has_reply: bool) -> None:
        super().__init__(now, clock, select, has_reply)
        self._address: int | None = None
        self._clock_low = not clock

    def _open(self, now: int) -> None:
        before = self._clocks_before(now)
        self._clock_low = bisect_right(self.falls, now - 1) > before
        self._start, self._first = now, self._dropped + before
        self._drop(max(before - _ADDRESS_CLOCKS, 0))
        whole = before >= _ADDRESS_CLOCKS
        self._address = _integer(self.data[:_ADDRESS_CLOCKS][::-1]) if whole else None

    def _close(self, now: int, flags: int) -> tuple[Frame, Edges]:
        clocks, data, reply, edges = self._take(self._clocks_before(now))
        address_cut = self._number == 1 and self._address is None and clocks > 0
        if self._opened == NEVER or address_cut:
            flags |= frames.CUT_START
        if self._clock_low:
            flags |= frames.CLOCK_LOW
        status = _status(clocks, flags)
        if status == frames.OK and self._address is None:
            status = frames.NO_ADDRESS
        timing: dict[str, float] = {}
        head = (self._number, self._start, now, None, self._address)
        frame = Frame(*head + (clocks, data, reply, status, flags, None, timing))
        if clocks <= MAX_CLOCKS:
            timing.update(ccb_intervals(frame, edges))
        return frame, edges


class RohmSpi(Framer):
    """A clock counts if SCSB is low in the sample of its rise."""

    def _open(self, now: int) -> None:
        self._drop(self._clocks_before(now))
        self._start, self._first = now, self._dropped

    def _close(self, now: int, flags: int) -> tuple[Frame, Edges]:
        clocks, data, reply, edges = self._take(self._clocks_before(now))
        address = kind = None
        if self._opened == NEVER:
            flags |= frames.CUT_START
        elif 8 <= clocks <= MAX_CLOCKS:
            address = data >> clocks - 8 & 0x3F
            header = 16 if data >> clocks - 2 & 1 else 24
            if clocks >= header:
                kind = "read" if data >> clocks - header + 7 & 1 else "write"
        timing: dict[str, float] = {}
        head = (self._number, self._start, now, kind, address)
        frame = Frame(*head + (clocks, data, reply, _status(clocks, flags), flags, None, timing))
        if clocks <= MAX_CLOCKS:
            timing.update(rohm_intervals(frame, edges))
        return frame, edges


class LatchSerial(Framer):
    """A frame is a run: the clocks up to and including a LATCH rise."""

    reply_just_before = True

    def __init__(self, now: int, clock: int, select: int, has_reply: bool) -> None:
        super().__init__(now, clock, select, has_reply)
        self._began = now
        self._began_high = bool(select)

    def finish(self, now: int) -> tuple[Frame, Edges]:
        return self._close(now, frames.CUT_END)

    def trim(self) -> None:
        self._note_start()
        super().trim()

    def _note_start(self) -> None:
        if self.rises and self._dropped == self._first:
            self._start = self.rises[0]

    def _close(self, now: int, flags: int) -> tuple[Frame, Edges]:
        self._note_start()
        clocks, data, reply, edges = self._take(len(self.rises))
        rises = edges.rises
        if clocks and (self._opened >= rises[-1] or self._stayed_high()):
            flags |= frames.LATCH_HIGH
        first_run = self._number == 1 and clocks > 1
        if first_run and self._start - self._began <= max(map(sub, rises[1:], rises)):
            flags |= frames.CUT_START
        timing: dict[str, float] = {}
        head = (self._number, self._start if clocks else now, now, None, None)
        frame = Frame(*head + (clocks, data, reply, _status(clocks, flags), flags, None, timing))
        if clocks <= MAX_CLOCKS:
            timing.update(latch_intervals(frame, edges))
        return frame, edges

    def _stayed_high(self) -> bool:
        if self._closed_before == NEVER:
            return self._began_high and self._opened == NEVER
        return self._opened < self._closed_before
