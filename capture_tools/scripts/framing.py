"""Transfers as the frames that a bus decoder would report of their waveform."""

from __future__ import annotations

from ledchips.buses import CCB, I2C, LATCH_SERIAL, Bus
from ledchips.frames import (
    CLOCK_LOW,
    CUT_END,
    EMPTY,
    LATCH_HIGH,
    NACK,
    OK,
    REPEATED,
    TRUNCATED,
    Frame,
    Transfer,
)


class Framer:
    """Frames have no timing, and their times only keep them in order."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._number = 0
        self.time = 0
        self.unlatched: Frame | None = None  # the clocks that wait for a LATCH rise

    def frame(self, transfer: Transfer) -> Frame:
        """After an unlatched transfer, the next frame holds the clocks of both."""
        clocks, data, kind, address, _, joined, latched, nacked = transfer
        start, flags = self.time + 1, 0
        status = OK if clocks or self._bus is I2C else EMPTY
        self.time = end = start + clocks + 1
        if self._bus is LATCH_SERIAL:
            flags, kind = LATCH_HIGH if kind == "fc" else 0, None
            if self.unlatched:
                self._number -= 1
                start, status = self.unlatched.start, OK
                data |= self.unlatched.data << clocks
                clocks += self.unlatched.clocks
            if not latched:
                flags, status = flags | CUT_END, TRUNCATED
        elif self._bus is CCB:
            flags, kind = CLOCK_LOW, None
        elif self._bus is I2C:
            flags, kind = REPEATED if joined else 0, kind or "write"
            status = OK if nacked is None else NACK
        else:
            address, kind = _rohm_header(data, clocks)
        self._number += 1
        frame = Frame(
            self._number, start, end, kind, address, clocks, data, None, status, flags, nacked
        )
        self.unlatched = None if latched else frame
        return frame


def _rohm_header(data: int, clocks: int) -> tuple[int | None, str | None]:
    if clocks < 8:
        return None, None
    first = data >> clocks - 8
    header = 16 if first & 0x40 else 24
    if clocks < header:
        return first & 0x3F, None
    return first & 0x3F, "read" if data >> clocks - header & 0x80 else "write"
