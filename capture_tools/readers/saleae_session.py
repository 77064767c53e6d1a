"""Saleae Logic 2's .sal: a zip of `meta.json` and run lengths for each channel.

Saleae does not document it. The layout here was worked out from saved files.
"""

from __future__ import annotations

import json
import re
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from capture_tools.capture import Edges, Ticks
from capture_tools.edge_streams import merge, rechunk, settle, window
from capture_tools.readers.archive import Archive, Member
from capture_tools.readers.limits import MAX_COLUMNS, MAX_SALEAE_CHUNK, MAX_TICKS
from capture_tools.readers.pieces import ByteReader, until_cut
from capture_tools.readers.source import CutOff
from capture_tools.readers.streamed import Reading, StreamedCapture
from ledchips.errors import Error

MARK = b"<SALEAE>"
_DIGITAL = 100
_PIECE = 1 << 16
_MAX_VARINT = 9
_LANE_EDGES = 1 << 15


class SaleaeSession(StreamedCapture):
    def __init__(self, archive: Archive) -> None:
        matches = (re.fullmatch(r"digital-([0-9]{1,4})\.bin", name) for name in archive.members)
        members = {int(match[1]): archive.members[match[0]] for match in matches if match}
        if not members or len(members) > MAX_COLUMNS:
            raise Error(
                f"{archive.name}: has no digital channels that can be read (the analog ones in a "
                ".sal are not calibrated); in Logic 2 use File > Export Raw Data"
            )
        self._archive = archive
        files = {}
        for number, member in sorted(members.items()):
            try:
                files[number] = _Channel(archive, member)
            except CutOff as cut:
                if not archive.cut or len(members) == 1:
                    raise Error(f"{archive.name}: {cut.reason}; save the capture again") from cut
        self._files = list(files.values())
        if len({each.rate for each in self._files}) != 1:
            raise Error(f"{archive.name}: its channels have no common rate; export them as CSV")
        given, rate = _names(archive), self._files[0].rate
        names = [given.get(number, f"Channel {number}") for number in files]
        super().__init__(archive.name, names, rate, rate)
        self.format = "Saleae Logic 2 session"
        self._origin = max(each.first for each in self._files)

    def changes(self, reading: Reading) -> Iterator[Edges]:
        if self._archive.cut:
            reading.cut = "the zip's directory is missing, and maybe channels and their names too"
        files = [self._files[channel] for channel in reading.select]
        start = self._origin + reading.start
        streams = [(each.edges(reading, start), [place]) for place, each in enumerate(files)]
        for times, states, until in merge(streams):
            self.progress = files[0].progress
            yield Edges(times - self._origin, states, until - self._origin)


