"""How the LC75760 acts on its words: locks, commands, reads, the RES pin, and its rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache

from ledchips.chip import Chip
from ledchips.chips.lc75760 import scales
from ledchips.chips.lc75760.table import (
    CLEARED_BY_RESET_STATUS,
    CLOCK_FLAG,
    FAULT_BITS,
    KEPT_BY_SOFT_RESET,
    LED_STATE,
    LOCK_BITS,
    LOCKS,
    READ,
    TABLE,
)
from ledchips.families.latched_words import WORD_RULES, WordModel
from ledchips.frames import CUT_END, Frame, Pin
from ledchips.model import Config
from ledchips.records import INFO, WARNING, Rule
from ledchips.state import Device
from ledchips.table import Command, Register
from ledchips.timing import LONGEST
from ledchips.units import format_quantity

RULES = WORD_RULES + (
    Rule("write-locked", WARNING, "A write to a register whose lock is known to be set"),
    Rule("reserved-bits", WARNING, "An answer has 1 in a bit that always reads 0"),
    Rule("readback-mismatch", WARNING, "An answer differs from a known setting or lock"),
    Rule("err-read-disabled", WARNING, "A read on the ERR pin while ERD is known to be 0"),
    Rule("access-in-reset", WARNING, "A frame while RES is low"),
    Rule("current-out-of-range", WARNING, "An output is on at more than 50 mA; needs `rext`"),
    Rule("pwm-steps-clamped", INFO, "WN asks for more PWM steps than PF allows"),
    Rule("pf-aliased", INFO, "PF is 13, 14 or 15, which act as 8"),
    Rule(
        "sout-too-slow",
        INFO,
        "CLK is low for under 1500 ns in a frame with an answer, or under 1600 ns in a chain",
    ),
    Rule("fault-reported", INFO, "An answer shows a fault flag, a failed channel or a bad REXT"),
)
SOUT_DELAY = 1500e-9
SETUP = 100e-9
MAX_MILLIAMPS = 50

_READS = {
    address | READ: register
    for address, register in TABLE.by_address.items()
    if address is not None
}
# For each writable address: its register, and the letter and image bit of its lock.
_GUARDED = {
    address: (TABLE.by_address[address], letter, TABLE.mask([letter + "_LOCK"]))
    for letter, _, first, last in LOCKS
    for address in range(first, last + 1)
}
# The commands that set one field and do nothing else.
_SETS = {"RESET_POR": ("POR", 0), "CLEAR_CLOCK": ("CERR", 0)}
_SETS.update({"LOCK_" + lock[0]: (lock[0] + "_LOCK", 1) for lock in LOCKS})
_SETS.update({"UNLOCK_" + lock[0]: (lock[0] + "_LOCK", 0) for lock in LOCKS})
_THERMAL_FLAGS = TABLE.mask(["TSD125", "TSD150"])


class Lc75760Model(WordModel):
    pins = ("res",)
    answers = True

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self._read_bits = int("8000" * config.devices, 16)
        self._just_reset = False  # RES has been low since the last frame
        self.steady = not config.outputs
        self._in_reset = False  # for all or part of the frame at hand
        self._released: int | None = None  # when RES rose, until the next frame
        self._chained = config.devices > 1 and config.devices_known
        settled = SOUT_DELAY + SETUP if self._chained else SOUT_DELAY
        # In ticks: a CLK low time under this is too short for SOUT, whatever the sampling did.
        self._sout_low = round(settled * (config.rate or 0), 6) - config.resolution
        self._harmless = self.judge.thresholds()
        self._after_write: dict[int, Callable[[Frame, Device, Register], None]] = {
            0x13: self._check_pwm_setup,
            0x20: self._switch_outputs,
            0x21: self._switch_outputs,
        }
        if (scales.milliamps(0xFF, self.params) or 0) > MAX_MILLIAMPS:
            self._after_write.update(dict.fromkeys(range(0x01, 0x0D), self._check_currents))

    def thresholds(self) -> dict[str, float | None]:
        """`sout-too-slow` looks at clocks that are far inside their own limit."""
        low = self._harmless.get("low")
        return dict(self._harmless, low=None if low is None else max(low, self._sout_low))

    def judge_timing(self, timing: Mapping[str, float], frame: Frame | None) -> None:
        """Above 333 kHz every frame comes with its timing, and few are worth judging."""
        for name, bound in self._harmless.items():
            value = timing.get(name)
            if value is None or value == bound:
                continue
            if bound is None or (value > bound) == (name in LONGEST):
                super().judge_timing(timing, frame)
                self._harmless = self.judge.thresholds()
                return

    def on_pin(self, pin: Pin) -> None:
        if pin.level:
            self._released = None if pin.initial else pin.time
            for device in () if pin.initial else self.devices:
                device.image &= ~CLOCK_FLAG  # the reset's last act is to start the oscillator
            return
        self._just_reset, self.steady = True, False
        self._released = None
        self.asked = []
        for device in self.devices:
            device.reset()
            self.load(device, 0xFFFF, 0, 0)
            if self.config.outputs:
                self.show(device, pin.time)

    def on_frame(self, frame: Frame) -> None:
        if self._just_reset and frame.clocks:
            self._on_frame_after_reset(frame)
            return
        on_sout = self._chained or bool(self.asked)
        super().on_frame(frame)
        if on_sout and frame.clocks and self.last and self.last.timing:
            self._check_sout(self.last.timing.get("low"))

    def _on_frame_after_reset(self, run: Frame) -> None:
        released = self._released
        across = released is not None and run.start < released
        # With clocks to spare, those from before RES rose are noise that the reset has wiped out.
        self._in_reset = released is None or (across and run.clocks <= self.width)
        super().on_frame(run)
        if self._in_reset:
            self.shift = self.unsure = 0
            if not run.flags & CUT_END:
                message = "RES is low during the frame; the chip ignores it"
                self.flag("access-in-reset", self.last, None, message)
        elif released is not None and not across and not self.has_foreign_clocks(run):
            self.measure("res_to_clock", run.start - released, run.start, self.last)
        self._in_reset = False
        self._just_reset = released is None
        self.steady = not (self._just_reset or self.config.outputs)
        self._released = None

    def judge_length(self, run: Frame) -> tuple[str, bool]:
        status, fits = super().judge_length(run)
        across = self._released is not None and run.start < self._released
        return status, fits or self._in_reset or across

    def expects_read_out(self, run: Frame) -> bool:
        if self.last is None and self.idles_first(run):
            # The request came before the capture, if SOUT still shows a read's address.
            return bool((run.reply or 0) >> self.width & self._read_bits)
        return super().expects_read_out(run)

    def kind(self) -> str | None:
        if not self.shift & self._read_bits:
            return "write" if self.shift & self.address_bits else "read" if self.asked else None
        addresses = [self.shift >> place & 0xFF for place in range(8, self.width, 16)]
        return None if any(0 < address < READ for address in addresses) else "read"

    def on_word(self, frame: Frame, device: Device, word: int, at: int) -> None:
        address = word >> 8
        if address in _GUARDED:
            register, letter, lock = _GUARDED[address]
            if self._in_reset or device.image & lock:
                self._refuse(frame, device, register, letter, word & 0xFF, at + 8)
                return
            self.write(frame, device, register, word & 0xFF, at + 8)
            if address in self._after_write:
                self._after_write[address](frame, device, register)
        elif self._in_reset:
            if address in self.commands:
                self.ignore(frame, device, self.commands[address], address, at)
        elif address in _READS:
            self.asked.append((device, _READS[address]))
            self.load(device, 0xFF, _READS[address].gather(device.image), 0xFF)
        else:
            super().on_word(frame, device, word, at)

    def _refuse(
        self, frame: Frame, device: Device, register: Register, letter: str, data: int, at: int
    ) -> None:
        self.ignore(frame, device, register, data, at)
        if not self._in_reset:
            names = ", ".join(slot.name for slot in register.slots)
            message = (
                f"{letter}_LOCK is set, so the chip ignores the write to {names}; "
                f"send UNLOCK_{letter} first"
            )
            self.flag("write-locked", frame, device.number, message, names)

    def on_command(self, frame: Frame, device: Device, command: Command, at: int) -> None:
        if command.code & READ and device.sure("ERD") == 0:
            self.ignore(frame, device, command, command.code, at)
            message = "ERD is 0, so the chip puts no answer on ERR; write ERD=1 first"
            self.flag("err-read-disabled", frame, device.number, message)
            return
        if command.name in _SETS:
            device.set(*_SETS[command.name])
        elif command.name == "RESET_STATUS":
            device.store(CLEARED_BY_RESET_STATUS, 0)
            device.set("IR", 1)
        elif command.name == "CHECK_CLOCK":
            device.forget(CLOCK_FLAG)
        elif command.name == "SOFT_RESET":
            device.reset(KEPT_BY_SOFT_RESET)
            device.image &= ~_THERMAL_FLAGS  # measured anew, and most likely cool
            device.forget(_THERMAL_FLAGS)
            self.load(device, 0xFFFF, 0, 0)
        self.command(frame, device, command, at)

    def on_answer(
        self, frame: Frame, device: Device, register: Register, word: int, at: int
    ) -> None:
        data = word & 0xFF
        self.read(frame, device, register, data, at + 8, TABLE.writable | LOCK_BITS)
        if data & ~register.used:
            name = f"{register.name} (0x{register.address:02X})"
            message = (
                f"{name} reads 0x{data:02X}, but the chip sends 0 in bits "
                f"0x{0xFF & ~register.used:02X}; the answer was damaged or sampled too early"
            )
            self.flag("reserved-bits", frame, device.number, message, name)
        if not register.writable:
            self._check_faults(frame, device, register)

    def _check_faults(self, frame: Frame, device: Device, register: Register) -> None:
        faults = [
            slot
            for slot in register.slots
            if slot.mask & FAULT_BITS & device.image
            or (slot.name == "IR" and device.get("IR") != 1)
        ]
        if not faults:
            return
        texts = [
            f"{slot.reading(slot.get(device.image), self.params, ()).meaning} ({slot.name})"
            for slot in faults
        ]
        message = "the chip reports " + ", ".join(text.replace(" seen", "") for text in texts)
        if device.get("POR"):
            message += "; these may be reset values, which stay until RESET_STATUS"
        subject = ", ".join(slot.name for slot in faults)
        self.flag("fault-reported", frame, device.number, message, subject)

    def _check_pwm_setup(self, frame: Frame, device: Device, _register: Register) -> None:
        pf, wn = device.get("PF"), device.get("WN")
        steps = 1 << scales.pwm_bits(wn, pf)
        if steps < 128 << wn:
            message = f"WN asks for {128 << wn} PWM steps, but at PF={pf} the chip uses {steps}"
            self.flag("pwm-steps-clamped", frame, device.number, message, "WN")
        if pf >= scales.ALIASED_PF:
            message = f"PF={pf} has no rate of its own; the chip runs as at PF=8"
            self.flag("pf-aliased", frame, device.number, message, "PF")

    def _switch_outputs(self, frame: Frame, device: Device, register: Register) -> None:
        device.forget(LED_STATE)
        if 0x01 in self._after_write:
            self._check_currents(frame, device, register)

    def _check_currents(self, frame: Frame, device: Device, register: Register) -> None:
        for slot in register.slots:
            c = slot.name.lstrip("CAMLD")
            code = device.sure("CA" + c)
            current = None if code is None else scales.milliamps(code, self.params)
            if current and current > MAX_MILLIAMPS and device.sure("MLD" + c):
                message = (
                    f"LD{c} is on at {current:.4g} mA; the chip is specified up to "
                    f"{MAX_MILLIAMPS} mA. Lower CA{c} or fit a larger REXT"
                )
                self.flag("current-out-of-range", frame, device.number, message, "CA" + c)

    def _check_sout(self, low: float | None) -> None:
        if low is not None and self.config.rate and low < self._sout_low:
            message = _too_slow(low / self.config.rate, self._chained)
            self.flag("sout-too-slow", self.last, None, message)


@lru_cache(maxsize=64)
def _too_slow(low: float, chained: bool) -> str:
    victim = "the next device" if chained else "the controller"
    return (
        f"CLK is low for {format_quantity(low, 's')}, but SOUT may take "
        f"{format_quantity(SOUT_DELAY, 's')} to settle, so {victim} may take the bit before; "
        "250 kHz is safe"
    )
