"""What writes and reads do to the registers of one BD12801."""

from __future__ import annotations

import functools

from ledchips.chips.bd12801.rules import check_leds, check_setting
from ledchips.chips.bd12801.table import FIRST_READ_ONLY, LEAST_ERRMASK, LEDS, REGISTERS, TABLE
from ledchips.families.registers import reserved_message
from ledchips.frames import Frame
from ledchips.model import Model
from ledchips.state import Device
from ledchips.table import ByteRun, Register

_FIRST_PLAIN = 0x07  # from here on, a write has no side effect and no value is illegal
_LATCHED_FLAGS = TABLE.mask(["ERLOP", "ERLSH", "WARTSD", "WARISET"])
_DETECTORS = (("ERLOP", "LEDOPEN"), ("ERLSH", "LEDSHEN"), ("WARTSD", "TSDWEN"))


@functools.lru_cache(maxsize=256)
def _run(first: int, end: int) -> ByteRun:
    return ByteRun(REGISTERS[first:end])


def _release_flags(device: Device) -> None:
    """Unless it is latched, a flag drops with its detector, or an LED's with its channel."""
    off = sum(led.flag for led in LEDS if device.sure(led.enable.name) == 0)
    for name, detector in _DETECTORS:
        slot = TABLE.by_name[name]
        channels = slot.limit if device.sure(detector) == 0 else 0 if name == "WARTSD" else off
        dropped = device.image & channels << slot.offset
        device.store(dropped, 0)
        if device.sure("ERRLAT") is None:
            device.forget(dropped)


def _learn_ahead(device: Device, first: int, data: bytes) -> None:
    """Take in a whole answer, so that the row of a field's first half has no stale second half.

    Known settings stay, for `read` to hold the answer against.
    """
    mask = bits = 0
    for register, word in zip(REGISTERS[first:], data):
        if register.readable:
            mask |= register.mask
            bits |= register.spread(word)
    mask &= ~(device.known & TABLE.writable)
    device.store(mask, bits & mask)


class RegisterBank(Model):
    """The half of the model that starts where bytes have reached a device."""

    def write_block(self, frame: Frame, device: Device, first: int, data: bytes, at: int) -> None:
        image, known = device.image, device.known
        if first >= _FIRST_PLAIN and first + len(data) <= FIRST_READ_ONLY:
            self._write_plain(frame, device, first, data, at)
        else:
            self._write_mixed(frame, device, first, data, at)
        if device.image & _LATCHED_FLAGS and device.sure("ERRLAT") != 1:
            _release_flags(device)
        if "riset" in self.params:
            changed = image ^ device.image | known ^ device.known
            for rule, message, subject in check_leds(device, changed, self.params):
                self.flag(rule, frame, device.number, message, subject)

    def ignore_block(self, frame: Frame, device: Device, first: int, data: bytes, at: int) -> None:
        for register, word in zip(REGISTERS[first:], data):
            self.ignore(frame, device, register, word, at)
            at += 8

    def read_block(self, frame: Frame, device: Device, first: int, data: bytes, at: int) -> None:
        _learn_ahead(device, first, data)
        raised = 0
        for register, word in zip(REGISTERS[first:], data):
            if register.readable:
                self.read(frame, device, register, word, at, TABLE.writable)
                raised |= 0 if register.writable else register.spread(word)
            at += 8
        for slot in TABLE.slots if raised else ():
            if raised & slot.mask:
                meaning = slot.reading(slot.get(raised), self.params, ()).meaning
                message = f"the chip reports in {slot.name}: {meaning}"
                self.flag("fault-reported", frame, device.number, message, slot.name)

    def _write_mixed(self, frame: Frame, device: Device, first: int, data: bytes, at: int) -> None:
        end = first + len(data)
        for address in range(first, min(end, _FIRST_PLAIN)):
            offset = address - first
            self._write_setting(frame, device, REGISTERS[address], data[offset], at + 8 * offset)
        low, high = max(first, _FIRST_PLAIN) - first, min(end, FIRST_READ_ONLY) - first
        if low < high:
            self._write_plain(frame, device, first + low, data[low:high], at + 8 * low)
        if end > FIRST_READ_ONLY:
            self._write_read_only(frame, device, first, data, at)

    def _write_plain(self, frame: Frame, device: Device, first: int, data: bytes, at: int) -> None:
        run = _run(first, first + len(data))
        self.write_bytes(frame, device, run, data, at)
        if int.from_bytes(data, "big") & run.reserved:
            for register, word in zip(REGISTERS[first:], data):
                self._check_reserved(frame, device, register, word)

    def _write_setting(
        self, frame: Frame, device: Device, register: Register, word: int, at: int
    ) -> None:
        self._check_reserved(frame, device, register, word)
        bits = register.spread(word)
        for slot in register.slots:
            broken = check_setting(slot, slot.get(bits), device)
            if broken:
                self.flag(broken[0], frame, device.number, broken[1], slot.name)
        self.write(frame, device, register, word, at)
        if register.name == "ERRMASK" and word < LEAST_ERRMASK:
            device.set("ERRMASK", LEAST_ERRMASK)
        if register.name == "ERRSET2" and device.get("ERRCLR"):
            device.set("ERRCLR", 0)
            # A fault that lasts raises its flag again, so only a new read can tell.
            raised = device.image & _LATCHED_FLAGS
            device.store(raised, 0)
            device.forget(raised)

    def _write_read_only(
        self, frame: Frame, device: Device, first: int, data: bytes, at: int
    ) -> None:
        start = max(first, FIRST_READ_ONLY)
        skipped = start - first
        self.ignore_block(frame, device, start, data[skipped:], at + 8 * skipped)
        message = (
            f"the write reaches register 0x{start:02X}; 0x48 to 0x4F cannot be written, "
            "so the chip keeps their values"
        )
        self.flag("write-read-only", frame, device.number, message)
        # Whether a block that runs off the map wraps round is not documented.
        self.doubt(device, 0, first + len(data) - len(REGISTERS))

    @staticmethod
    def doubt(device: Device, first: int, length: int) -> None:
        """These registers may or may not have been written."""
        for register in REGISTERS[first : first + max(length, 0)]:
            device.forget(register.mask & TABLE.writable)

    def _check_reserved(self, frame: Frame, device: Device, register: Register, word: int) -> None:
        if word & ~register.used:
            message = reserved_message(register, word)
            self.flag("reserved-bits", frame, device.number, message, register.name)