class _Channel:
    """One `digital-N.bin`. `first` and `last` bound its samples; a trimmed capture has more."""

    def __init__(self, archive: Archive, member: Member) -> None:
        self._archive, self._member = archive, member
        self.progress = 0.0
        self.first = 0
        self.last: int | None = None
        reader = self._open()
        if self._count:
            self.first = max(self.first, reader.unpack("<Q")[0])
        if max(self.first, self.last or 0) >= MAX_TICKS:
            raise CutOff(f"`{member.name}` has impossible times", damaged=True)

    def _open(self) -> ByteReader:
        name = self._member.name
        reader = ByteReader(self._archive.pieces([self._member], _PIECE), f"`{name}`")
        mark, self._version, kind = reader.unpack("<8sii")
        if mark != MARK or self._version not in (1, 2) or kind != _DIGITAL:
            raise Error(
                f"{self._archive.name}: `{name}` is of a kind that is not known (version "
                f"{self._version}, type {kind}); in Logic 2 use File > Export Raw Data"
            )
        self.rate: float = reader.unpack("<BdQd")[1]
        trim = [reader.unpack("<Q")[0] if reader.read(1)[0] else None for _ in range(2)]
        self.first, self.last = max(self.first, trim[0] or 0), trim[1]
        self._count: int = reader.unpack("<Q")[0]
        return reader

    def edges(self, reading: Reading, start: int) -> Iterator[Edges]:
        runs = until_cut(self._runs(start), reading)
        return window(settle(rechunk(runs, _LANE_EDGES)), start, self.last)

    def _runs(self, start: int) -> Iterator[Edges]:
        reader, reached = self._open(), None
        for number in range(self._count):
            begin, end, level, data = self._chunk(reader)
            if not begin <= end < MAX_TICKS or reached not in (None, begin):
                raise CutOff(f"the chunks of `{self._member.name}` do not join", damaged=True)
            self.progress, reached = number / self._count, end
            if end >= start or number == self._count - 1:
                yield from self._expand(begin, end, level, data)
        reader.finish()

    def _chunk(self, reader: ByteReader) -> tuple[int, int, int, bytes]:
        if self._version == 1:
            begin, end, _, _, _, size = reader.unpack("<6Q")
        else:
            begin, end, level, size = reader.unpack("<QQHQ")
        if size > MAX_SALEAE_CHUNK:
            raise CutOff(f"a chunk is over {MAX_SALEAE_CHUNK >> 20} MiB long", damaged=True)
        data = reader.read(size)
        if self._version == 1:
            entries, entry = reader.unpack("<Q")[0], "<QQI"
            if not 0 < entries * struct.calcsize(entry) <= MAX_SALEAE_CHUNK:
                raise CutOff("a chunk has no index", damaged=True)
            level = struct.unpack_from(entry, reader.read(entries * struct.calcsize(entry)))[2]
        return begin, end, level & 1, data

    def _expand(self, time: int, end: int, level: int, data: bytes) -> Iterator[Edges]:
        wrong = CutOff(f"the runs in `{self._member.name}` do not fill their chunk", damaged=True)
        at = 0
        while at < len(data):
            lengths, used = _run_lengths(data[at : at + _PIECE])
            if not used or lengths.sum(dtype=float) > (end - time) * (1 + 1e-9):
                raise wrong
            ends = time + np.cumsum(lengths)
            levels = (np.arange(level, level + len(ends)) & 1).astype(np.uint8)
            at, time, level = at + used, int(ends[-1]), (level + len(ends)) & 1
            if time > end or (at == len(data) and time < end):
                raise wrong
            yield Edges(ends - lengths, levels, time)


def _run_lengths(data: bytes) -> tuple[Ticks, int]:
    """The whole numbers in `data`, each plus one, and the bytes that they take.

    A number's first byte has 6 bits of it, and bit 6 for "more"; later ones have 7, and bit 7.
    So a byte below 0x40 always ends a number and one from 0x80 on never does. One between
    them ends a number unless it opens it, which makes the endings alternate along a row of them.
    """
    raw = np.frombuffer(data, np.uint8)
    if raw.max() < 0x40:
        return raw.astype(np.int64) + 1, len(raw)
    places = np.arange(len(raw))
    sure = np.maximum.accumulate(np.where((raw < 0x40) | (raw >= 0x80), places, -1))
    after_open = (sure >= 0) & (raw[sure] >= 0x80)
    lasts = np.flatnonzero(((places - sure) & 1 == 1) == after_open)
    firsts = np.concatenate(([0], lasts[:-1] + 1))
    if not len(lasts) or (longest := int((lasts - firsts).max()) + 1) > _MAX_VARINT:
        return np.zeros(0, np.int64), 0
    values = (raw[firsts] & 0x3F).astype(np.int64)
    for step in range(1, longest):
        more = np.flatnonzero(firsts + step <= lasts)
        values[more] = values[more] << 7 | raw[firsts[more] + step] & 0x7F
    return values + 1, int(lasts[-1]) + 1


def _names(archive: Archive) -> dict[int, str]:
    """The user's names by channel number. Without them the samples are still good."""
    try:
        meta = json.loads(archive.text("meta.json"))
        settings = meta.get("data") or meta["session"]
        rows = settings.get("rowsSettings") or settings["channelSettings"]
        channels: list[tuple[Any, Any]] = [(row.get("channel", row), row) for row in rows]
        return {
            channel.get("deviceChannel", channel.get("index")): str(row["name"])
            for channel, row in channels
            if channel.get("type") == "Digital" and row.get("name")
        }
    except (Error, KeyError, ValueError, TypeError, AttributeError, RecursionError):
        return {}
