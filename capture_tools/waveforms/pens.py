"""How each bus frames a transfer. A pen draws at `time` and moves it past the gap that follows."""

from __future__ import annotations

from capture_tools.waveforms.canvas import Canvas
from capture_tools.waveforms.pace import Pace
from ledchips.buses import CCB, I2C, LATCH_SERIAL, ROHM_SPI
from ledchips.frames import Transfer, reverse_bits


class Pen:
    def __init__(self, pace: Pace, canvas: Canvas, answers: bool) -> None:
        self.pace = pace
        self.canvas = canvas
        self.answers = answers  # whether the chip's part is drawn too
        self.time = 0
        self.waiting = False  # later transfers may still draw before `time`

    def draw(self, transfer: Transfer) -> int:
        """Returns the start of the cycle that carries the first bit; on I2C, of the address."""
        raise NotImplementedError

    def close(self) -> None:
        """No joined transfer follows."""

    def finish(self) -> None:
        """Nothing follows."""
        self.close()


class CcbPen(Pen):
    def __init__(self, pace: Pace, canvas: Canvas, answers: bool) -> None:
        super().__init__(pace, canvas, answers)
        self._to_select, self._lead = pace.gap("clock_to_select"), pace.lead("select_to_clock")
        self._to_deselect, self._rest = pace.gap("clock_to_deselect"), pace.rest("deselected")

    def draw(self, transfer: Transfer) -> int:
        canvas = self.canvas
        address = reverse_bits(transfer.address or 0, 8)
        select = canvas.burst(self.time, 8, address, None) + self._to_select
        canvas.set("ce", select, 1)
        start = select + self._lead
        end = canvas.burst(start, transfer.clocks, transfer.data, transfer.reply)
        canvas.set("di", end, 0)
        end += self._to_deselect
        canvas.set("ce", end, 0)
        canvas.set("do", end, 1)
        self.time = end + self._rest
        return start


class RohmPen(Pen):
    def __init__(self, pace: Pace, canvas: Canvas, answers: bool) -> None:
        super().__init__(pace, canvas, answers)
        self._lead, self._to_deselect = pace.lead("select_to_clock"), pace.gap("clock_to_deselect")
        self._rest = pace.rest("deselected")

    def draw(self, transfer: Transfer) -> int:
        canvas = self.canvas
        canvas.set("scsb", self.time, 0)
        start = self.time + self._lead
        end = canvas.burst(start, transfer.clocks, transfer.data, transfer.reply)
        canvas.set("sdi", end, 0)
        end += self._to_deselect
        canvas.set("scsb", end, 1)
        self.time = end + self._rest
        return start


class LatchPen(Pen):
    """Gaps count from the clock's fall and to LATCH's fall, which meets either reading of a limit.

    LATCH is high during the clocks of an `fc` transfer. It rises before the first, as a rise with
    no clocks does nothing, and stays high after a read-out, which a rise would latch.
    """

    def __init__(self, pace: Pace, canvas: Canvas, answers: bool) -> None:
        super().__init__(pace, canvas, answers)
        self._to_latch, self._to_unlatch = pace.gap("clock_to_latch"), pace.gap("clock_to_unlatch")
        self._high, self._low = pace.gap("latch_high"), pace.gap("latch_low")
        self._lead = pace.lead("latch_to_clock")
        self._rest = max(self._lead, 1 if pace.tight else pace.period)
        self._raised = False
        self._fell = -self._low
        self._read_out: int | None = None  # the end of the clocks that wait for a LATCH rise

    def draw(self, transfer: Transfer) -> int:
        clocks, data, kind, _, reply, _, latched, _ = transfer
        start = self.time
        if kind == "fc" and not self._raised:
            start = self._rise(start) + max(self._lead, self._high)
        elif kind != "fc" and self._raised:
            start = self._fall(start + self._to_unlatch) + 1
        end = self.canvas.burst(start, clocks, data, reply, self._read_out)
        self.canvas.set("sin", end, 0)
        self._read_out = None if latched else end
        self.waiting = not latched
        if latched:
            if self._raised:
                end = self._fall(end + self._to_unlatch)
            self.time = self._fall(self._rise(end + self._to_latch) + self._high) + self._rest
        else:
            self.time = end + 1
        return start

    def finish(self) -> None:
        self.waiting = False
        if self._raised:
            self.time = self._fall(self.time + self._to_unlatch) + self._rest

    def _rise(self, time: int) -> int:
        time = max(time, self._fell + self._low)
        self.canvas.set("latch", time, 1)
        self._raised = True
        return time

    def _fall(self, time: int) -> int:
        self.canvas.set("latch", time, 0)
        self._raised = False
        self._fell = time
        return time


class I2cPen(Pen):
    """Without answers SDA is released wherever the chip would drive it."""

    def __init__(self, pace: Pace, canvas: Canvas, answers: bool) -> None:
        super().__init__(pace, canvas, answers)
        self._start_hold, self._free = pace.gap("start_hold"), pace.rest("bus_free")
        self._start_setup = max(pace.gap("start_setup"), pace.high)
        self._stop_setup = pace.gap("stop_setup")
        self._open = False

    def draw(self, transfer: Transfer) -> int:
        canvas, time = self.canvas, self.time
        if self._open:
            canvas.set("sda", time + self.pace.shift, 1)
            canvas.set("scl", time + self.pace.low, 1)
            time += self.pace.low + self._start_setup
        canvas.set("sda", time, 0)
        start = time + self._start_hold
        canvas.set("scl", start, 0)
        self.time = canvas.burst(start, 9 * (transfer.clocks // 8 + 1), self._bits(transfer), None)
        self._open = True
        return start

    def close(self) -> None:
        if self._open:
            self.canvas.set("sda", self.time + self.pace.shift, 0)
            self.canvas.set("scl", self.time + self.pace.low, 1)
            stop = self.time + self.pace.low + self._stop_setup
            self.canvas.set("sda", stop, 1)
            self.time = stop + self._free
            self._open = False

    def _bits(self, transfer: Transfer) -> int:
        count, read = transfer.clocks // 8, transfer.kind == "read"
        refused = transfer.nacked if self.answers else 0
        taken = count + 1 if refused is None else refused
        bits = ((transfer.address or 0) << 1 | read) << 1 | (taken == 0)
        body = transfer.data
        if read:
            body = transfer.reply if self.answers and transfer.reply is not None else -1
        for index, byte in enumerate((body & (1 << 8 * count) - 1).to_bytes(count, "big"), 1):
            bits = bits << 9 | byte << 1 | (index == count if read else index >= taken)
        return bits


PENS: dict[str, type[Pen]] = {
    CCB.id: CcbPen,
    LATCH_SERIAL.id: LatchPen,
    ROHM_SPI.id: RohmPen,
    I2C.id: I2cPen,
}
