"""A block of a VCD's body, split into time stamps and value changes without a loop over them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Ticks
from capture_tools.readers.limits import MAX_IDENTIFIER, MAX_TICKS
from capture_tools.readers.source import count_lines, decode_text

Places = NDArray[np.intp]
Words = NDArray[np.uint64]

LOW, HIGH, UNKNOWN, FLOATING, _NO_LEVEL = range(5)
_BAD, _STAMP, _SCALAR, _VECTOR, _KEYWORD, _CODE = range(6)
_PAD = b" " * (MAX_IDENTIFIER + 8)  # so that any word can be loaded eight bytes at a time
_U = np.uint64
_LOW_BYTES = np.array([(1 << 8 * count) - 1 for count in range(9)], _U)
_HIGH_BYTES = ~_LOW_BYTES[::-1]


def _table(default: int, entries: dict[bytes, int]) -> NDArray[np.uint8]:
    table = np.full(256, default, np.uint8)
    for characters, value in entries.items():
        table[list(characters)] = value
    return table


# L, H, U, W and - are the extra levels of VHDL.
_LEVELS = _table(_NO_LEVEL, {b"0lL": LOW, b"1hH": HIGH, b"xXuUwW-": UNKNOWN, b"zZ": FLOATING})
_KINDS = _table(
    _BAD, {b"#": _STAMP, b"01lLhHxXuUwW-zZ": _SCALAR, b"bBrRsSp": _VECTOR, b"$": _KEYWORD}
)


class BadToken(Exception):
    """The message has the line, the word and what is wrong with it."""


class _Text:
    def __init__(self, text: bytes) -> None:
        self.bytes = np.frombuffer(b"".join((_PAD, text, _PAD)), np.uint8)
        self._words: Words = np.ndarray(len(self.bytes) - 7, "<u8", self.bytes, strides=(1,))
        blank = self.bytes <= 32
        bounds = np.flatnonzero(blank[1:] != blank[:-1]) + 1
        self.starts, self.ends = bounds[::2].copy(), bounds[1::2].copy()

    def keys(self, starts: Places, ends: Places) -> Words:
        """A number for each signal code: its bytes, or a hash of them if they are over eight."""
        lengths = ends - starts
        longest = int(lengths.max(initial=0))
        if longest == 1:
            return self.bytes.take(starts).astype(_U)
        keys: Words = self._words[starts] & _LOW_BYTES[np.minimum(lengths, 8)]
        for at in range(8, min(longest, MAX_IDENTIFIER + 1), 8):
            more = self._words[starts + at] & _LOW_BYTES[np.clip(lengths - at, 0, 8)]
            keys = np.where(lengths > at, (keys ^ keys >> _U(29)) * _U(0x9E3779B97F4A7C15), keys)
            keys += more
        return keys

    def integers(self, starts: Places, ends: Places) -> tuple[Ticks, NDArray[np.bool_]]:
        """Decimal numbers, eight digits at a time, and which of them are none."""
        lengths = ends - starts
        total, wrong = np.zeros(len(starts), _U), lengths > 19
        for at in range(0, min(int(lengths.max(initial=0)), 19), 8):
            digits = self._words[ends - (at + 8)] ^ _U(0x3030303030303030)
            digits &= _HIGH_BYTES.take(lengths - at, mode="clip")
            wrong |= (digits + _U(0x7676767676767676) | digits) & _U(0x8080808080808080) != 0
            digits = digits * _U(10 << 8 | 1) >> _U(8) & _U(0x00FF00FF00FF00FF)
            digits = digits * _U(100 << 16 | 1) >> _U(16) & _U(0x0000FFFF0000FFFF)
            total += (digits * _U(10000 << 32 | 1) >> _U(32)) * _U(10**at)
        return total.view(np.int64), wrong | (total >= _U(MAX_TICKS))


def code_keys(codes: Sequence[bytes]) -> Words:
    """The keys that `Tokens.keys` has for these signal codes."""
    text = _Text(b" ".join(codes))
    return text.keys(text.starts, text.ends)


class Tokens:
    """`stamps` has the times, and `keys` the signal of each change. `used` bytes were read."""

    def __init__(self, block: bytes, line: int, decimals: int) -> None:
        self._block, self._line = block, line
        self._text = text = _Text(block)
        starts, ends = text.starts, text.ends
        kinds = _KINDS.take(text.bytes.take(starts))
        values = _values_before_codes(kinds, ends - starts)
        self.used = len(block)
        if len(values) and values[-1] == len(kinds) - 1:  # its code is in the next block
            self.used, kinds, values = int(starts[-1]) - len(_PAD), kinds[:-1], values[:-1]
        kinds[values], kinds[values + 1] = _SCALAR, _CODE
        self._refuse(kinds == _BAD, starts, "is neither a time nor a value change")
        stamps, changes = np.flatnonzero(kinds == _STAMP), np.flatnonzero(kinds == _SCALAR)
        self._stamp_starts = starts.take(stamps)
        self.stamps = self._times(self._stamp_starts + 1, ends.take(stamps), decimals)
        self.stamps_before = np.cumsum(kinds == _STAMP, dtype=np.int32).take(changes)
        self._starts = starts.take(changes)
        self._value_ends = self._starts + 1
        code_starts, code_ends = self._starts + 1, ends.take(changes)
        if len(values):
            apart = np.searchsorted(changes, values)
            self._value_ends[apart] = ends[values]
            code_starts[apart], code_ends[apart] = starts[values + 1], ends[values + 1]
        self.keys = text.keys(code_starts, code_ends)

    def check(self, declared: Words, time: int | None) -> None:
        """Every signal is among the sorted `declared`, and time runs forward from `time`."""
        if self.keys.max(initial=0) < 256:
            known = np.isin(np.arange(256, dtype=_U), declared).take(self.keys.view(np.int64))
        else:
            known = declared.take(np.searchsorted(declared, self.keys), mode="clip") == self.keys
        self._refuse(~known, self._starts, "changes a signal that no $var declares")
        steps = np.diff(self.stamps, prepend=self.stamps[:1] if time is None else time)
        self._refuse(steps < 0, self._stamp_starts, "is earlier than the time before it")

    def levels(self, changes: Places, bit: int) -> NDArray[np.uint8]:
        """The level that these changes give to one bit. A short vector extends to the left."""
        starts, places = self._starts.take(changes), self._value_ends.take(changes) - (1 + bit)
        first = starts + (_KINDS.take(self._text.bytes.take(starts)) == _VECTOR)
        levels: NDArray[np.uint8] = _LEVELS.take(self._text.bytes.take(np.maximum(places, first)))
        self._refuse(levels == _NO_LEVEL, starts, "is not a logic value")
        if bit:
            levels[(places < first) & (levels == HIGH)] = LOW
        return levels

    def _times(self, starts: Places, ends: Places, decimals: int) -> Ticks:
        text = self._text
        negative = text.bytes.take(starts) == ord("-")
        digits = starts + negative
        points = ends
        if decimals:
            dots = np.append(np.flatnonzero(text.bytes == ord(".")), len(text.bytes))
            points = np.minimum(dots[np.searchsorted(dots, digits)], ends)
        times, wrong = text.integers(digits, points)
        if decimals:
            count = np.clip(ends - points - 1, 0, decimals)
            fraction, wrong_fraction = text.integers(points + 1, points + 1 + count)
            wrong |= wrong_fraction | (times >= MAX_TICKS // 10**decimals)
            times = times * 10**decimals + fraction * 10 ** (decimals - count)
        self._refuse(wrong | (digits == ends), starts - 1, "is not a whole time below 2^62")
        return np.where(negative, -times, times) if negative.any() else times

    def _refuse(self, wrong: NDArray[np.bool_], starts: Places, cause: str) -> None:
        if wrong.any():
            offset = int(starts[np.argmax(wrong)]) - len(_PAD)
            word = decode_text(self._block[offset : offset + 40].split()[0])
            line = self._line + count_lines(self._block[:offset])
            raise BadToken(f"line {line}: {word!r} {cause}")


def _values_before_codes(kinds: NDArray[Any], lengths: Places) -> Places:
    """The words such as `b1010`, whose signal code is the next word.

    A code may itself look like such a value, so in a run of them only every other one is.
    """
    alike = np.flatnonzero((kinds == _VECTOR) | ((kinds == _SCALAR) & (lengths == 1)))
    opens_run = np.diff(alike, prepend=-2) != 1
    run_start = np.maximum.accumulate(np.where(opens_run, alike, 0))
    values: Places = alike[(alike - run_start) % 2 == 0]
    return values
