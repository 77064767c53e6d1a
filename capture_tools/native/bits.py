"""Many bit strings in one buffer, and their conversion to integers and to hex text."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Bytes = NDArray[np.uint8]

_WINDOW = 56  # bits that eight bytes hold at any alignment
_DIGITS = np.frombuffer(b"0123456789ABCDEF", np.uint8)


def pack(bits: NDArray[Any]) -> Bytes:
    return padded(np.packbits(bits))


def padded(buffer: Bytes) -> Bytes:
    """Room behind the last bit, so that a window may be read anywhere."""
    return np.concatenate((buffer, np.zeros(16, np.uint8)))


def window(buffer: Bytes, first: Indices, length: Indices | int) -> Indices:
    """The value of up to 56 bits from each position on."""
    words: NDArray[Any] = np.ndarray(len(buffer) - 7, ">i8", buffer, strides=(1,))
    shift = 64 - (first & 7) - length
    value: Indices = words[first >> 3] >> shift & (np.int64(1) << length) - 1
    return value


def spread(counts: Indices) -> tuple[Indices, Indices]:
    """For `counts[i]` items of each owner i: every item's owner, and its rank in that owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)


class BitStrings(NamedTuple):
    """String i is `length[i]` bits of the buffer, from bit `first[i]` on."""

    buffer: Bytes
    first: Indices
    length: Indices

    def integers(self) -> list[int]:
        values: list[int] = window(
            self.buffer, self.first, np.minimum(self.length, _WINDOW)
        ).tolist()
        long = np.flatnonzero(self.length > _WINDOW)
        raw = self.buffer.tobytes()
        spans = zip(
            long.tolist(), self.first[long].tolist(), self.length[long].tolist(), strict=True
        )
        for index, first, length in spans:
            stop = first + length
            value = int.from_bytes(raw[first >> 3 : stop + 7 >> 3], "big")
            values[index] = value >> (-stop & 7) & (1 << length) - 1
        return values

    def hex(self) -> tuple[NDArray[np.int32], Bytes]:
        """Offsets and characters of `0x...` for each string; an empty string gets no characters."""
        some = self.length > 0
        sizes = (self.length + 3 >> 2) + 2 * some
        offsets = np.concatenate(([0], np.cumsum(sizes)))
        # Character c of a string shows the four bits from first + 4 (c - 2) on.
        origin = (self.first - 4 * (offsets[:-1] + 2)).astype(np.int32)
        at = np.repeat(origin, sizes) + np.arange(0, 4 * offsets[-1], 4, dtype=np.int32)
        pairs = self.buffer[:-1].astype(np.uint16) << 8 | self.buffer[1:]
        nibbles = pairs.take(at >> 3, mode="clip") >> (12 - (at & 7)).astype(np.uint16) & 15
        nibbles[offsets[1:][some] - 1] &= (15 << (-self.length[some] & 3)).astype(np.uint16)
        text = _DIGITS.take(nibbles)
        text[offsets[:-1][some]] = ord("0")
        text[offsets[:-1][some] + 1] = ord("x")
        return offsets.astype(np.int32), text
