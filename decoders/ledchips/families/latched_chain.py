"""Devices in one long shift register, each of which acts on its own word when LATCH rises.

The bus hands over *runs*, the clocks up to each LATCH rise. A chip frame is the clocks up to a
rise that acts. Device 1 is nearest the controller, so it holds the last word sent.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ledchips.chip import Chip
from ledchips.families.registers import plural
from ledchips.frames import CUT_END, CUT_START, OK, OVERLONG, TRUNCATED, Frame
from ledchips.model import Config, Model
from ledchips.records import ERROR, Rule
from ledchips.simulator import Simulator
from ledchips.state import Device
from ledchips.table import Register

MAX_DEVICES = 128
BAD_LENGTH = Rule(
    "bad-length",
    ERROR,
    "The clocks before a LATCH rise do not fill the chain exactly. "
    "It hides the frame's other findings, except `timing`",
)
_LENGTHS_TRIED = 4


class _Fit(NamedTuple):
    """How the frames of a capture suit one chain length."""

    devices: int
    exact: int
    doubled: int  # at least this many were a read-out and then a frame
    bad: int
    odd: int


def latch_timing(run: Frame) -> dict[str, float]:
    """The part of a run's timing that holds whoever its clocks were for."""
    timing = run.timing or {}
    return {name: timing[name] for name in ("latch_high", "latch_low") if name in timing}


