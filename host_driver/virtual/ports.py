"""The serial port of a simulated chip: edges go in, frames reach the chip, its answer comes out."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ledchips import frames
from ledchips.buses import CCB, I2C, LATCH_SERIAL, ROHM_SPI
from ledchips.frames import Frame, Pin, reverse_bits
from ledchips.simulator import Simulator

Drive = Callable[[float, int], None]  # from this time on, the chip gives this level


class Port:
    """`levels` are those that the controller gives, with the change already in them."""

    def __init__(self, chips: Simulator, levels: Mapping[str, int], drive: Drive) -> None:
        self.chips = chips
        self.bus = chips.chip.bus
        self.levels = levels
        self.drive = drive
        self.clocks = 0
        self.data = 0
        self._frames = 0
        for role, level in levels.items():
            chips.apply(Pin(0, role, level, initial=True))

    def change(self, time: float, role: str, level: int) -> None:
        raise NotImplementedError

    def settle(self) -> None:
        """Bring the chip's output up to date, as someone is about to look at it."""

    def frame(self) -> Frame:
        """The frame under way. The chips judge no timing, so it has no times."""
        return Frame(self._frames + 1, 0, 0, None, None, self.clocks, self.data)

    def deliver(self, frame: Frame) -> None:
        self.chips.apply(self.chips.answer(frame))
        self._frames += 1
        self.clocks = self.data = 0

    def shift(self) -> None:
        self.data = self.data << 1 | self.levels[self.bus.data]
        self.clocks += 1


class _ShiftPort(Port):
    """Each bit of the answer appears at the last edge before the clock rise that takes it.

    The chip is asked once a frame, not once a clock, unless someone looks earlier.
    """

    def __init__(self, chips: Simulator, levels: Mapping[str, int], drive: Drive) -> None:
        super().__init__(chips, levels, drive)
        self._launch = 0.0
        self._launches: list[float] = []  # of the last clocks, whose answer is not yet driven

    @property
    def selected(self) -> bool:
        return True

    def on_select(self, time: float, level: int) -> None:
        raise NotImplementedError

    def change(self, time: float, role: str, level: int) -> None:
        if role == self.bus.clock and level:
            self.shift()
            if self.selected:
                self._launches.append(self._launch)
        elif role == self.bus.clock:
            self._launch = time
        elif role == self.bus.select:
            self.on_select(time, level)
            self._launch = time
        elif role != self.bus.data:
            self.answer(self.frame(), self._launches)
            in_frame = self.selected and self.bus is not LATCH_SERIAL
            self.chips.apply(Pin(0, role, level, selected=in_frame))
            self._launch = time

    def settle(self) -> None:
        self.answer(self.frame(), self._launches)
        if self.selected and not self.levels[self.bus.clock]:
            ahead = self.frame()._replace(clocks=self.clocks + 1, data=self.data << 1)
            self.answer(ahead, [self._launch])

    def answer(self, frame: Frame, launches: list[float]) -> None:
        reply = self.chips.answer(frame).reply if launches else None
        if reply is not None:
            bits = format(reply, f"0{len(launches)}b")[-len(launches) :]
            for time, bit in zip(launches, bits, strict=True):
                self.drive(time, int(bit))
        launches.clear()

    def close(self) -> None:
        frame = self.frame()
        self.answer(frame, self._launches)
        self.deliver(frame if frame.clocks else frame._replace(status=frames.EMPTY))


class _CcbPort(_ShiftPort):
    _address: int | None = None
    _flags = 0

    @property
    def selected(self) -> bool:
        return bool(self.levels["ce"])

    def frame(self) -> Frame:
        status = frames.NO_ADDRESS if self._address is None else frames.OK
        return super().frame()._replace(address=self._address, flags=self._flags, status=status)

    def on_select(self, time: float, level: int) -> None:
        if level:
            self._address = reverse_bits(self.data & 0xFF, 8) if self.clocks >= 8 else None
            self._flags = 0 if self.levels["cl"] else frames.CLOCK_LOW
            self.clocks = self.data = 0
        else:
            self.close()
            self.drive(time, 1)


class _LatchPort(_ShiftPort):
    _flags = 0

    def shift(self) -> None:
        super().shift()
        self._flags = frames.LATCH_HIGH if self.levels["latch"] else 0

    def frame(self) -> Frame:
        return super().frame()._replace(flags=self._flags if self.clocks else 0)

    def on_select(self, time: float, level: int) -> None:
        if level:
            self.close()
        self.chips.apply(Pin(0, "latch", level))


class _RohmPort(_ShiftPort):
    @property
    def selected(self) -> bool:
        return not self.levels["scsb"]

    def on_select(self, time: float, level: int) -> None:
        if level:
            self.close()
        self.clocks = self.data = 0


class _I2cPort(Port):
    """The chip moves SDA only at a fall of SCL."""

    _head: int | None = None  # the address byte
    _open = False
    _flags = 0
    _byte = 0
    _bits = 0  # clocks of this byte so far; the ninth is the acknowledge
    _answer = 0xFF

    def frame(self) -> Frame:
        head = self._head or 0
        kind = "read" if head & 1 else "write"
        return super().frame()._replace(kind=kind, address=head >> 1, flags=self._flags)

    def change(self, time: float, role: str, level: int) -> None:
        if role == "sda" and self.levels["scl"]:
            if self._head is not None:
                self.deliver(self.frame())
            self._flags = frames.REPEATED if self._open else 0
            self._open, self._head, self._bits, self._answer = not level, None, 0, 0xFF
        elif role == "scl" and self._open and level:
            self._byte = (self._byte << 1 | self.levels["sda"]) & 0xFF
            self._bits += 1
        elif role == "scl" and self._open:
            self.drive(time, self._next_level())

    def _next_level(self) -> int:
        if self._bits == 8:
            return self._acknowledge()
        if self._bits == 9:
            self._bits = 0
            self._answer = self._next_byte()
        return self._answer >> 7 - self._bits & 1

    def _acknowledge(self) -> int:
        if self._head is None:
            self._head = self._byte
        elif self._head & 1:
            self.clocks += 8
            return 1
        else:
            self.clocks, self.data = self.clocks + 8, self.data << 8 | self._byte
        return int(self.chips.answer(self.frame()).nacked is not None)

    def _next_byte(self) -> int:
        declined = self.clocks and self._byte & 1
        if not (self._head or 0) & 1 or declined:
            return 0xFF
        answered = self.chips.answer(self.frame()._replace(clocks=self.clocks + 8))
        silent = answered.reply is None or answered.nacked is not None
        return 0xFF if silent else (answered.reply or 0) & 0xFF


PORTS: dict[str, type[Port]] = {
    CCB.id: _CcbPort,
    LATCH_SERIAL.id: _LatchPort,
    ROHM_SPI.id: _RohmPort,
    I2C.id: _I2cPort,
}
