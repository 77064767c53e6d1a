"""A CCB part that answers reads on DO."""

from __future__ import annotations

from ledchips.families.ccb.lines import layout_table
from ledchips.frames import CLOCK_LOW, Frame
from ledchips.simulator import Simulator


class CcbSimulator(Simulator):
    def answer(self, frame: Frame) -> Frame:
        layout = layout_table(self.chip.table)
        if not any(line.readable for line in layout.lines):
            return frame
        image = self.model.devices[0].image
        lines = [
            line
            for line in layout.lines_at.get(frame.address, ())
            if line.readable and not line.when.wrong(image)
        ]
        if not lines:
            return frame._replace(reply=(1 << frame.clocks) - 1)  # DO is left to its pull-up
        line = max(lines, key=lambda each: each.width)
        # Before and after its bits DO is low, as in the real LC75853's answers.
        spare = frame.clocks - line.width - (1 if frame.flags & CLOCK_LOW else 0)
        word = line.word(image)
        return frame._replace(reply=word << spare if spare >= 0 else word >> -spare)
