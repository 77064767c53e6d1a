"""Streams of bytes that come in pieces of any size, and may end early."""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from capture_tools.readers.source import CutOff
from capture_tools.readers.streamed import Reading

T = TypeVar("T")


class ByteReader:
    """Fields, one after the other, from pieces of any size."""

    def __init__(self, pieces: Iterator[bytes], name: str) -> None:
        self._pieces, self._name = pieces, name
        self._piece, self._at = b"", 0

    def pieces(self, size: int) -> Iterator[bytes]:
        while size:
            if self._at == len(self._piece):
                if (piece := next(self._pieces, None)) is None:
                    raise CutOff(f"{self._name} stops short")
                self._piece, self._at = piece, 0
            piece = self._piece[self._at : self._at + size]
            self._at, size = self._at + len(piece), size - len(piece)
            yield piece

    def read(self, size: int) -> bytes:
        return b"".join(self.pieces(size))

    def unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(struct.calcsize(layout)))

    def finish(self) -> None:
        """Read to the end, where a checksum is tested."""
        deque(self._pieces, maxlen=0)


def until_cut(pieces: Iterable[T], reading: Reading) -> Iterator[T]:
    """The pieces that can be read. Why they ended early goes into `reading`."""
    try:
        yield from pieces
    except CutOff as cut:
        if not reading.damaged:
            reading.cut, reading.damaged = cut.reason, cut.damaged


def whole_units(pieces: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes, cut only between samples."""
    rest = b""
    for piece in pieces:
        piece = rest + piece
        whole = len(piece) - len(piece) % unit
        rest = piece[whole:]
        if whole:
            yield piece[:whole]