class ChainModel(Model):
    """Subclasses give `word_bits` and `on_word`, and call `close` for each run that acts."""

    word_bits: int
    answers = False  # whether the chip ever loads its shift register to be read

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self.width = self.word_bits * config.devices
        self.shared = bool(self.params.get("shared_bus"))
        self._full = (1 << self.width) - 1
        self._word = (1 << self.word_bits) - 1
        self.shift = 0  # a latch never clears it, so a short frame latches old bits too
        self.unsure = self._full  # the bits of `shift` that the capture has not shown
        self.asked: list[tuple[Device, Register]] = []  # answers that the next frame carries
        self.unseen_request = False  # a word that could not be seen may have been a read
        self._quiet = False

    @classmethod
    def count_devices(cls, chip: Chip, frames: Sequence[Frame]) -> tuple[int | None, str]:
        """Decode with each likely length, and take the one that makes the most sense."""
        lengths = [each.clocks for each in cls._trial(chip, frames, 1).log.frames]
        fits = [cls._trial(chip, frames, each)._fit() for each in cls._likely(chip, lengths)]
        fits = [fit for fit in fits if fit.exact or fit.doubled > max(1, fit.bad)]
        if not fits:
            return None, f"no frame is a whole number of {cls.word_bits}-bit words" * bool(lengths)
        best = min(fits, key=lambda fit: (fit.bad, fit.odd, -fit.exact, fit.devices))
        chain, good = f"a chain of {best.devices}", best.exact + best.doubled
        if not best.exact:
            doubt = f"every frame is taken as a read-out and then {chain}, but may be twice that"
        elif good <= 2 * best.bad:
            doubt = f"only {good} of {good + best.bad} frames fit {chain}"
        else:
            return best.devices, ""
        return best.devices, doubt + "; give --devices"

    @classmethod
    def _likely(cls, chip: Chip, lengths: Sequence[int]) -> list[int]:
        seen = Counter(each // cls.word_bits for each in lengths if not each % cls.word_bits)
        common = sorted(seen, key=lambda words: (-seen[words], words))[:_LENGTHS_TRIED]
        halves = [words // 2 for words in common if not words % 2]
        return [words for words in set(common + halves) if words <= chip.max_devices]

    def _fit(self) -> _Fit:
        lengths = Counter(frame.clocks for frame in self.log.frames if frame.status == OK)
        bad = sum(finding.rule == BAD_LENGTH.id for finding in self.log.findings)
        doubled = max(0, lengths[2 * self.width] - bad)
        return _Fit(len(self.devices), lengths[self.width], doubled, bad, self.odd_words())

    @classmethod
    def _trial(cls, chip: Chip, runs: Sequence[Frame], devices: int) -> ChainModel:
        model = cls(chip, Config(devices))
        model.feed(runs)
        return model

    @property
    def window(self) -> int | None:
        return self.width if self.shared else None

    # What a subclass gives.

    def on_word(self, frame: Frame, device: Device, word: int, at: int) -> None:
        """LATCH has risen on this word, which began at clock `at` of the frame."""
        raise NotImplementedError

    def on_answer(
        self, frame: Frame, device: Device, register: Register, word: int, at: int
    ) -> None:
        """The reply line carried the word that the device had loaded for `register`."""

    def expects_read_out(self, run: Frame) -> bool:
        """Whether the run may begin with a chain's length of clocks that only fetch an answer."""
        return bool(self.asked) or self.unseen_request

    def odd_words(self) -> int:
        """How many words in the log look like a read-out that a too long chain has latched."""
        return 0

    def began_earlier(self, run: Frame) -> bool:
        """Whether the first frame may be the tail of a longer one."""
        return bool(run.flags & CUT_START) or run.clocks == 1

    # What a subclass calls.

    def pass_over(self, run: Frame) -> None:
        """A LATCH rise with no clocks is no frame, but its edges have limits too."""
        if run.timing:
            self.judge_timing(run.timing, self.last)

    def has_foreign_clocks(self, run: Frame) -> bool:
        return self.shared and (run.clocks > self.width or bool(run.flags & CUT_END))

    def idles_first(self, run: Frame) -> bool:
        """Whether the run is two lengths, with the data at one level throughout the first."""
        lead = run.data >> self.width
        return run.clocks == 2 * self.width and lead in (0, self._full)

    def shift_in(self, run: Frame) -> None:
        if run.clocks >= self.width:
            self.shift = run.data & self._full
            self.unsure = 0
        else:
            self.shift = (self.shift << run.clocks | run.data) & self._full
            self.unsure = self.unsure << run.clocks & self._full

    def load(self, device: Device, mask: int, bits: int, unsure: int) -> None:
        """The device overwrites the `mask` of its part of the shift register."""
        place = self.word_bits * (device.number - 1)
        self.shift = self.shift & ~(mask << place) | bits << place
        self.unsure = self.unsure & ~(mask << place) | unsure << place

    def close(self, run: Frame, kind: str | None) -> Frame:
        """Report a run that is already shifted in as a frame, with its answers and its words."""
        _, start, end, _, _, clocks, data, reply, _, flags, _, timing = run
        status, fits = OK, True
        if clocks != self.width or flags & CUT_END:
            status, fits = self.judge_length(run)
            if self.shared and flags & CUT_END:
                timing = latch_timing(run)
        number = self.last.number + 1 if self.last else 1
        row = (number, start, end, kind, None, clocks, data, reply, status, flags, None, timing)
        frame = tuple.__new__(Frame, row)  # a third of the cost of Frame(...)
        self.accept(frame)
        if not fits:
            self.flag(BAD_LENGTH.id, frame, None, self._length_message(clocks))
            self._quiet = True
        if self.asked:
            self._take_answers(frame)
        if not flags & CUT_END:
            self._latch(frame)
        if not fits:
            self._quiet = False
            if not clocks % self.word_bits:
                # The chain may have another length, and then the answers are other devices'.
                self.asked = []
        return frame

    def judge_length(self, run: Frame) -> tuple[str, bool]:
        """The status of a run that is no plain whole frame, and whether it is free of blame."""
        if run.flags & CUT_END:
            whole = run.clocks == self.width and self.expects_read_out(run)
            return (OK if whole else TRUNCATED), True
        if run.status == OVERLONG:
            return OVERLONG, self.shared
        if self.shared and run.clocks > self.width:
            return OK, True
        if run.clocks == 2 * self.width and self.expects_read_out(run):
            return OK, True
        longest = 2 * self.width if self.answers else self.width
        if self.last is None and run.clocks <= longest and self.began_earlier(run):
            return TRUNCATED, True
        return OK, False

    def flag(
        self,
        rule: str,
        frame: Frame | None,
        device: int | None,
        message: str,
        subject: str = "",
        time: int | None = None,
    ) -> None:
        if not self._quiet:
            super().flag(rule, frame, device, message, subject, time)

    def _latch(self, frame: Frame) -> None:
        bits, mask, at = self.word_bits, self._word, frame.clocks
        shift, unsure = self.shift, self.unsure
        self.unseen_request = self.answers and bool(unsure) and frame.status == TRUNCATED
        for device in self.devices:
            at -= bits
            if not unsure & mask:
                self.on_word(frame, device, shift & mask, at)
            shift >>= bits
            unsure >>= bits

    def _take_answers(self, frame: Frame) -> None:
        asked, self.asked = self.asked, []
        # Another part's clocks may be too fast for the chip's output, and are not measured.
        foreign = self.shared and frame.clocks not in (self.width, 2 * self.width)
        if frame.reply is None or frame.status == OVERLONG or foreign:
            return
        for device, register in asked:
            at = self.width - self.word_bits * device.number
            after = frame.clocks - at - self.word_bits
            if after >= 0:
                self.on_answer(frame, device, register, frame.reply >> after & self._word, at)

    def _length_message(self, clocks: int) -> str:
        devices = len(self.devices)
        chain = "1 device takes" if devices == 1 else f"{devices} devices take"
        effect = (
            f"the chain latches its last {self.width} bits, some left over from before"
            if clocks < self.width
            else f"the chain latches only the last {self.width} bits"
        )
        words, rest = divmod(clocks, self.word_bits)
        fit = f"; devices={words} would fit" if not rest and words <= self.chip.max_devices else ""
        return f"{plural(clocks, 'clock')}, but {chain} {self.width}; {effect}{fit}"


class ChainSimulator(Simulator):
    """The reply line shows what falls out of the far end of the shift register."""

    model: ChainModel

    def answer(self, frame: Frame) -> Frame:
        passing = self.model.shift << frame.clocks | frame.data
        return frame._replace(reply=passing >> self.model.width)
