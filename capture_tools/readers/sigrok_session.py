"""sigrok's .sr: a zip of `metadata` and numbered members of samples, in versions 1 and 2."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from capture_tools.capture import Edges
from capture_tools.edge_streams import merge, window
from capture_tools.readers.analog import Volts
from capture_tools.readers.analog_traces import AnalogTraces
from capture_tools.readers.archive import Archive, Run, numbered_keys, read_keys
from capture_tools.readers.limits import MAX_COLUMNS, MAX_UNIT_SIZE
from capture_tools.readers.pieces import until_cut, whole_units
from capture_tools.readers.read_ahead import read_ahead
from capture_tools.readers.samples import sample_edges
from capture_tools.readers.streamed import Reading, SampledCapture, stated_rate
from ledchips.errors import Error

_ESCAPES = {"s": " ", "t": "\t", "n": "\n", "r": "\r", "\\": "\\"}
_PIECE = 1 << 21  # large, so that the threads seldom have to wait for the GIL
_FLOAT = np.dtype("<f4")


class SigrokSession(SampledCapture):
    def __init__(self, archive: Archive, rate: float | None, threshold: float | None) -> None:
        version = archive.text("version").strip() if "version" in archive.members else "2"
        if version not in ("1", "2"):
            raise Error(
                f"{archive.name}: is a sigrok session of version {version[:20]!r}, and only 1 and "
                "2 are known; export it as VCD"
            )
        keys = read_keys(archive.text("metadata"))
        self._unit = _unit_size(keys, archive.name)
        self._logic = _run(archive, keys.get("capturefile", "logic-1"))
        probes = numbered_keys(keys, "probe")
        if not probes and self._logic.size:
            probes = {bit + 1: f"D{bit}" for bit in range(self._unit * 8)}
        # Some drivers list probes that their samples have no room for.
        probes = {at: name for at, name in probes.items() if 1 <= at <= self._unit * 8}
        analog = numbered_keys(keys, "analog")
        if len(analog) > MAX_COLUMNS:
            raise Error(f"{archive.name}: has over {MAX_COLUMNS} analog channels")
        runs = {at: _run(archive, f"analog-1-{at}") for at in analog}
        analog = {at: name for at, name in analog.items() if runs[at].size}
        probes = probes if self._logic.size or not analog else {}
        names = [_unescape(name) for name in (*probes.values(), *analog.values())]
        super().__init__(archive.name, names, stated_rate(keys.get("samplerate", "")) or rate)
        self.format = "sigrok session"
        self._bits = [number - 1 for number in probes]
        self._analog = [runs[at] for at in analog]
        readers = [partial(_volts, run) for run in self._analog]
        self._traces = AnalogTraces(readers, self.channels[len(probes) :], threshold, self.notes)

    def changes(self, reading: Reading) -> Iterator[Edges]:
        count = len(self._bits)
        logic = {at: self._bits[each] for at, each in enumerate(reading.select) if each < count}
        streams = [(self._logic_edges(reading, list(logic.values())), list(logic))] if logic else []
        for place, channel in enumerate(reading.select):
            if channel >= count:
                sliced = self._traces.edges(channel - count, reading)
                streams.append((window(sliced, reading.start, None), [place]))
        length = self._logic.size // self._unit if count else self._analog[0].size // 4
        for chunk in streams[0][0] if len(streams) == 1 else merge(streams, longest=True):
            self.progress = min(chunk.until / max(length, 1), 1.0)
            yield chunk

    def _logic_edges(self, reading: Reading, bits: Sequence[int]) -> Iterator[Edges]:
        offset, pieces = self._logic.pieces(reading.start * self._unit, self._unit, _PIECE)
        pieces = read_ahead(pieces, threading.Event())  # inflating is a third of all the work
        edges = sample_edges(until_cut(pieces, reading), self._unit, bits, offset // self._unit)
        return window(edges, reading.start, None) if self._analog else edges


def _volts(run: Run, reading: Reading) -> Iterator[Volts]:
    _, pieces = run.pieces(0, _FLOAT.itemsize)
    for block in whole_units(until_cut(pieces, reading), _FLOAT.itemsize):
        yield np.frombuffer(block, _FLOAT)


def _run(archive: Archive, stem: str) -> Run:
    if stem in archive.members:
        return Run(archive, {1: archive.members[stem]}, 1)
    return Run(archive, archive.numbered(stem + "-"), 1)


def _unit_size(keys: dict[str, str], name: str) -> int:
    text = keys.get("unitsize", "1")
    if not re.fullmatch("[0-9]{1,9}", text) or not 1 <= int(text) <= MAX_UNIT_SIZE:
        raise Error(f"{name}: unitsize is {text[:20]!r}, and must be 1 to {MAX_UNIT_SIZE} bytes")
    return int(text)


def _unescape(value: str) -> str:
    """The metadata is a GLib key file."""
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[0]), value)
