"""What the LC75805 adds to a CCB part: LED outputs, the INH pin, and doubt about its layout."""

from __future__ import annotations

from ledchips.chip import Chip
from ledchips.chips.lc75805.table import LED_DIVIDERS, PF_FALLBACK
from ledchips.families.ccb import model as ccb
from ledchips.families.ccb.lines import Line
from ledchips.frames import TRUNCATED, Frame, Pin
from ledchips.model import Config
from ledchips.records import INFO, WARNING, Drive, Rule
from ledchips.state import Device
from ledchips.timing import Limit

RULES = (
    Rule("unconfirmed-layout", WARNING, "The provisional layout is in use"),
    Rule("pf-out-of-range", INFO, "PF is 10 to 15, which acts as 2"),
    Rule(
        "display-on-too-early",
        WARNING,
        "INH was low from the start, and rises before every transfer has been sent once",
    ),
) + ccb.RULES

LIMITS = (
    Limit("tds", "setup", "min", 160e-9, "s", "DI change to CL rise"),
    Limit("tdh", "hold", "min", 160e-9, "s", "CL rise to DI change"),
    Limit("tcp", "clock_to_select", "min", 160e-9, "s", "last CL rise of the address to CE rise"),
    Limit("tcs", "select_to_clock", "min", 160e-9, "s", "CE rise to CL rise"),
    Limit("tch", "clock_to_deselect", "min", 160e-9, "s", "last CL rise to CE fall"),
    Limit("tphiH", "high", "min", 160e-9, "s", "CL high"),
    Limit("tphiL", "low", "min", 160e-9, "s", "CL low"),
    Limit("tc", "deselect_to_inh", "min", 10e-6, "s", "last CE fall to INH rise"),
)

_UNCONFIRMED = (
    "the LC75805's bit order is a guess, so any field may be wrong. Type the real one from the "
    "datasheet's transfer figures and give it with --layout FILE, with the plugin's option "
    "`layout`, or in the file that `ledtrace install` names"
)


class Lc75805Model(ccb.CcbModel):
    pins = ("inh",)
    after_bad_length = "the chip counts the clocks and drops it"

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self._to_warn = chip.provisional
        self._powering_up = False  # INH has been low since the capture began
        self._missed = False  # the chip may have taken a transfer that could not be decoded
        self._ce_fell: int | None = None
        self._reported: set[str] = set()
        self._pf = self.table.by_name.get("PF")

    def on_frame(self, frame: Frame) -> None:
        self._warn(frame)
        records = len(self.log.records)
        super().on_frame(frame)
        own = frame.address in self.layout.lines_at
        if own and frame.status != TRUNCATED:
            self._ce_fell = frame.end
        if self._powering_up and frame.clocks and len(self.log.records) == records:
            sized = (frame.address, frame.clocks) in self.layout.sized
            open_mode = sized and any(line.when.mask & ~line.mask for line in self.layout.lines)
            if frame.status == TRUNCATED or open_mode or (own and self.chip.provisional):
                self._missed = True

    def finish(self, end: int) -> None:
        self._warn(None)

    def _warn(self, frame: Frame | None) -> None:
        if self._to_warn:
            self._to_warn = False
            self.flag("unconfirmed-layout", frame, None, _UNCONFIRMED)

    def on_written(self, frame: Frame, line: Line) -> None:
        if self._pf and line.mask & self._pf.mask:
            value = self.device.sure("PF")
            if value is not None and value >= len(LED_DIVIDERS):
                message = f"PF is {value}, past the table's end; the chip takes it as {PF_FALLBACK}"
                self.flag("pf-out-of-range", frame, 1, message, "PF")
        self._show(frame.end)

    def on_pin(self, pin: Pin) -> None:
        if pin.initial:
            self._powering_up = not pin.level
            return
        if pin.level:
            if self._ce_fell is not None:
                self.measure("deselect_to_inh", pin.time - self._ce_fell, pin.time, self.last)
            if self._powering_up and not self._missed:
                self._check_all_sent(pin)
            self._powering_up = False
        self._show(pin.time)

    def _check_all_sent(self, pin: Pin) -> None:
        image, known = self.device.image, self.device.known
        unsent = 0
        for line in self.layout.lines:
            if not line.when.wrong(image) & known:
                unsent |= line.mask & ~known
        names = [slot.name for slot in self.table.slots if slot.mask & unsent]
        if names:
            more = f" and {len(names) - 1} more fields are" if len(names) > 1 else " is"
            message = (
                f"INH rises while {names[0]}{more} still unwritten; after power-up these are "
                "undefined, so the LCD and the LEDs may show anything"
            )
            self.flag("display-on-too-early", self.last, 1, message, time=pin.time)

    def _show(self, time: int) -> None:
        if self.config.outputs:
            self.show(self.device, time, dark=self.levels.get("inh") == 0)

    def drive(self, device: Device, channel: str, drive: Drive, time: int) -> None:
        # An output starts as unknown, so to be still unknown is no change.
        if drive.on is not None or channel in self._reported:
            self._reported.add(channel)
            super().drive(device, channel, drive, time)
