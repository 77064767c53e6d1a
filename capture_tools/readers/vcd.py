"""Value change dumps, from analyzers and from HDL simulators."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from capture_tools.capture import Edges, Ticks, state_type
from capture_tools.edge_streams import settle
from capture_tools.readers.analog import Levels
from capture_tools.readers.limits import MAX_LINE
from capture_tools.readers.pieces import until_cut
from capture_tools.readers.source import Source, count_lines
from capture_tools.readers.streamed import Reading, StreamedCapture
from capture_tools.readers.unknown_levels import Line
from capture_tools.readers.vcd_header import Header
from capture_tools.readers.vcd_tokens import (
    FLOATING,
    HIGH,
    LOW,
    UNKNOWN,
    BadToken,
    Tokens,
    code_keys,
)
from ledchips.errors import Error

_COMMENT = re.compile(rb"\$comment\s.*?(?:(\$end)|\Z)", re.DOTALL)
_FRACTION = re.compile(r"^\s*#\d+\.\d", re.MULTILINE)
_ASSUMED_RATE = 1e9
_SLICE = 1 << 18  # the arrays of this much text stay in the cache


class Vcd(StreamedCapture):
    def __init__(self, source: Source, rate: float | None) -> None:
        self._source = source
        self._header = header = Header(source)
        self._decimals = 3 if _FRACTION.search(source.text_head()) else 0
        sample_rate = header.sample_rate or rate
        unit_rate = header.rate or sample_rate
        ticks = (unit_rate or _ASSUMED_RATE) * 10**self._decimals
        super().__init__(source.name, header.names(), ticks, sample_rate)
        self.format = "VCD"
        if not unit_rate:
            self.lacks_rate()
        if any(min(code) <= 32 for code in header.identifiers):
            raise Error(f"{self.name}: a signal's code has a control character, so it is damaged")
        self._declared = np.sort(code_keys(list(header.identifiers)))

    def changes(self, reading: Reading) -> Iterator[Edges]:
        try:
            yield from settle(self._changes(reading))
        except BadToken as bad:
            raise Error(f"{self.name}, {bad}; mend it or export again") from None

    def _changes(self, reading: Reading) -> Iterator[Edges]:
        signals = [self._header.signals[channel] for channel in reading.select]
        keys = code_keys([signal.identifier for signal in signals])
        lines = [Line(reading, channel, self.channels[channel]) for channel in reading.select]
        kind = state_type(len(lines))
        origin: int | None = None
        now, state, last_change = 0, kind.type(0), -1
        for tokens in self._tokens(reading):
            origin = _origin(tokens) if origin is None else origin
            stamps = np.concatenate(([now], tokens.stamps - origin))
            times = stamps.take(tokens.stamps_before)
            flips = np.zeros(len(times) + 1, kind)
            for place, line in enumerate(lines):
                own = np.flatnonzero(tokens.keys == keys[place])
                if len(own):
                    moved = _moves(line, tokens.levels(own, signals[place].bit), times.take(own))
                    flips[own[moved] + 1] ^= kind.type(1 << place)
            flips[0] = state
            states = np.bitwise_xor.accumulate(flips)
            yield Edges(np.concatenate(([now], times)), states, int(stamps[-1]))
            now, state = int(stamps[-1]), states[-1]
            last_change = int(times[-1]) if len(times) else last_change
        for line in lines:
            if line.level is None:
                line.starts_late()
        if last_change == now:  # no stamp marks the end, so the last levels get one sample
            if self._header.marks_end:
                reading.cut = reading.cut or "its closing time stamp is missing"
            step = max(round(self.rate / (self.sample_rate or self.rate)), 1)
            yield Edges(np.zeros(0, np.int64), np.zeros(0, kind), now + step)

    def _tokens(self, reading: Reading) -> Iterator[Tokens]:
        """The body in blocks that hold at least one stamp or change."""
        line, time, rest = self._header.lines + 1, None, b""
        for piece in self._body(reading):
            block = rest + piece
            whole, block = _whole_words(block) if piece else (len(block), block)
            if not piece and (reading.cut or b"$comment" in block):
                reading.cut = reading.cut or f"the $comment in line {line} has no $end"
                return
            try:
                tokens = Tokens(block[:whole], line, self._decimals)
                tokens.check(self._declared, time)
                if not piece and tokens.used < whole:
                    raise BadToken
            except BadToken:
                if piece:
                    raise
                reading.cut = f"line {line} stops in the middle of a word"
                return
            line += count_lines(block[: tokens.used])
            rest = block[tokens.used :]
            if len(rest) > MAX_LINE:
                raise self._source.too_long(line)
            time = int(tokens.stamps[-1]) if len(tokens.stamps) else time
            self.progress = self._source.progress
            if len(tokens.stamps) or len(tokens.keys):
                yield tokens

    def _body(self, reading: Reading) -> Iterator[bytes]:
        """The text after the declarations, and an empty piece at its end."""
        for block in until_cut(self._source.text(self._header.length), reading):
            for at in range(0, len(block), _SLICE):
                yield block[at : at + _SLICE]
        yield b""


def _origin(first: Tokens) -> int:
    """The capture starts at the first stamp, or at 0 if values come before any."""
    stamps: list[int] = first.stamps[:1].tolist()
    return min([0, *stamps]) if 0 in first.stamps_before[:1] else stamps[0]


def _whole_words(block: bytes) -> tuple[int, bytes]:
    """How much of the block is whole words, and the block with its finished comments blanked."""
    whole = len(block)
    if b"$" in block and b"$comment" in block:
        block = _COMMENT.sub(
            lambda it: b" " + b"\n" * it[0].count(b"\n") if it[1] else it[0], block
        )
        unfinished = _COMMENT.search(block)
        whole = unfinished.start() if unfinished else len(block)
    found = max(block.rfind(blank, 0, whole) for blank in b" \t\r\n")
    return found + 1, block


def _moves(line: Line, levels: np.typing.NDArray[np.uint8], times: Ticks) -> Levels:
    """Which of a channel's changes alter its level."""
    before, opening = bool(line.level), line.level is None
    if opening and times[0] > 0:
        line.starts_late()
    high: Levels = levels == HIGH
    unknown = None
    if levels.max() > HIGH:
        lasting = np.diff(times, append=-1) != 0
        floating, unknown = (levels == FLOATING) & lasting, (levels == UNKNOWN) & lasting
        if opening and high.any():  # a push-pull output that is not yet switched on
            unknown |= floating & ~np.logical_or.accumulate(high | (levels == LOW))
            floating &= ~unknown
        line.floats(floating, times)
        high |= floating
    high = line.resolve(high, unknown, times)
    moved: Levels = high != np.concatenate(([before], high[:-1]))
    return moved
