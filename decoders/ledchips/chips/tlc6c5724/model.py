"""How the TLC6C5724 acts on its words: GS and FC writes, commands, read-back, and its rules."""

from __future__ import annotations

from ledchips.chip import Chip
from ledchips.chips.tlc6c5724 import scales
from ledchips.chips.tlc6c5724.faults import find_faults
from ledchips.chips.tlc6c5724.table import (
    CODE_SHIFT,
    DETECTORS,
    FC,
    GS,
    LOADS,
    NEGATE,
    OUTPUTS,
    SID,
    STICKY,
    TABLE,
    WORD_BITS,
    group_mask,
)
from ledchips.families.latched_arming import ArmedChainModel
from ledchips.families.latched_chain import BAD_LENGTH
from ledchips.frames import CUT_END, LATCH_HIGH, Frame, Pin
from ledchips.model import Config
from ledchips.records import INFO, WARNING, WRITE, Rule
from ledchips.state import Device
from ledchips.table import Command, Register

RULES = (
    BAD_LENGTH,
    Rule("unknown-command", WARNING, "An FC write whose top 12 bits are neither 0 nor a command"),
    Rule("reserved-bits", WARNING, "An FC write with 1 in bits 275 to 205"),
    Rule("readback-mismatch", WARNING, "A GS or FC answer differs from the known value"),
    Rule("gs-out-of-range", INFO, "A GS value has 1 above the bits that GS_MODE counts"),
    Rule(
        "gs-write-while-on",
        INFO,
        "A GS write with BLANK high, while TIMING_RESET and AUTO_REPEAT are known to be 0",
    ),
    Rule("aps-while-on", INFO, "APS_CHECK with BLANK high and a GS known not to be 0"),
    Rule("fault-reported", INFO, "The status shows a flag, a failed test or a faulty output"),
)

_COMMANDS = {command.code: command for command in TABLE.commands.values()}
_MISPRINTED_RESET = 0x25C
_WORD = (1 << WORD_BITS) - 1
_RESERVED = (1 << CODE_SHIFT) - 1 & ~FC.used
_SELF_TIMED = TABLE.mask(["TIMING_RESET", "AUTO_REPEAT"])
_MODE = TABLE.by_name["GS_MODE"]
# For each GS_MODE, the bits of a GS word that its counter never reaches.
_UNCOUNTED = [int(format(0xFFF >> bits << bits, "03X") * 24, 16) for bits in scales.GS_BITS]
_TEST_RESULTS = {
    "APS_CHECK": TABLE.mask(["APS_FLAG"]) | group_mask("APS"),
    "LOD_LSD_SELF_TEST": TABLE.mask(["LOD_LSD_FLAG"]),
}


