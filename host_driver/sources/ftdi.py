"""FT232H, FT2232H and FT4232H, by the source and the documentation of pyftdi 0.57."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from typing import Any

from capture_tools.waveforms.pace import clock_fault
from host_driver.host import Host
from host_driver.settings import Settings
from host_driver.sources.i2c import I2cSource, Message
from host_driver.sources.libraries import library, reaching
from host_driver.sources.pattern import PatternSource
from host_driver.traffic import Traffic
from ledchips.buses import Bus
from ledchips.errors import Error

_URL = r"ftdi://[\w:.-]*/[1-4]"  # no `?`, on which pyftdi lists devices and exits
_ADVICE = "check the cable, the url, and that libusb and the udev rule or driver are installed"
_BIT_BANG_CLOCK = 60e6
_MPSSE_CLOCK = 30e6


def _url(settings: Settings) -> str:
    return settings.text("url", None, _URL, "ftdi://ftdi:232h/1")


def _identify(url: str) -> str:
    """From the USB descriptors alone: opening the device would reset its pins."""
    with reaching(url, _ADVICE):
        library("pyftdi.usbtools").UsbTools.flush_cache()
        device, _ = library("pyftdi.ftdi").Ftdi.get_identifiers(url)
    return f"{device.description}, serial number {device.sn}"


class FtdiSource(PatternSource):
    """Synchronous bit-bang: paced by the adapter, and it reads a sample for each one written.

    Its SPI engine has no active-high select, and its MPSSE pins are neither paced nor read.
    """

    pin_pattern, pin_example = r"(?i)[A-D]?D[0-7]", "AD0"
    rehearses = True
    depth = 1020  # it writes before it reads, so a call stays within the smallest FIFO
    slowest_rate, fastest_rate = 3665.0, 12e6  # below that, the divider overflows

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.url = _url(settings)
        self.pins = settings.distinct({role: f"D{pin[-1]}" for role, pin in self.pins.items()})
        self._gpio: Any = None
        self._idle = 0

    def identify(self) -> str:
        return _identify(self.url)

    def nearest_rate(self, rate: float) -> float:
        """A whole divider; a fractional one makes the samples unequal."""
        return _BIT_BANG_CLOCK / math.ceil(_BIT_BANG_CLOCK / rate * 0.9995)

    def start(self, bus: Bus, rate: float) -> float:
        self._idle = self.idle_sample(bus)
        outputs = sum(1 << self.bit(role) for role in self.outputs(bus))
        action = f"{self.url}: bit-bang at {rate:.0f} samples a second, outputs 0x{outputs:02X}"
        if self.host.rehearse(action):
            return rate
        with reaching(self.url, _ADVICE):
            if self._gpio is None:
                self._gpio = self._connect()
            self._gpio.set_frequency(round(rate))
            self.idle()  # before any pin becomes an output, or RES and SCSB would dip
            self._gpio.set_direction(0xFF, outputs)
            return float(self._gpio.frequency)

    def play(self, samples: bytes) -> bytes:
        if self.host.rehearse(f"exchange {samples.hex().upper()}"):
            return bytes(len(samples))
        with reaching(self.url):
            seen = bytes(self._gpio.exchange(samples))
            if len(seen) != len(samples):
                self._gpio.ftdi.purge_buffers()
                raise Error(f"{self.url}: {len(seen)} of {len(samples)} samples came back")
        return seen

    def idle(self) -> None:
        self.play(bytes([self._idle]))

    def close(self) -> None:
        gpio, self._gpio = self._gpio, None
        if gpio is not None:
            with contextlib.suppress(OSError):
                gpio.close(freeze=True)  # else every pin would float

    def _connect(self) -> Any:
        gpio = library("pyftdi.gpio").GpioSyncController()
        gpio.configure(self.url, direction=0, frequency=1_000_000)
        if not gpio.ftdi.is_H_series:
            gpio.close()
            raise Error(f"{self.url} is no FT232H, FT2232H or FT4232H")
        return gpio


class FtdiI2cSource(I2cSource):
    most_bytes = 0xFF00

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.url = _url(settings)
        self._i2c: Any = None

    def identify(self) -> str:
        return _identify(self.url)

    def check(self, traffic: Traffic) -> None:
        super().check(traffic)
        if traffic.clock < (slowest := math.ceil(_MPSSE_CLOCK / 5 / 65536 / 1.5)):
            raise traffic.clock_refusal(f"the {self.name}", slowest)

    def open(self, traffic: Traffic) -> None:
        self.close()
        if self.host.rehearse(f"{self.url}: I2C at {traffic.clock:.0f} Hz"):
            return
        with reaching(self.url, _ADVICE):
            self._i2c = i2c = library("pyftdi.i2c").I2cController()
            i2c.set_retry_count(1)  # else a refused write goes out three times
            # pyftdi makes both pins outputs, and high, before it turns on open drain.
            i2c.I2C_DIR = 0
            i2c.configure(self.url, frequency=traffic.clock)
            del i2c.I2C_DIR
        if not i2c.ftdi.has_drivezero:
            raise Error(
                f"{self.url} is push-pull and would drive SCL and SDA high: only the FT232H is "
                "open-drain. Use `type: ftdi` with an open-drain buffer"
            )
        if clock_fault(traffic.chip, i2c.frequency):
            raise traffic.clock_refusal(f"the {self.name}", traffic.clock * 0.95)

    def exchange(self, messages: Sequence[Message]) -> list[bytes] | None:
        if self.host.rehearse("; ".join(map(str, messages))):
            return [message.data for message in messages]
        answers = []
        with reaching(self.url):
            for place, (address, data, read) in enumerate(messages, 1):
                stop = place == len(messages)
                try:
                    if read:
                        data = bytes(self._i2c.read(address, len(data), relax=stop))
                    else:
                        self._i2c.write(address, data, relax=stop)
                except library("pyftdi.i2c").I2cNackError:
                    return None
                answers.append(data)
        return answers

    def close(self) -> None:
        i2c, self._i2c = self._i2c, None
        if i2c is not None:
            with contextlib.suppress(OSError):
                i2c.close()
