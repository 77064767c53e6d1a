"""A Raspberry Pi or any Linux board, by the sources of gpiod 2, spidev 3 and smbus2."""

from __future__ import annotations

import contextlib
import errno
from collections.abc import Sequence
from typing import Any

from host_driver.host import Host
from host_driver.settings import Settings
from host_driver.sources.i2c import FixedI2cSource, Message
from host_driver.sources.libraries import library, reaching
from host_driver.sources.pins import PinSource
from host_driver.sources.spi import SpiSource
from host_driver.traffic import Traffic
from ledchips.buses import I2C

_ADVICE = "check that the device is enabled, that you may use it, and that nothing else holds it"
_NO_ACKNOWLEDGE = (errno.ENXIO, 121)  # EREMOTEIO, a name that only Linux has


class LinuxGpioSource(PinSource):
    pin_pattern, pin_example = r"0|[1-9]\d{0,3}", "17"
    has_open_drain = True
    rehearses = True

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.chip = settings.text("gpiochip", "/dev/gpiochip0")
        self._request: Any = None
        self._claimed: set[str] = set()

    def identify(self) -> str:
        with reaching(self.chip, _ADVICE), library("gpiod").Chip(self.chip) as chip:
            info = chip.get_info()
        return f"{info.label} with {info.num_lines} lines"

    def claim(self, outputs: dict[str, int], reply: str | None) -> None:
        open_drain = self.bus is I2C and not self.buffered
        lines = ", ".join(f"{self.pins[role]}={level}" for role, level in outputs.items())
        action = f"{self.chip}: {'open-drain ' * open_drain}outputs {lines}"
        if self.host.rehearse(action) or self._claimed == set(outputs):
            return
        self._release()
        gpiod, line = library("gpiod"), library("gpiod.line")
        config = {reply: gpiod.LineSettings(direction=line.Direction.INPUT)} if reply else {}
        for role, level in outputs.items():
            config[role] = gpiod.LineSettings(
                direction=line.Direction.OUTPUT,
                output_value=line.Value(level),
                drive=line.Drive.OPEN_DRAIN if open_drain else line.Drive.PUSH_PULL,
            )
        offsets = {int(self.pins[role]): each for role, each in config.items()}
        with reaching(self.chip, _ADVICE):
            self._request = gpiod.request_lines(self.chip, config=offsets, consumer="ledtrace")
        self._claimed = set(outputs)

    def write(self, role: str, level: int) -> None:
        if not self.host.rehearse(f"set {self.pins[role]}={level}"):
            with reaching(self.chip):
                value = library("gpiod.line").Value(level)
                self._request.set_values({int(self.pins[role]): value})

    def read(self, role: str) -> int:
        if self.host.rehearse(f"get {self.pins[role]}"):
            return 0
        with reaching(self.chip):
            return int(self._request.get_values([int(self.pins[role])])[0].value)

    def close(self) -> None:
        self._release()

    def _release(self) -> None:
        request, self._request, self._claimed = self._request, None, set()
        if request is not None:
            request.release()


class LinuxSpiSource(SpiSource, LinuxGpioSource):
    """The kernel rounds the clock down to what its divider allows."""

    fastest_clock = 50e6
    most_bytes = 4096  # xfer2 takes no more

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.device = settings.text("device", None, r"/dev/spidev\d+\.\d+", "/dev/spidev0.0")
        self._spi: Any = None

    def identify(self) -> str:
        self._connect().close()
        return f"{self.device}, and {super().identify()}"

    def start_spi(self, clock: int) -> None:
        if self.host.rehearse(f"{self.device}: mode 0, 8 bits, {clock} Hz"):
            return
        self._spi = spi = self._spi or self._connect()
        with reaching(self.device):
            spi.mode, spi.bits_per_word, spi.max_speed_hz = 0, 8, clock
        with contextlib.suppress(OSError):  # not every controller can; its select is not wired
            spi.no_cs = True

    def exchange(self, data: bytes) -> bytes:
        if self.host.rehearse(f"xfer2 {data.hex(' ').upper()}"):
            return bytes(len(data))
        with reaching(self.device):
            return bytes(self._spi.xfer2(list(data)))

    def close(self) -> None:
        spi, self._spi = self._spi, None
        if spi is not None:
            spi.close()
        super().close()

    def _connect(self) -> Any:
        spi = library("spidev").SpiDev()
        with reaching(self.device, _ADVICE):
            spi.open(*map(int, self.device.removeprefix("/dev/spidev").split(".")))
        return spi


class LinuxI2cSource(FixedI2cSource):
    """Raw messages, as the SMBus block calls stop at 32 bytes."""

    most_bytes = 8192

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.device = settings.text("device")
        self._bus: Any = None

    def identify(self) -> str:
        self._connect().close()
        return self.device

    def open(self, traffic: Traffic) -> None:
        if not self.host.rehearse(f"{self.device}: I2C") and self._bus is None:
            self._bus = self._connect()

    def exchange(self, messages: Sequence[Message]) -> list[bytes] | None:
        if self.host.rehearse("; ".join(map(str, messages))):
            return [message.data for message in messages]
        i2c_msg = library("smbus2").i2c_msg
        parts = [
            i2c_msg.read(address, len(data)) if read else i2c_msg.write(address, data)
            for address, data, read in messages
        ]
        with reaching(self.device):
            try:
                self._bus.i2c_rdwr(*parts)
            except OSError as error:
                if error.errno in _NO_ACKNOWLEDGE:
                    return None
                raise
        return [bytes(part) for part in parts]

    def close(self) -> None:
        bus, self._bus = self._bus, None
        if bus is not None:
            bus.close()

    def _connect(self) -> Any:
        with reaching(self.device, _ADVICE):
            return library("smbus2").SMBus(self.device)