class Tlc6c5724Model(ArmedChainModel):
    pins = ("latch", "blank")
    word_bits = WORD_BITS
    answers = True

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self._blank: int | None = None
        self._reloaded = False  # the frame before was a GS write, which loads the FC data
        self._cleared: set[int] = set()  # devices whose answer is older than their ERROR_CLEAR

    def on_slow_pin(self, pin: Pin) -> None:
        self._blank = pin.level
        if not pin.initial:
            self._show_all(pin.time)

    def on_close(self, run: Frame) -> Frame:
        if self._reloaded and self.idles_first(run):
            self.asked = [(device, FC) for device in self.devices]
        kind = None if run.flags & CUT_END else "fc" if run.flags & LATCH_HIGH else "gs"
        frame = self.close(run, kind)
        self._reloaded = kind == "gs" and run.clocks % self.width == 0
        self._show_all(frame.end)
        return frame

    def expects_read_out(self, run: Frame) -> bool:
        return super().expects_read_out(run) or (self.last is None and self.idles_first(run))

    def odd_words(self) -> int:
        return sum(
            record[2:4] == (WRITE, FC) and record[4] in (0, _WORD) for record in self.log.records
        )

    def _show_all(self, time: int) -> None:
        for device in self.devices if self.config.outputs else ():
            self.show(device, time, self._blank == 0)

    def on_word(self, frame: Frame, device: Device, word: int, at: int) -> None:
        if self._cleared:
            self._cleared.discard(device.number)
        if frame.kind == "gs":
            self._write_gs(frame, device, word, at)
        elif word >> CODE_SHIFT in _COMMANDS:
            self._run(frame, device, _COMMANDS[word >> CODE_SHIFT], at)
        else:
            self._write_fc(frame, device, word, at)

    def _load(self, device: Device, register: Register) -> None:
        sure = register.gather(device.known & TABLE.writable)
        self.load(device, _WORD, register.gather(device.image), _WORD & ~sure)

    def _write_gs(self, frame: Frame, device: Device, word: int, at: int) -> None:
        self.write(frame, device, GS, word, at)
        self._load(device, FC)
        if not device.known & _MODE.mask:
            return
        mode = _MODE.get(device.image)
        uncounted = word & _UNCOUNTED[mode]
        if uncounted:
            names = ", ".join(name for n, name in enumerate(OUTPUTS) if uncounted >> 12 * n & 0xFFF)
            message = (
                f"the GS of {names} does not fit in {scales.GS_BITS[mode]} bits; "
                f"at GS_MODE={mode} the chip drops the bits above"
            )
            self.flag("gs-out-of-range", frame, device.number, message)
        if self._blank and not device.image & _SELF_TIMED:
            message = (
                "GS written while BLANK is high; the chip takes it in the middle of a PWM cycle, "
                "which may flicker. Hold BLANK low, or set TIMING_RESET or AUTO_REPEAT"
            )
            self.flag("gs-write-while-on", frame, device.number, message)

    def _write_fc(self, frame: Frame, device: Device, word: int, at: int) -> None:
        self.write(frame, device, FC, word, at)
        code = word >> CODE_SHIFT
        if code:
            name = f"0x{code:03X}"
            message = f"{name} is no command; the chip stores the word as FC, BC and DC data"
            if code == _MISPRINTED_RESET:
                message += ". GLOBAL_RESET is 0xA5C, which one table of the datasheet misprints"
            self.flag("unknown-command", frame, device.number, message, name)
        if word & _RESERVED:
            message = (
                f"reserved bit {(word & _RESERVED).bit_length() - 1} is 1; the chip stores only "
                "bits 204 to 0, so the data may be misplaced, or meant as GS"
            )
            self.flag("reserved-bits", frame, device.number, message)

    def _run(self, frame: Frame, device: Device, command: Command, at: int) -> None:
        name = command.name
        if name in LOADS:
            self._load(device, LOADS[name])
            self.asked.append((device, LOADS[name]))
        if name == "ERROR_CLEAR":
            device.store(STICKY, 0)
            self._cleared.add(device.number)
        elif name == "GLOBAL_RESET":
            device.reset()
            self.load(device, _WORD, 0, 0)
        elif name == "NEGATE_BIT_TOGGLE":
            device.store(NEGATE & device.known, NEGATE & device.known & ~device.image)
            device.image ^= NEGATE & ~device.known
            device.forget(DETECTORS)
        elif name in _TEST_RESULTS:
            device.forget(_TEST_RESULTS[name])
        if name == "APS_CHECK" and self._blank and device.image & device.known & GS.mask:
            message = (
                "APS_CHECK while outputs are on; the chip's result is valid only with all of "
                "them off. Hold BLANK low for the test"
            )
            self.flag("aps-while-on", frame, device.number, message)
        self.command(frame, device, command, at)

    def on_answer(
        self, frame: Frame, device: Device, register: Register, word: int, at: int
    ) -> None:
        self.read(frame, device, register, word, at, TABLE.writable)
        if register is not SID:
            return
        faults = find_faults(device)
        if faults:
            message = "the chip reports " + "; ".join(f"{name}: {what}" for name, what in faults)
            subject = ", ".join(f"{name} {what}" for name, what in faults)
            self.flag("fault-reported", frame, device.number, message, subject)
        if device.number in self._cleared:
            device.store(STICKY, 0)
