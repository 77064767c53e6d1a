"""Bare samples, a byte each, as `sigrok-cli -O binary` writes them for up to eight channels."""

from __future__ import annotations

import re
from collections.abc import Iterator

from capture_tools.capture import Edges
from capture_tools.readers.pieces import until_cut
from capture_tools.readers.samples import sample_edges
from capture_tools.readers.source import Source
from capture_tools.readers.streamed import Reading, SampledCapture

# sigrok-cli puts this before the samples when the rate reaches it in mid-stream.
_RATE_LINE = re.compile(rb"META samplerate: [0-9]{1,15}\n")


class RawSamples(SampledCapture):
    def __init__(self, source: Source, rate: float) -> None:
        super().__init__(source.name, [f"D{bit}" for bit in range(8)], rate)
        self.format = "raw samples"
        self._source = source
        line = _RATE_LINE.match(source.head)
        self._skip = line.end() if line else 0

    def changes(self, reading: Reading) -> Iterator[Edges]:
        first = max(min(reading.start, self._source.size - self._skip - 1), 0)
        pieces = until_cut(self._source.blocks(self._skip + first), reading)
        for chunk in sample_edges(pieces, 1, reading.select, first):
            self.progress = self._source.progress
            yield chunk
