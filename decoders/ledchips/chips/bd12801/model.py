"""A chain of BD12801s: which bytes of a frame reach which device, and what VSYNC and EN do."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.chip import Chip
from ledchips.chips.bd12801.bank import RegisterBank
from ledchips.chips.bd12801.framing import check_header, check_length
from ledchips.chips.bd12801.outputs import Backlight
from ledchips.chips.bd12801.table import MOST_DEVICES, REGISTERS
from ledchips.families import rohm
from ledchips.families.registers import plural
from ledchips.families.rohm import Header
from ledchips.frames import OK, OVERLONG, Frame, Pin
from ledchips.model import Config, Model
from ledchips.state import Device

_MOST_ROUTES = 4096


class Bd12801Model(RegisterBank):
    """Where the chain's length is only a default, a device joins when a frame proves it there."""

    pins = ("vsync", "en", "fail")

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self._backlight = Backlight(self.params, config.rate)
        for device in self.devices:
            self._backlight.watch(device)
        self._proven = config.devices if config.devices_known else 1  # rules count on no more
        self._enabled_at = -1
        self._vsync: int | None = None  # the latest rise
        self._vsync_in_frame: int | None = None  # a rise whose frame has not ended yet
        # Writes that were found sound, by header and clocks: register, data bytes and devices.
        self._routes: dict[tuple[bytes, int, bool], tuple[int, slice, list[Device]]] = {}

    @classmethod
    def count_devices(cls, chip: Chip, frames: Sequence[Frame]) -> tuple[int | None, str]:
        return rohm.count_chain(frames, chip.max_devices)

    def adopt(self, earlier: Model) -> None:
        super().adopt(earlier)
        for device in self.devices:
            self._backlight.watch(device)

    def on_frame(self, frame: Frame) -> None:
        self._flag_vsync_in_frame(frame)
        vsync = self._vsync
        if vsync is not None and (self.last.end if self.last else 0) <= vsync <= frame.start:
            self.measure("vsync_to_select", frame.start - vsync, frame.start, frame)
        self.accept(frame)
        if frame.status == OK and frame.clocks:
            self._route(frame)
        elif frame.status == OVERLONG and not self._in_standby(frame):
            for device in self.devices:
                self.doubt(device, 0, len(REGISTERS))
        if self.config.outputs:
            self.log.outputs += self._backlight.after_frame(frame, "vsync" in self.levels)

    def on_pin(self, pin: Pin) -> None:
        if pin.role == "vsync" and pin.level and not pin.initial:
            self._on_vsync(pin)
        elif pin.role == "en" and not pin.level:
            self._on_standby(pin)
        elif pin.role == "en" and not pin.initial:
            self._enabled_at = pin.time
            self._vsync = None
            self._edges.clear()  # VSYNC may rest in standby; that pause is not a slow frame

    def finish(self, end: int) -> None:
        self._flag_vsync_in_frame(None)
        self.log.outputs += self._backlight.settle()

    # Pins

    def _on_vsync(self, pin: Pin) -> None:
        if self._vsync is not None:
            self._backlight.frame_lasted(pin.time - self._vsync)
        if pin.selected:
            self._vsync_in_frame = pin.time
        else:
            last = self.last
            if last and (self._vsync is None or self._vsync < last.end):
                self.measure("deselect_to_vsync", pin.time - last.end, last.start, last)
            if self.config.outputs:
                self.log.outputs += self._backlight.after_vsync(pin.time)
        self._vsync = pin.time

    def _flag_vsync_in_frame(self, frame: Frame | None) -> None:
        if self._vsync_in_frame is not None:
            message = (
                "VSYNC rises while SCSB is low, so the chip skips this update; new duties, "
                "currents and delays wait for the next VSYNC with SCSB high"
            )
            time = frame.start if frame else self._vsync_in_frame
            self.flag("vsync-during-frame", frame, None, message, time=time)
            self._vsync_in_frame = None

    def _on_standby(self, pin: Pin) -> None:
        for device in self.devices:
            device.reset()
            if pin.initial:
                self._backlight.watch(device)
        if self.config.outputs:
            frame = self.last.number if self.last else None
            self.log.outputs += self._backlight.after_reset(pin.time, frame)

    def _in_standby(self, frame: Frame) -> bool:
        return self.levels.get("en") == 0 or self._enabled_at > frame.start

    # Frames

    def _route(self, frame: Frame) -> None:
        """Firmware repeats a few shapes of write, and checking a shape costs more than its data."""
        sent = rohm.whole_bytes(frame.data, frame.clocks)
        awake = not self._in_standby(frame)
        usual = awake and frame.reply in (None, frame.data >> 8 * len(self.devices))
        shape = (rohm.header_key(sent), frame.clocks, frame.reply is None)
        route = self._routes.get(shape) if usual else None
        if route:
            first, data, targets = route
            for device in targets:
                self.write_block(frame, device, first, sent[data], 8 * data.start)
            return
        flagged = len(self.log.findings)
        self._decode(frame, sent, awake)
        header = rohm.parse_header(sent)
        if header and usual and flagged == len(self.log.findings):
            self._remember(shape, header, len(sent))

    def _remember(self, shape: tuple[bytes, int, bool], header: Header, size: int) -> None:
        if header.command == rohm.WRITE:
            targets = [self.devices[header.address - 1]]
        elif header.command == rohm.WRITE_ALL_SAME:
            targets = list(self.devices)
        else:
            return
        data = slice(header.body, header.body + header.length)
        if data.stop + targets[-1].number - 1 <= size and len(self._routes) < _MOST_ROUTES:
            self._routes[shape] = (header.register, data, targets)

    def _decode(self, frame: Frame, sent: bytes, awake: bool) -> None:
        if not awake:
            message = "EN is low, so the chip holds its reset values and ignores this frame"
            self.flag("access-in-standby", frame, None, message)
        if frame.clocks % 8:
            left = plural(frame.clocks % 8, "bit")
            message = f"{frame.clocks} clocks are not whole bytes; the chip drops the last {left}"
            self.flag("partial-byte", frame, None, message)
        header = rohm.parse_header(sent)
        broken = check_header(header, sent)
        if broken:
            self.flag(broken[0], frame, None, broken[1])
        if header is None or (broken and broken[0] != "bad-length"):
            return
        reply = None if frame.reply is None else rohm.whole_bytes(frame.reply, frame.clocks)
        echo = rohm.echo_delay(header, sent, reply) if reply else None
        self._check_chain(frame, header, sent, echo)
        targets = self._targets(frame, header)
        if broken:
            for device in targets if awake and not header.read else ():
                self.doubt(device, header.register, header.length)
        elif not header.read:
            self._write(frame, header, sent, targets, awake)
        elif targets:
            self._read(frame, header, sent, targets[0], reply if awake else None)

    def _check_chain(self, frame: Frame, header: Header, sent: bytes, echo: int | None) -> None:
        known = self.config.devices_known
        if echo is not None and echo <= MOST_DEVICES:
            if echo > len(self.devices) or (known and echo < len(self.devices)):
                self._flag_length(frame, echo, f"the header comes back {plural(echo, 'byte')} late")
            if not known:
                self._prove(echo)
        elif header.broadcast:
            fit, _ = rohm.fitting_length(header, sent)
            # Spare dummies are harmless, but other bytes there are somebody's data.
            spare = sent[header.body + header.length * len(self.devices) :].strip(b"\0\xff")
            lost = header.target == rohm.ALL_DIFFERENT and spare
            if len(self.devices) < fit <= MOST_DEVICES and (lost or not known):
                self._flag_length(frame, fit, "the broadcast is longer than it need be")

    def _flag_length(self, frame: Frame, fit: int, why: str) -> None:
        message = f"{why}, which fits a chain of {fit}, not {len(self.devices)}; set devices={fit}"
        self.flag("chain-length", frame, None, message, str(fit))

    def _prove(self, length: int) -> None:
        self._proven = max(self._proven, length)
        while len(self.devices) < length:
            self.devices.append(Device(len(self.devices) + 1, self.table))
            self._backlight.watch(self.devices[-1])
            self._routes.clear()

    def _targets(self, frame: Frame, header: Header) -> list[Device]:
        number = header.address - header.zeros
        if header.zeros:
            message = (
                f"the frame opens with {plural(header.zeros, 'zero byte')}, so device 1 takes the "
                f"address {1 + header.zeros}, and every other address shifts with it"
            )
            self.flag("leading-zero", frame, None, message)
        if header.broadcast:
            return self.devices
        most = len(self.devices) if self.config.devices_known else MOST_DEVICES
        if number > most:
            message = (
                f"device {number} is past the end of a chain of {most}; nothing takes the frame"
            )
            self.flag("no-such-device", frame, None, message, str(number))
            return []
        if number > len(self.devices):
            self._flag_length(frame, number, f"device {number} is addressed")
        self._prove(number)
        return [self.devices[number - 1]] if number > 0 else []

    def _write(
        self, frame: Frame, header: Header, sent: bytes, targets: list[Device], awake: bool
    ) -> None:
        first, length = header.register, header.length
        for device in targets:
            start = header.data_of(device.number)
            data = sent[start : start + length]
            # Each device before this one holds one byte back.
            arrived = min(max(len(sent) - start - (device.number - 1), 0), length) if awake else 0
            if arrived:
                self.write_block(frame, device, first, data[:arrived], 8 * start)
            if arrived < len(data):
                rest = data[arrived:]
                self.ignore_block(frame, device, first + arrived, rest, 8 * (start + arrived))
        numbers = [device.number for device in targets[: self._proven]]
        for rule, number, message in check_length(header, len(sent), numbers):
            self.flag(rule, frame, number, message)

    def _read(
        self, frame: Frame, header: Header, sent: bytes, device: Device, reply: bytes | None
    ) -> None:
        echo = rohm.echo_delay(header, sent, reply) if reply else None
        chain = echo or self._proven
        missing = header.body + chain + header.length - len(sent)
        if missing > 0:
            message = (
                f"SCSB rises {plural(missing, 'byte')} too early, so the answer is cut off; after "
                "the header, a read needs one byte for each device and each register"
            )
            self.flag("short-frame", frame, device.number, message)
        if not echo and not self.config.devices_known:
            chain = max(chain, rohm.fitting_length(header, sent)[0])
        start = header.body + chain
        if not reply or start >= len(reply) or device.number > chain:
            return
        if set(reply) in ({0x00}, {0xFF}):
            message = (
                "SDO never moves, though a chain echoes every header, so no answer is shown; "
                "check that every device is powered, and that the last SDO is probed"
            )
            self.flag("no-echo", frame, None, message)
        else:
            answer = reply[start : start + header.length]
            self.read_block(frame, device, header.register, answer, 8 * start)
