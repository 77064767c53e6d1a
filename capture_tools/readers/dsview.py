"""DSView's .dsl: a zip of `header` and, for each channel, numbered blocks of packed samples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from capture_tools.capture import Edges
from capture_tools.edge_streams import differs, merge, window
from capture_tools.readers.archive import Archive, Run, numbered_keys, read_keys
from capture_tools.readers.limits import MAX_COLUMNS
from capture_tools.readers.pieces import until_cut
from capture_tools.readers.streamed import Reading, SampledCapture, stated_rate
from ledchips.errors import Error

_PIECE = 1 << 16


class DsviewSession(SampledCapture):
    def __init__(self, archive: Archive, rate: float | None) -> None:
        keys = read_keys(archive.text("header"))
        if keys.get("device mode", "0") != "0":
            raise Error(
                f"{archive.name}: is a DSView oscilloscope or data logger session; "
                "export it as CSV (File > Export)"
            )
        if (version := keys.get("version", "1")) not in ("2", "3"):
            raise Error(
                f"{archive.name}: is a DSView session of version {version[:20]}, and only 2 and 3 "
                "are known; export it as VCD (File > Export)"
            )
        probes = numbered_keys(keys, "probe")
        if len(probes) > MAX_COLUMNS:
            raise Error(f"{archive.name}: has over {MAX_COLUMNS} channels")
        runs = {number: Run(archive, archive.numbered(f"L-{number}/"), 0) for number in probes}
        names = [name for number, name in probes.items() if runs[number].size]
        super().__init__(archive.name, names, stated_rate(keys.get("samplerate", "")) or rate)
        self.format = "DSView session"
        self._runs = [run for run in runs.values() if run.size]
        # A save between cursors keeps the total of the whole capture, so it is only a ceiling.
        total = keys.get("total samples", "")
        self._total = (int(total[:18]) or None) if total.isascii() and total.isdigit() else None

    def changes(self, reading: Reading) -> Iterator[Edges]:
        streams = []
        for place, channel in enumerate(reading.select):
            offset, pieces = self._runs[channel].pieces(reading.start // 8, 1, _PIECE)
            edges = _bit_edges(until_cut(pieces, reading), offset * 8)
            streams.append((window(edges, reading.start, self._total), [place]))
        sizes = {self._runs[channel].size for channel in reading.select}
        if len(sizes) > 1:
            reading.cut = "one channel is shorter than the others"
        for chunk in merge(streams):
            self.progress = min(chunk.until / (8 * min(sizes)), 1.0)
            yield chunk


def _bit_edges(pieces: Iterable[bytes], first: int) -> Iterator[Edges]:
    """One channel, eight samples to a byte, the first in bit 0."""
    before = None
    for piece in filter(None, pieces):
        packed = np.frombuffer(piece, np.uint8)
        busy = np.flatnonzero(differs(packed, None) | ((packed != 0) & (packed != 0xFF)))
        levels = np.unpackbits(packed[busy], bitorder="little")
        at = np.flatnonzero(differs(levels, before))
        times = (busy[at >> 3] << 3 | at & 7) + first
        first, before = first + 8 * len(packed), int(levels[-1])
        yield Edges(times, levels[at], first)
