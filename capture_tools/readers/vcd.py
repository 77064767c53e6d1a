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
from capture_tools.readers.source import Source, count_lines, decode_text
from capture_tools.readers.streamed import Reading, StreamedCapture
from capture_tools.readers.unknown_levels import Line
from capture_tools.readers.vcd_header import Header
from capture_tools.readers.vcd_tokens import (
    FLOATING,
    HIGH,
    LOW,
    UNKNOWN,
    BadToken,
    Places,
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
        return settle(self._changes(reading))

    def _changes(self, reading: Reading) -> Iterator[Edges]:
        signals = [self._header.signals[channel] for channel in reading.select]
        keys = code_keys([signal.identifier for signal in signals])
        lines = [Line(reading, channel, self.channels[channel]) for channel in reading.select]
        kind = state_type(len(lines))
        origin: int | None = None
        now, state, last_change = 0, kind.type(0), -1
        for tokens in self._tokens(reading):
            if origin is None:  # the first stamp, unless values come before it
                origin = 0 if 0 in tokens.stamps_before[:1] else int(tokens.stamps[0])
                origin = min([origin, *tokens.stamps[:1].tolist()])
            stamps = np.concatenate(([now], tokens.stamps - origin))
            times = stamps.take(tokens.stamps_before)
            flips = np.zeros(len(times) + 1, kind)
            for place, line in enumerate(lines):
                own = np.flatnonzero(tokens.keys == keys[place])
                if len(own):
                    levels = tokens.levels(own, signals[place].bit)
                    flips[_flips(line, levels, own, times, last_change < 0)] ^= kind.type(
                        1 << place
                    )
            flips[0] ^= state
            states = np.bitwise_xor.accumulate(flips)
            if len(times):
                yield Edges(np.concatenate(([now], times)), states, int(stamps[-1]))
                last_change = int(times[-1])
            now, state = int(stamps[-1]), states[-1]
        if last_change >= 0:
            self._report_silent(reading, lines)
            step = max(round(self.rate / (self.sample_rate or self.rate)), 1)
            end = now + step if last_change == now else now
            yield Edges(np.zeros(0, np.int64), np.zeros(0, kind), end)

    def _report_silent(self, reading: Reading, lines: list[Line]) -> None:
        for channel, line in zip(reading.select, lines, strict=True):
            if line.level is None:
                message = f"{self.channels[channel]} is never given a level; it is read as low"
                reading.doubt(channel, "unknown-level", 0, message, 1)

    def _tokens(self, reading: Reading) -> Iterator[Tokens]:
        """The body in blocks that hold at least one stamp or change."""
        line, time, rest = self._header.lines + 1, None, b""
        for piece in self._body(reading):
            block = rest + piece
            whole, block = _whole_words(block) if piece else (len(block), block)
            if not piece and (reading.cut or b"$comment" in block):
                return
            try:
                tokens = Tokens(block[:whole], self._decimals)
                tokens.check(self._declared, time)
                if not piece and tokens.used < whole:
                    raise BadToken(tokens.used, "lacks its signal")
            except BadToken as bad:
                if piece:
                    raise self._error(block, line, bad) from None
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

    def _error(self, block: bytes, line: int, bad: BadToken) -> Error:
        word = decode_text(block[bad.offset : bad.offset + 40].split()[0])
        line += block.count(b"\n", 0, bad.offset)
        return Error(f"{self.name}, line {line}: {word!r} {bad.cause}; mend it or export again")


def _whole_words(block: bytes) -> tuple[int, bytes]:
    """How much of the block is whole words, and the block with its finished comments blanked."""
    whole = len(block)
    if b"$" in block and b"$comment" in block:
        block = _COMMENT.sub(
            lambda it: b" " + b"\n" * it[0].count(b"\n") if it[1] else it[0], block
        )
        unfinished = _COMMENT.search(block)
        whole = unfinished.start() if unfinished else len(block)
    tail = max(whole - 256, 0)
    found = max(block.rfind(blank, tail, whole) for blank in b" \t\r\n")
    if found < 0:
        found = max(block.rfind(blank, 0, whole) for blank in b" \t\r\n")
    return found + 1, block


def _flips(
    line: Line, levels: np.typing.NDArray[np.uint8], own: Places, times: Ticks, opening: bool
) -> Places:
    """Where the channel flips: 0 for "from the start", else one more than the change's number."""
    before = bool(line.level)
    high: Levels = levels == HIGH
    if levels.max() > HIGH:
        floating, unknown = levels == FLOATING, levels == UNKNOWN
        if opening and high.any():  # a push-pull output that is not yet switched on
            unknown |= floating & ~np.logical_or.accumulate(high | (levels == LOW))
            floating &= ~unknown
        line.floats(floating, times[own])
        high = line.resolve(high | floating, unknown, times[own])
    else:
        line.resolve(high, None, times)
    places = own + 1
    if opening:  # a signal's first value holds from the start, however late it comes
        places[0] = 0
    flips: Places = places[high != np.concatenate(([before], high[:-1]))]
    return flips
