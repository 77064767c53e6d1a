"""Logic 2's binary export: a file for each channel, in versions 0 and 1 of Saleae's layout."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from capture_tools.capture import Edges, Ticks
from capture_tools.edge_streams import merge, settle, window
from capture_tools.readers.analog import Volts
from capture_tools.readers.analog_traces import AnalogTraces
from capture_tools.readers.limits import MAX_TICKS
from capture_tools.readers.pieces import ByteReader, until_cut, whole_units
from capture_tools.readers.source import CutOff, Source
from capture_tools.readers.streamed import PICOSECONDS, Reading, StreamedCapture, check_rate
from ledchips.errors import Error

_DIGITAL, _ANALOG = 0, 1
_HEADER = 16
_MAX_SECONDS = MAX_TICKS / PICOSECONDS / 4


class _Stretch(NamedTuple):
    """A digital chunk or an analog waveform. Its `entries` follow it in the file."""

    begin: float
    end: float
    rate: float | None
    level: int
    entries: int


class _File:
    def __init__(self, source: Source) -> None:
        self.source = source
        base = os.path.basename(source.name)
        number = re.search(r"(?:digital|analog)_([0-9]{1,4})\b", base, re.IGNORECASE)
        self.number = int(number[1]) if number else MAX_TICKS
        self.name = f"Channel {number[1]}" if number else os.path.splitext(base)[0]
        try:
            _, self._version, kind = self._reader(0).unpack("<8sii")
            if self._version not in (0, 1) or kind not in (_DIGITAL, _ANALOG):
                raise Error(
                    f"{source.name}: is no binary export of version 0 or 1 (it has version "
                    f"{self._version}, type {kind}); open the .sal itself, or export CSV"
                )
            self.analog = kind == _ANALOG
            reader = self._reader(_HEADER)
            count = reader.unpack("<Q")[0] if self._version else 1
            if self.analog and count > 1:
                raise Error(f"{source.name}: holds {count} waveforms; export one at a time")
            self.first = self._stretch(reader)
        except CutOff as cut:
            raise Error(f"{source.name}: {cut.reason}; export it again") from cut

    def _reader(self, skip: int) -> ByteReader:
        reader = ByteReader(self.source.blocks(), os.path.basename(self.source.name))
        reader.read(skip)
        return reader

    def _stretches(self) -> Iterator[tuple[_Stretch, ByteReader]]:
        reader = self._reader(_HEADER)
        for _ in range(reader.unpack("<Q")[0] if self._version else 1):
            yield self._stretch(reader), reader

    def _stretch(self, reader: ByteReader) -> _Stretch:
        rate, level = None, 0
        if self.analog:
            layout = "<d8xdqQ" if self._version else "<dQQQ"
            begin, rate, downsample, count = reader.unpack(layout)
            rate /= max(downsample, 1)
            check_rate(rate, self.source.name)
            end = begin + count / rate
        elif self._version:
            level, rate, begin, end, count = reader.unpack("<IdddQ")
        else:
            level, begin, end, count = reader.unpack("<IddQ")
        if not -_MAX_SECONDS < begin <= end < _MAX_SECONDS:
            raise CutOff("its times are impossible", damaged=True)
        return _Stretch(begin, end, rate, level & 1, count)

    def volts(self, reading: Reading) -> Iterator[Volts]:
        for stretch, reader in until_cut(self._stretches(), reading):
            for block in whole_units(until_cut(reader.pieces(4 * stretch.entries), reading), 4):
                yield np.frombuffer(block, "<f4")

    def transitions(self, origin: float, reading: Reading, channel: int) -> Iterator[Edges]:
        reached = None
        for stretch, reader in self._stretches():
            begin, end = _ticks(np.array([stretch.begin, stretch.end]), origin).tolist()
            if reached is not None and begin - reached > PICOSECONDS / (stretch.rate or 1) * 1.5:
                message = f"{self.name} has a gap here; it is read as unchanged"
                reading.doubt(channel, "unknown-level", reached, message, 1)
            time, level = max(begin, reached or begin), stretch.level
            yield Edges(np.array([time]), np.array([level], np.uint8), time)
            for block in whole_units(reader.pieces(8 * stretch.entries), 8):
                seconds = np.frombuffer(block, "<f8")
                sane = (np.abs(seconds) < _MAX_SECONDS).all()
                if not sane or np.diff(times := _ticks(seconds, origin), prepend=time).min() < 0:
                    raise CutOff(f"the times of {self.name} do not rise", damaged=True)
                levels = (np.arange(level + 1, level + 1 + len(times)) & 1).astype(np.uint8)
                time, level = int(times[-1]), int(levels[-1])
                yield Edges(times, levels, time)
            reached = max(end, time + 1)
            yield Edges(np.zeros(0, np.int64), np.zeros(0, np.uint8), reached)


class SaleaeExport(StreamedCapture):
    def __init__(
        self, name: str, sources: Sequence[Source], rate: float | None, threshold: float | None
    ) -> None:
        files = sorted(map(_File, sources), key=lambda each: (each.analog, each.number))
        digital = [each for each in files if not each.analog]
        # An analog copy of a digital channel would only make the roles ambiguous.
        taken = {each.name for each in digital}
        analog = [each for each in files if each.analog and each.name not in taken]
        self._files, self._digital = digital + analog, len(digital)
        rates = [each.first.rate for each in self._files]
        stated = min(filter(None, rates)) if all(rates) else rate
        super().__init__(name, [each.name for each in self._files], PICOSECONDS, stated)
        self.format = "Saleae Logic 2 binary export"
        self._origin = min(each.first.begin for each in self._files)
        readers, names = [each.volts for each in analog], self.channels[len(digital) :]
        self._traces = AnalogTraces(readers, names, threshold, self.notes)

    def changes(self, reading: Reading) -> Iterator[Edges]:
        streams = [
            (window(settle(self._channel(channel, reading)), reading.start, None), [place])
            for place, channel in enumerate(reading.select)
        ]
        for chunk in merge(streams):
            self.progress = self._files[reading.select[0]].source.progress
            yield chunk

    def _channel(self, channel: int, reading: Reading) -> Iterator[Edges]:
        file = self._files[channel]
        if file.analog:
            chunks = self._sliced(channel - self._digital, file.first, reading)
        else:
            chunks = until_cut(file.transitions(self._origin, reading, channel), reading)
        for number, chunk in enumerate(chunks):
            if not number:  # a channel that starts late has its first level from the start
                chunk.times[0] = 0
            yield chunk

    def _sliced(self, trace: int, stretch: _Stretch, reading: Reading) -> Iterator[Edges]:
        for samples, levels, until in self._traces.edges(trace, reading):
            seconds = stretch.begin + np.append(samples, until) / (stretch.rate or 1)
            times = _ticks(seconds, self._origin)
            yield Edges(times[:-1], levels, int(times[-1]))


def _ticks(seconds: Volts, origin: float) -> Ticks:
    return np.rint((seconds - origin) * PICOSECONDS).astype(np.int64)
