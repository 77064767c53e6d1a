"""Edges from samples: a word for each, with a bit for each channel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from capture_tools.capture import Edges, States, pick_bits, state_type
from capture_tools.edge_streams import differs
from capture_tools.readers.pieces import whole_units


def word_edges(blocks: Iterable[States], bits: Sequence[int], first: int = 0) -> Iterator[Edges]:
    """The changes of `bits`. The blocks hold the samples from number `first` on."""
    mask = sum(1 << bit for bit in set(bits))
    before = None
    for words in blocks:
        words = words & words.dtype.type(mask)
        times = np.flatnonzero(differs(words, before)).astype(np.int64, copy=False)
        states = pick_bits(words.take(times), bits)
        times += first
        first, before = first + len(words), int(words[-1])
        yield Edges(times, states, first)


def sample_edges(
    pieces: Iterable[bytes], unit: int, bits: Sequence[int], first: int = 0
) -> Iterator[Edges]:
    """The changes of `bits` in little-endian samples of `unit` bytes."""
    blocks = whole_units(pieces, unit)
    if unit in (1, 2, 4, 8):
        return word_edges((np.frombuffer(block, f"<u{unit}") for block in blocks), bits, first)
    return word_edges((_gather(block, unit, bits) for block in blocks), range(len(bits)), first)


def _gather(block: bytes, unit: int, bits: Sequence[int]) -> States:
    """For samples that no integer type fits."""
    rows = np.frombuffer(block, np.uint8).reshape(-1, unit)
    kind = state_type(len(bits))
    words = np.zeros(len(rows), kind)
    for place, bit in enumerate(bits):
        words |= (rows[:, bit // 8] >> bit % 8 & 1).astype(kind) << kind.type(place)
    return words
