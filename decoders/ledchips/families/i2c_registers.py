"""The model of any I2C chip with byte-wide registers behind a one-byte sub-address.

A plain chip is a table, a subclass of `I2cModel` that gives its `port`, and a `Chip` with RULES,
FAST_MODE, and the encoder and simulator of `ledchips.families.i2c_transfers`.
"""

from __future__ import annotations

from typing import NamedTuple

from ledchips.chip import Chip
from ledchips.families.registers import RESERVED_BITS, reserved_message
from ledchips.frames import MAX_CLOCKS, OPEN, Frame
from ledchips.model import Config, Model
from ledchips.records import ERROR, WARNING, Rule
from ledchips.state import Device
from ledchips.table import ByteRun, Register
from ledchips.timing import Limit

RULES = (
    Rule("nack", ERROR, "One of the chip's addresses, or a byte written to it, gets no ACK"),
    Rule("bad-register", ERROR, "The sub-address names no register"),
    Rule("block-overrun", WARNING, "A block runs past the last register"),
    Rule("no-auto-increment", WARNING, "Several data bytes follow a sub-address that stays put"),
    RESERVED_BITS,
    Rule("readback-mismatch", WARNING, "A read differs from what a write or a reset left there"),
)

# The data hold time is left out: its minimum is 0, and its maximum does not bind a slow clock.
FAST_MODE = (
    Limit("fSCL", "period", "max", 400e3, "Hz", "SCL rise to rise"),
    Limit("tHD:STA", "start_hold", "min", 0.6e-6, "s", "START to the first SCL fall"),
    Limit("tLOW", "low", "min", 1.3e-6, "s", "SCL fall to rise"),
    Limit("tHIGH", "high", "min", 0.6e-6, "s", "SCL rise to fall"),
    Limit("tSU:STA", "start_setup", "min", 0.6e-6, "s", "SCL rise to a repeated START"),
    Limit("tSU:DAT", "setup", "min", 100e-9, "s", "SDA change to SCL rise"),
    Limit("tSU:STO", "stop_setup", "min", 0.6e-6, "s", "SCL rise to STOP"),
    Limit("tBUF", "bus_free", "min", 1.3e-6, "s", "STOP to START"),
)


class Port(NamedTuple):
    """How a chip's registers are reached."""

    addresses: tuple[int, ...]  # of device 1, 2 and so on
    increment: int = 0  # the sub-address bit that makes it rise with each byte; 0: it always does
    reset: str | None = None  # a one-bit field that resets every register

    def rises(self, sub_address: int) -> bool:
        return sub_address & self.increment == self.increment

    def register(self, sub_address: int, offset: int = 0) -> int:
        """The address that the data byte at this offset belongs to."""
        return (sub_address & ~self.increment) + (offset if self.rises(sub_address) else 0)


