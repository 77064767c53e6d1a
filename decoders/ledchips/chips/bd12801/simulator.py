"""A chain of simulated BD12801s: SDO echoes the stream, with a read's answer put in."""

from __future__ import annotations

from ledchips.chips.bd12801.framing import check_header
from ledchips.chips.bd12801.table import LEDS, REGISTERS, TABLE
from ledchips.families import rohm
from ledchips.frames import Frame, Pin
from ledchips.records import Log
from ledchips.simulator import Simulator
from ledchips.state import Device

_OPEN_FLAGS = TABLE.by_name["ERLOP"]


class Bd12801Simulator(Simulator):
    """An open LED shows as soon as its channel is enabled, with no start-up mask or filter."""

    def answer(self, frame: Frame) -> Frame:
        devices = self.model.devices
        if self.model.levels.get("en") == 0:
            return frame._replace(reply=0)
        reply = frame.data >> 8 * len(devices)
        sent = rohm.whole_bytes(frame.data, frame.clocks)
        header = rohm.parse_header(sent)
        if header and header.read and not check_header(header, sent):
            number = header.address - header.zeros
            if 1 <= number <= len(devices):
                answer = self._words(devices[number - 1], header.register, header.length)
                left = frame.clocks - 8 * (header.body + len(devices) + len(answer))
                bits, mask = int.from_bytes(answer, "big"), (1 << 8 * len(answer)) - 1
                if left >= 0:
                    reply = reply & ~(mask << left) | bits << left
                else:
                    reply = reply & ~(mask >> -left) | bits >> -left
        return frame._replace(reply=reply)

    def apply(self, event: Frame | Pin) -> Log:
        log = super().apply(event)
        for number in sorted({led.device for led in self.open_leds}):
            self._detect_open(self.model.devices[number - 1])
        return log

    def _detect_open(self, device: Device) -> None:
        flags = _OPEN_FLAGS.get(device.image) if device.get("ERRLAT") else 0
        for led in LEDS if device.get("LEDOPEN") else ():
            if (device.number, led.name) in self.open_leds and device.image & led.enable.mask:
                flags |= led.flag
        device.set("ERLOP", flags)

    @staticmethod
    def _words(device: Device, first: int, length: int) -> bytes:
        words = bytes(each.gather(device.image) for each in REGISTERS[first : first + length])
        return words.ljust(length, b"\0")
