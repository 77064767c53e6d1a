"""Chains on which the level of LATCH at the last clock picks what the next rise does.

To be high at the last clock, LATCH must rise once beforehand. That *arming* rise looks like the
end of a frame of the wrong length, and only the run after it tells the two apart.
"""

from __future__ import annotations

from ledchips.chip import Chip
from ledchips.families.latched_chain import ChainModel, latch_timing
from ledchips.frames import (
    CUT_END,
    CUT_START,
    LATCH_HIGH,
    MAX_CLOCKS,
    OK,
    OVERLONG,
    Frame,
    Pin,
)
from ledchips.model import Config

_CLOCKS_AFTER_ARMING = 8  # firmware raises LATCH for the last bit, or for the last byte


class ArmedChainModel(ChainModel):
    """Subclasses give `on_close` and `on_slow_pin`, which are called in the order of effect."""

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self._held: Frame | None = None  # a run whose rise may yet turn out to be arming
        self._late: list[Pin] = []  # what the other pins did since that rise
        self._latch_high = False

    def on_close(self, run: Frame) -> Frame:
        """Call `close` for this run, which is shifted in."""
        raise NotImplementedError

    def on_slow_pin(self, pin: Pin) -> None:
        """A change on a pin other than LATCH."""

    def on_pin(self, pin: Pin) -> None:
        if pin.role == "latch":
            self._latch_high = bool(pin.level)
            if pin.clockless:
                self._settle(False)
        elif self._held:
            self._late.append(pin)
        else:
            self.on_slow_pin(pin)

    def on_frame(self, frame: Frame) -> None:
        if self._held and self._arms(self._held, frame):
            self._join(self._held, frame)
            return
        self._settle(bool(frame.flags & CUT_END) and not frame.clocks)
        if not frame.clocks:
            self.pass_over(frame)
            return
        self.shift_in(frame)
        # On a shared bus, or after a cut, a whole length may be chance.
        sure = self._is_whole(frame) and not (self.shared or frame.flags & CUT_START)
        if sure or frame.flags & (LATCH_HIGH | CUT_END):
            self.on_close(frame)
        else:
            self._held = frame

    def finish(self, end: int) -> None:
        self._settle(True)

    def began_earlier(self, run: Frame) -> bool:
        armed = bool(run.flags & LATCH_HIGH) and run.clocks <= _CLOCKS_AFTER_ARMING
        return armed or super().began_earlier(run)

    def _arms(self, held: Frame, following: Frame) -> bool:
        if not following.clocks or not following.flags & LATCH_HIGH:
            return False
        if not self._is_whole(held):
            return self.shared or bool(following.clocks % self.width)
        return following.clocks < self.width and not following.flags & CUT_END

    def _is_whole(self, run: Frame) -> bool:
        return run.clocks >= self.width if self.shared else not run.clocks % self.width

    def _settle(self, at_end: bool) -> None:
        """The held rise acted, unless the capture ends while it could still be arming."""
        held, self._held = self._held, None
        if held is None:
            return
        if at_end and self._latch_high and not self._is_whole(held):
            held = held._replace(flags=held.flags | CUT_END)
        self.on_close(held)
        self._catch_up()

    def _join(self, held: Frame, rest: Frame) -> None:
        self._held = None
        self._catch_up()
        self.shift_in(rest)
        clocks = held.clocks + rest.clocks
        kept = (1 << min(clocks, MAX_CLOCKS)) - 1
        step = min(rest.clocks, MAX_CLOCKS)
        reply = None
        if held.reply is not None and rest.reply is not None:
            reply = (held.reply << step | rest.reply) & kept
        run = rest._replace(
            start=held.start,
            clocks=clocks,
            data=(held.data << step | rest.data) & kept,
            reply=reply,
            status=OVERLONG if clocks > MAX_CLOCKS else OK,
            flags=held.flags | rest.flags,
            # The bus cannot tell where another part's clocks end within the arming run.
            timing=latch_timing(held) if self.shared and clocks > self.width else held.timing,
        )
        frame = self.on_close(run)
        if rest.timing:
            self.judge_timing(rest.timing, frame)

    def _catch_up(self) -> None:
        late, self._late = self._late, []
        for pin in late:
            self.on_slow_pin(pin)