class I2cModel(Model):
    """Watches every address of the port, and takes a message whole or as it grows."""

    port: Port

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self.devices = [Device(index + 1, self.table) for index in range(len(self.port.addresses))]
        # By device: the last sub-address that it was given, where a read starts.
        self.sub_addresses: dict[int, int] = {}
        self._by_address = dict(zip(self.port.addresses, self.devices))
        self._seen: set[int] = set()
        self._end = max(register.address or 0 for register in self.table.registers) + 1
        self._resetting = self.table.mask([self.port.reset] if self.port.reset else [])
        self._open: int | None = None  # the number of a message that is not closed yet
        self._done = 0  # how many of its bytes have been handled, the address included
        self._runs: dict[tuple[int, int], ByteRun | None] = {}  # by sub-address and clocks

    def present(self) -> list[Device]:
        return [device for device in self.devices if device.number in self._seen]

    def adopt(self, earlier: Model) -> None:
        super().adopt(earlier)
        self._seen.update(device.number for device in earlier.present())
        if isinstance(earlier, I2cModel):
            self.sub_addresses.update(earlier.sub_addresses)

    def on_message(self, frame: Frame, device: Device) -> None:
        """For a subclass: a message to this device has ended, and its bytes have acted."""

    def on_frame(self, frame: Frame) -> None:
        device = self._by_address.get(frame.address or 0)
        if device is not None and not self._take_plain_write(frame, device):
            self._take_bytes(frame, device, self._done if frame.number == self._open else 0)
        if frame.flags & OPEN:
            self._open = frame.number
            return
        self._open = None
        self.accept(frame, timed=device is not None)
        if device is not None:
            self.on_message(frame, device)

    def _take_plain_write(self, frame: Frame, device: Device) -> bool:
        """Take a whole write at once, unless a rule or a reset may hang on one of its bytes."""
        _, _, _, kind, _, clocks, data, _, _, flags, nacked, _ = frame
        whole = nacked is None and self._open is None and not flags & OPEN
        if kind != "write" or not whole or not 8 <= clocks <= 8 * self._end + 8:
            return False
        shape = (data >> clocks - 8, clocks)
        if shape not in self._runs:
            self._runs[shape] = self._plain_run(shape[0], clocks // 8 - 1)
        run = self._runs[shape]
        if run is None or data & run.reserved or device.image & self._resetting:
            return False
        self._seen.add(device.number)
        self.sub_addresses[device.number] = shape[0]
        self.write_bytes(frame, device, run, data.to_bytes(clocks // 8, "big")[1:], 8)
        return True

    def _plain_run(self, sub_address: int, count: int) -> ByteRun | None:
        first = self.port.register(sub_address)
        found = [self.table.by_address.get(first + offset) for offset in range(max(count, 1))]
        plain = [each for each in found if each and not each.mask & self._resetting]
        if len(plain) < len(found) or (count > 1 and not self.port.rises(sub_address)):
            return None
        return ByteRun(plain[:count]) if all(each.writable for each in plain[:count]) else None

    def _take_bytes(self, frame: Frame, device: Device, done: int) -> None:
        """Bytes are counted as `Frame.nacked` counts them: 0 is the address."""
        reading = frame.kind == "read"
        bits = frame.reply if reading else frame.data
        data = b"" if bits is None else bits.to_bytes(min(frame.clocks, MAX_CLOCKS) // 8, "big")
        self._done = len(data) + 1
        for index in range(done, self._done):
            taken = frame.nacked is None or index < frame.nacked
            if index == frame.nacked:
                self._flag_nack(frame, device, index)
            if index == 0:
                self._seen.update([device.number] if taken else [])
            elif reading:
                if taken and device.number in self.sub_addresses:
                    self._read_byte(frame, device, index - 1, data[index - 1])
            elif index == 1:
                self._point(frame, device, data[0], taken)
            else:
                self._write_byte(frame, device, data[0], index - 2, data[index - 1], taken)

    def _flag_nack(self, frame: Frame, device: Device, index: int) -> None:
        if index == 0:
            message = (
                f"nothing acknowledges the address 0x{frame.address or 0:02X}, so the message is "
                "lost; check the chip's supplies and address pins"
            )
        else:
            byte = "the sub-address" if index == 1 else f"data byte {index - 1}"
            message = f"{byte} is not acknowledged; the chip takes nothing from there on"
        self.flag("nack", frame, device.number, message, "byte" if index else "address")

    def _point(self, frame: Frame, device: Device, sub_address: int, taken: bool) -> None:
        if taken:
            self.sub_addresses[device.number] = sub_address
        elif frame.nacked:
            self.sub_addresses.pop(device.number, None)
        address = self.port.register(sub_address)
        if address not in self.table.by_address:
            message = (
                f"the sub-address 0x{sub_address:02X} names no register (the last is "
                f"0x{self._end - 1:02X}); the chip has nothing to write or read there"
            )
            self.flag("bad-register", frame, device.number, message, f"0x{address:02X}")

    def _locate(self, frame: Frame, device: Device, sub_address: int, offset: int) -> int:
        address = self.port.register(sub_address, offset)
        if offset == 1 and not self.port.rises(sub_address) and address < self._end:
            message = (
                f"the sub-address 0x{sub_address:02X} does not rise, so every byte stays at that "
                f"register; send 0x{sub_address | self.port.increment:02X} for a block"
            )
            self.flag("no-auto-increment", frame, device.number, message)
        if address == self._end and self.port.register(sub_address) < self._end:
            message = (
                f"the block runs past the last register, 0x{self._end - 1:02X}; "
                "what the chip does with the further bytes is not documented"
            )
            self.flag("block-overrun", frame, device.number, message)
        return address

    def _read_byte(self, frame: Frame, device: Device, offset: int, word: int) -> None:
        address = self._locate(frame, device, self.sub_addresses[device.number], offset)
        register = self.table.by_address.get(address)
        if register is not None and register.readable:
            stable = self.table.writable & ~self._resetting & (device.written | ~device.read)
            self.read(frame, device, register, word, 8 * offset, stable)

    def _write_byte(
        self, frame: Frame, device: Device, sub_address: int, offset: int, word: int, taken: bool
    ) -> None:
        address = self._locate(frame, device, sub_address, offset)
        register = self.table.by_address.get(address)
        if register is None:
            wrapped = self.table.by_address.get(address % self._end)
            if taken and wrapped and self.port.register(sub_address) < self._end <= address:
                device.forget(wrapped.mask)  # the address may have wrapped round
        elif taken and register.writable:
            self._store(frame, device, register, word, 8 * offset + 8)
        else:
            self.ignore(frame, device, register, word, 8 * offset + 8)

    def _store(self, frame: Frame, device: Device, register: Register, word: int, at: int) -> None:
        if word & ~register.used:
            message = reserved_message(register, word)
            self.flag("reserved-bits", frame, device.number, message, register.name)
        self.write(frame, device, register, word, at)
        if register.mask & self._resetting & device.image:
            device.reset()
