"""The SPI and I2C hardware inside a simulated computer: bytes become edges on the board."""

from __future__ import annotations

from host_driver.virtual.rig import Rig


def exchange_spi(rig: Rig, data: bytes, speed: float) -> bytes:
    """Mode 0, most significant bit first."""
    bus, half = rig.board.bus, 0.5 / speed
    received = 0
    for byte in data:
        for place in range(7, -1, -1):
            rig.hold({bus.clock: 0, bus.data: byte >> place & 1}, half)
            received = received << 1 | rig.board.wire(bus.reply or "").level
            rig.hold({bus.clock: 1}, half)
    rig.hold({bus.clock: 0}, 0)
    return received.to_bytes(len(data), "big")


class I2cController:
    """Call `write` and `read` for each message, then `stop`. The clock is low for 60 %."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._busy = False

    def write(self, address: int, data: bytes) -> bool:
        """Whether all was acknowledged."""
        self._start()
        return all(self._put(byte) for byte in (address << 1, *data))

    def read(self, address: int, count: int) -> bytes | None:
        self._start()
        if not self._put(address << 1 | 1):
            return None
        return bytes(self._get(last=left == 1) for left in range(count, 0, -1))

    def stop(self) -> None:
        self._clock(0)
        self._hold("sda", 1, 6)
        self._busy = False

    def _start(self) -> None:
        if self._busy:
            self._clock(1)
        self._busy = True
        self._hold("sda", 0, 4)

    def _put(self, byte: int) -> bool:
        for place in range(7, -1, -1):
            self._clock(byte >> place & 1)
        return not self._clock(1)

    def _get(self, last: bool) -> int:
        byte = sum(self._clock(1) << place for place in range(7, -1, -1))
        self._clock(int(last))
        return byte

    def _clock(self, sda: int) -> int:
        self._hold("scl", 0, 2)
        self._hold("sda", sda, 4)
        self._hold("scl", 1, 4)
        return self._rig.board.wire("sda").level

    def _hold(self, role: str, level: int, tenths: int) -> None:
        self._rig.hold({role: level}, tenths / 10 / self._rig.i2c_clock)
