"""Many bit strings in one buffer, and their conversion to integers and to hex text."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Bytes = NDArray[np.uint8]

_WINDOW = 56  # bits that eight bytes hold at any alignment
_PAIRS = np.frombuffer(bytes(range(256)).hex().upper().encode(), np.uint16)
_LEAD = np.frombuffer(b"0x", np.uint16)[0]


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
        first, length = self.first[long], self.length[long]
        stop = first + length
        masks = {each: (1 << each) - 1 for each in set(length.tolist())}
        raw, from_bytes = self.buffer.tobytes(), int.from_bytes
        spans = (long, first >> 3, stop + 7 >> 3, -stop & 7, length)
        for index, low, high, spare, bits in zip(*(each.tolist() for each in spans), strict=True):
            values[index] = from_bytes(raw[low:high], "big") >> spare & masks[bits]
        return values

    def hex(self) -> tuple[NDArray[np.int32], Bytes]:
        """Offsets and characters of `0x...` for each string; an empty string gets no characters."""
        some = self.length > 0
        first, length = self.first[some], self.length[some]
        # The text is made two characters at a time: `0x`, then a pair for each byte.
        sizes = (length + 7 >> 3) + 1
        ends = np.cumsum(sizes)
        starts = ends - sizes
        at = np.repeat((first >> 3) - starts - 1, sizes) + np.arange(sizes.sum())
        values = self.buffer.take(at)
        if (first & 7).any():
            shift = np.repeat((first & 7).astype(np.uint8), sizes)
            values = values << shift | self.buffer.take(at + 1) >> 1 >> 7 - shift
        values[ends - 1] &= (0xFF << (-length & 7)).astype(np.uint8)
        pairs = _PAIRS.take(values)
        pairs[starts] = _LEAD
        text = pairs.view(np.uint8)
        odd = length - 1 & 4 == 0
        if odd.any():
            text = np.delete(text, 2 * ends[odd] - 1)
        offsets = np.concatenate(([0], np.cumsum((self.length + 3 >> 2) + 2 * some)))
        return offsets.astype(np.int32), text
