"""The packets of sigrok's own `i2c` decoder, gathered into frames."""

from __future__ import annotations

from typing import Any

from ledchips import frames
from ledchips.frames import MAX_CLOCKS, Frame


class Messages:
    """`i2c` never passes the end of input up, so a message is given at every step, as OPEN."""

    def __init__(self) -> None:
        self.rises: list[int] = []  # of the latest message's bits after the address byte
        self._frame: Frame | None = None
        self._number = 0
        self._start = 0
        self._flags = 0

    def push(self, start: int, kind: str, value: Any) -> Frame | None:
        """The message as it stands after this packet, if the packet changed it."""
        frame = self._frame
        if kind == "BITS":
            self._frame = self._add_byte(value[::-1])
            return self._frame
        if kind in ("START", "START REPEAT", "STOP"):
            self._frame, self._start = None, start
            self._flags = frames.OPEN | (frames.REPEATED if kind == "START REPEAT" else 0)
            return frame and frame._replace(end=start, flags=frame.flags & ~frames.OPEN)
        if frame is None or kind not in ("ACK", "NACK"):
            return None
        # The host's own NACK ends a read, and is no fault.
        refused = kind == "NACK" and (frame.kind == "write" or not frame.clocks)
        if refused and frame.nacked is None and frame.status == frames.OK:
            self._frame = frame._replace(nacked=frame.clocks // 8, status=frames.NACK)
        return self._frame

    def _add_byte(self, bits: list[list[int]]) -> Frame:
        """The byte comes from its bits: the `ADDRESS` packets change with `address_format`."""
        byte = 0
        for bit in bits:
            byte = byte << 1 | bit[0]
        end, frame = bits[-1][2], self._frame
        if frame is None:
            self._number += 1
            self.rises = []
            kind, reply = ("read", 0) if byte & 1 else ("write", None)
            head = (self._number, self._start, end, kind, byte >> 1)
            return Frame(*head + (0, 0, reply, frames.OK, self._flags))
        if frame.clocks >= MAX_CLOCKS:
            return frame._replace(end=end, clocks=frame.clocks + 8, status=frames.OVERLONG)
        self.rises += [bit[1] for bit in bits]
        if frame.reply is None:
            return frame._replace(end=end, clocks=frame.clocks + 8, data=frame.data << 8 | byte)
        return frame._replace(end=end, clocks=frame.clocks + 8, reply=frame.reply << 8 | byte)
