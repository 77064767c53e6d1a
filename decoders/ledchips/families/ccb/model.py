"""The model of any CCB part: each transfer is held against the lines of its layout."""

from __future__ import annotations

from ledchips.chip import Chip
from ledchips.families.ccb.lines import Line, layout_table
from ledchips.families.ccb.misfits import clocks_of, describe, nearest_line, why_not
from ledchips.frames import CLOCK_LOW, OK, OVERLONG, Frame
from ledchips.model import Config, Model
from ledchips.records import ERROR, INFO, WARNING, Rule

RULES = (
    Rule("bad-length", ERROR, "A write to the part has a length that no layout line has"),
    Rule(
        "unknown-transfer",
        WARNING,
        "No layout line fits the identifying bits or the mode, or a read is too short",
    ),
    Rule("reserved-bits", WARNING, "A fixed bit has the other value"),
    Rule(
        "unknown-mode",
        INFO,
        "Several `when` lines fit, and the capture has not yet shown the field that decides",
    ),
    Rule("other-address", INFO, "Frames for other parts on the bus"),
)


class CcbModel(Model):
    after_bad_length = "the part will drop it or take its bits out of place"

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self.layout = layout_table(chip.table)
        self.device = self.devices[0]

    def on_frame(self, frame: Frame) -> None:
        lines = self.layout.lines_at.get(frame.address)
        if lines is None:
            self.accept(frame, timed=False)
            if frame.address is not None and frame.status in (OK, OVERLONG):
                message = f"a frame for address 0x{frame.address:02X} is for another part"
                self.flag("other-address", frame, None, f"{message}; the {self.chip.name} skips it")
            return
        read = lines[0].readable
        frame = Frame._make(frame[:3] + ("read" if read else "write",) + frame[4:])
        self.accept(frame)
        if not frame.clocks or frame.status not in (OK, OVERLONG):
            return
        if not read:
            self._on_write(frame)
        elif frame.reply is not None and frame.status == OK:
            self._on_read(frame, frame.reply, lines)

    def on_written(self, frame: Frame, line: Line) -> None:
        """The part has taken this transfer."""

    def _on_write(self, frame: Frame) -> None:
        device, word = self.device, frame.data
        sized = self.layout.sized.get((frame.address, frame.clocks), ())
        found = self.layout.fitting(sized, word, device.image, device.known)
        if not found:
            self._misfit(frame, word, frame.clocks)
        elif self._settled(frame, found, word):
            self.write(frame, device, found[0], word, 0)
            self.on_written(frame, found[0])

    def _on_read(self, frame: Frame, reply: int, lines: list[Line]) -> None:
        device = self.device
        at = 1 if frame.flags & CLOCK_LOW else 0
        length = frame.clocks - at
        # A read may have more clocks than bits, so the longest line that it holds is tried first.
        for width in sorted({line.width for line in lines if line.width <= length}, reverse=True):
            word = reply >> length - width & (1 << width) - 1
            sized = self.layout.sized[frame.address, width]
            found = self.layout.fitting(sized, word, device.image, device.known)
            if found:
                if self._settled(frame, found, word):
                    self.read(frame, device, found[0], word, at)
                return
        width = min(length, max(line.width for line in lines))
        self._misfit(frame, reply >> length - width & (1 << width) - 1, width)

    def _settled(self, frame: Frame, found: list[Line], word: int) -> bool:
        """Whether the one line that fits may be applied. Reports what speaks against it."""
        line = found[0]
        if len(found) > 1:
            for each in found:
                self.device.forget(each.mask)
            modes = " or ".join(each.when_text for each in found)
            message = (
                f"{_transfer(frame)} reads differently when {modes}, and the capture has not yet "
                "shown which holds, so it is shown raw; --initial can supply the state"
            )
            self.flag("unknown-mode", frame, 1, message)
            return False
        wrong = line.fixed.wrong(word)
        if not wrong:
            return True
        cause = f"has the other value at fixed {clocks_of(line, wrong)}"
        if self.chip.provisional:
            self._show_raw("unknown-transfer", frame, cause, line)
            return False
        message = (
            f"{_transfer(frame)} {cause}, and what the part then does is not documented; "
            f"see {describe(self.layout, line)}"
        )
        self.flag("reserved-bits", frame, 1, message)
        return True

    def _misfit(self, frame: Frame, word: int, length: int) -> None:
        line = nearest_line(self.layout, frame.address, word, length)
        rule = "unknown-transfer"
        if line.width == length:
            cause = f"fits no line, as {why_not(line, word)}"
        elif line.readable:
            cause = "fits no line"
            if frame.flags & CLOCK_LOW:
                cause += " (CL was low when CE rose, so its first clock carries nothing)"
        elif self.chip.provisional:
            cause = "has a length that no line has"
        else:
            rule, cause = "bad-length", "has a length that no line has: " + self.after_bad_length
        self._show_raw(rule, frame, cause, line)

    def _show_raw(self, rule: str, frame: Frame, cause: str, line: Line) -> None:
        message = (
            f"{_transfer(frame)} {cause}; it is shown raw. "
            f"The nearest is {describe(self.layout, line)}"
        )
        self.flag(rule, frame, 1, message)


def _transfer(frame: Frame) -> str:
    way = "from" if frame.kind == "read" else "to"
    return f"a {frame.kind} of {frame.clocks} clocks {way} 0x{frame.address or 0:02X}"
