"""The base of every chip model: frames and pin changes go in, a Log comes out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ledchips.chip import Chip
from ledchips.frames import Frame, Pin
from ledchips.records import COMMAND, IGNORED, READ, WRITE, Drive, Finding, Log, Output
from ledchips.state import Device
from ledchips.table import ByteRun, Command, Register
from ledchips.timing import OF_FRAME_BEFORE, Judge


class Config(NamedTuple):
    """The board and the capture, as far as a model needs to know them."""

    devices: int = 1
    params: Mapping[str, float] | None = None
    rate: float | None = None  # ticks a second; without it no timing is judged
    resolution: float = 1  # ticks from one sample to the next
    outputs: bool = False  # whether to follow the LED outputs, which costs time
    devices_known: bool = True  # False for a default or a guess: no rule may rest on it


class Model:
    """Subclasses give `on_frame`, and `on_pin` for the roles in `pins`."""

    pins: tuple[str, ...] = ()

    def __init__(self, chip: Chip, config: Config) -> None:
        self.chip = chip
        self.table = chip.table
        self.config = config
        self.params = config.params or {}
        self.devices = [Device(number + 1, chip.table) for number in range(config.devices)]
        self.levels: dict[str, int] = {}  # only of pins that were captured
        self.log = Log()
        self.last: Frame | None = None  # the latest frame given to `accept`
        self.judge = Judge(chip.limits if config.rate else (), config.rate or 1, config.resolution)
        self._severity = {rule.id: rule.severity for rule in chip.all_rules}
        self._edges: dict[tuple[str, int], int] = {}
        self._masks = [chip.table.mask(channel.fields) for channel in chip.channels]
        self._heeded: dict[int, list[int]] = {}  # by device: the masks as its outputs now stand
        self._shown: dict[int, tuple[int, int, bool]] = {}
        self._drives: dict[tuple[int, str], Drive] = {}

    # What a front end calls.

    @classmethod
    def count_devices(cls, chip: Chip, frames: Sequence[Frame]) -> tuple[int | None, str]:
        """The chain length that these frames show, if any, and in words any doubt about it."""
        return 1, ""

    @property
    def window(self) -> int | None:
        """How many clocks at the end of a frame are the chip's own; None for all of them."""
        return None

    def thresholds(self) -> dict[str, float | None]:
        """The timing that a frame need not carry: see `Judge.thresholds`."""
        return self.judge.thresholds()

    def feed(self, events: Iterable[Frame | Pin]) -> None:
        on_frame = self.on_frame
        for event in events:
            if isinstance(event, Frame):
                on_frame(event)
            elif event.role in self.pins:
                self._note_pin(event)
                self.on_pin(event)

    def finish(self, end: int) -> None:
        """The capture ends at this tick: settle whatever waited for more."""

    def take(self) -> Log:
        log = self.log
        self.log = Log()
        return log

    def present(self) -> list[Device]:
        """The devices that belong in the `state` table."""
        return self.devices

    def adopt(self, earlier: Model) -> None:
        """Start from the state that another model of the same chip has reached."""
        for mine, theirs in zip(self.devices, earlier.devices):
            mine.copy_from(theirs)

    # What a subclass gives.

    def on_frame(self, frame: Frame) -> None:
        raise NotImplementedError

    def on_pin(self, pin: Pin) -> None:
        """`levels` already has the new level."""

    # What a subclass calls.

    def accept(self, frame: Frame, timed: bool = True) -> None:
        """Report a frame as the chip sees it. `timed` is False for another part's frame."""
        if timed and frame.timing:
            self.judge_timing(frame.timing, frame)
        self.log.frames.append(frame)
        self.last = frame

    def judge_timing(self, timing: Mapping[str, float], frame: Frame | None) -> None:
        for interval in sorted(timing):
            blamed = (self.last or frame) if interval in OF_FRAME_BEFORE else frame
            time = blamed.start if blamed else 0
            self.measure(interval, timing[interval], time, blamed, timing.get("period", 1))

    def measure(
        self, interval: str, value: float, time: int, frame: Frame | None, period: float = 1
    ) -> None:
        for limit, message in self.judge.measure(interval, value, time, period):
            self.flag("timing", frame, None, message, limit.symbol, time)

    def flag(
        self,
        rule: str,
        frame: Frame | None,
        device: int | None,
        message: str,
        subject: str = "",
        time: int | None = None,
    ) -> None:
        """Report a finding. `subject` is the field or symbol that tells its causes apart."""
        number = frame.number if frame else None
        if time is None and frame:
            time = frame.start
        finding = Finding(number, time, device, self._severity[rule], rule, subject, message)
        self.log.findings.append(finding)

    def write(self, frame: Frame, device: Device, register: Register, word: int, at: int) -> None:
        mask = register.mask
        bits = (
            (register.spreads or register.tabulate())[word] if word < 256 else register.spread(word)
        )
        device.image = image = device.image & register.others | bits
        device.known = known = device.known | mask
        device.written |= mask
        if device.read:
            device.read &= ~mask
        self.log.records.append((frame, device.number, WRITE, register, word, image, known, at))

    def write_bytes(self, frame: Frame, device: Device, run: ByteRun, data: bytes, at: int) -> None:
        """`write` for each register of a run. A refresh spends nearly all its time here."""
        image, known, number = device.image, device.known, device.number
        settled = known & run.mask == run.mask
        append = self.log.records.append
        for (register, others, spread), word in zip(run.lanes, data):
            image = image & others | spread[word]
            if not settled:
                known |= register.mask
            append((frame, number, WRITE, register, word, image, known, at))
            at += 8
        device.image, device.known = image, known
        device.written |= run.mask
        if device.read:
            device.read &= ~run.mask

    def ignore(self, frame: Frame, device: Device, register: Register, word: int, at: int) -> None:
        """Report a write or a command that the chip does not take."""
        image = device.image & ~register.mask | register.spread(word)
        known = device.known | register.mask
        self.log.records.append((frame, device.number, IGNORED, register, word, image, known, at))

    def command(self, frame: Frame, device: Device, command: Command, at: int) -> None:
        self.log.records.append(
            (frame, device.number, COMMAND, command, command.code, device.image, device.known, at)
        )

    def read(
        self, frame: Frame, device: Device, register: Register, word: int, at: int, stable: int = 0
    ) -> None:
        """Take an answer as the truth. Known bits in the image mask `stable` must agree with it."""
        mask = register.mask
        image = device.image & ~mask | register.spread(word)
        wrong = (image ^ device.image) & device.known & stable
        for slot in register.slots if wrong else ():
            if slot.mask & wrong:
                message = (
                    f"{slot.name} reads {slot.text(slot.get(image))}, but should hold "
                    f"{slot.text(slot.get(device.image))}; the chip missed a write, was reset, "
                    "or its answer was damaged"
                )
                self.flag("readback-mismatch", frame, device.number, message, slot.name)
        device.image = image
        device.known = known = device.known | mask
        device.read |= mask
        self.log.records.append((frame, device.number, READ, register, word, image, known, at))

    def show(self, device: Device, time: int, dark: bool = False) -> None:
        """Report the outputs that the device's registers change. `dark`: a pin holds all off.

        Call it only if `config.outputs`.
        """
        image, known = device.image, device.known
        before = self._shown.get(device.number, (self.table.reset, 0, False))
        changed = -1 if dark != before[2] else image ^ before[0] | known ^ before[1]
        self._shown[device.number] = (image, known, dark)
        if device.number not in self._heeded:
            self._heeded[device.number] = list(self._masks)
        masks = self._heeded[device.number]
        for index, mask in enumerate(masks) if changed else ():
            if mask & changed:
                channel = self.chip.channels[index]
                if channel.heeds:
                    masks[index] = channel.heeds(image)
                drive = channel.drive(image, known, self.params)
                drive = drive._replace(on=False, glow=0.0) if dark else drive
                self.drive(device, channel.name, drive, time)

    def drive(self, device: Device, channel: str, drive: Drive, time: int) -> None:
        """Report one output, if it differs from what was last reported."""
        before = self._drives.get((device.number, channel))
        if before != drive:
            self._drives[device.number, channel] = drive
            number = self.last.number if self.last else None
            listed = not drive.shows_as(before)
            self.log.outputs.append(Output(number, time, device.number, channel, drive, listed))

    def _note_pin(self, pin: Pin) -> None:
        self.levels[pin.role] = pin.level
        if pin.role == self.chip.bus.select:
            return  # the frames carry its timing
        self.log.pins.append(pin)
        if pin.initial:
            return
        since = self._edges.get((pin.role, 1 - pin.level))
        if since is not None:
            ended = "_low" if pin.level else "_high"
            self.measure(pin.role + ended, pin.time - since, pin.time, self.last)
        since = self._edges.get((pin.role, 1))
        if since is not None and pin.level:
            self.measure(pin.role + "_period", pin.time - since, pin.time, self.last)
        self._edges[pin.role, pin.level] = pin.time
