"""The fields of a capture as a listing, with findings in place and long refreshes left out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from capture_tools.decoding import Decoding
from capture_tools.findings import cause_of
from capture_tools.tables.frames import frame_bits
from capture_tools.text.grid import Column, Grid, blank_if_none, seconds
from capture_tools.text.runs import Shown, folded
from ledchips.frames import OK, Frame
from ledchips.records import IGNORED, NOT_TAKEN, READ, Finding, Log, Record, op_name

_SHOWN_REPEATS = 8  # so many frames in a row may change nothing and still be listed


class _Entry(NamedTuple):
    frame: Frame
    records: list[Record]
    findings: list[Finding]


class Listing:
    def __init__(self, decoding: Decoding) -> None:
        self._decoding = decoding
        self._model = decoding.model
        self._rate = decoding.setup.capture.rate
        names = [*self._model.table.by_name, *self._model.table.commands]
        self._grid = Grid(
            Column("frame", 5, right=True),
            Column("time (s)", 10, right=True),
            Column("dev", right=True),
            Column("op", 7),
            Column("field", min(max([10, *map(len, names)]), 18)),
            Column("value", 8),
            Column("meaning"),
        )
        self._last_words: dict[tuple[int, int, bool], tuple[int, int]] = {}
        self._images: dict[int, int] = {}
        self._causes: set[object] = set()
        self._repeats: list[_Entry] = []
        self._repeat_count = 0

    def __iter__(self) -> Iterator[list[str]]:
        """The lines, a batch at a time."""
        yield list(self._grid.header())
        for log in self._decoding:
            yield [line for entry in self._entries(log) for line in self._add(entry)]
        yield list(self._end_repeats())

    def _entries(self, log: Log) -> Iterator[_Entry]:
        records: dict[int, list[Record]] = defaultdict(list)
        findings: dict[int | None, list[Finding]] = defaultdict(list)
        for record in map(Record._make, log.records):
            records[record.frame.number].append(record)
        for finding in log.findings:
            findings[finding.frame].append(finding)
        for frame in log.frames:
            yield _Entry(frame, records[frame.number], findings[frame.number])

    def _add(self, entry: _Entry) -> Iterator[str]:
        if not (entry.records or entry.findings or entry.frame.status != OK):
            return  # a filler, a request that the next frame answers, or another part's frame
        if self._is_news(entry):
            yield from self._end_repeats()
            yield from self._lines(entry)
        else:
            self._repeat_count += 1
            self._repeats[_SHOWN_REPEATS:] = [entry]

    def _is_news(self, entry: _Entry) -> bool:
        news = not entry.records
        for _, device, op, register, word, image, *_ in entry.records:
            key = (device, -1 if register.is_command else register.index, op == READ)
            news |= self._last_words.get(key) != (op, word) or self._images.get(device) != image
            self._last_words[key], self._images[device] = (op, word), image
        causes = set(map(cause_of, entry.findings))
        news |= not causes <= self._causes
        self._causes |= causes
        return news

    def _end_repeats(self) -> Iterator[str]:
        repeats, count = self._repeats, self._repeat_count
        self._repeats, self._repeat_count = [], 0
        if count > _SHOWN_REPEATS:
            first, last = repeats[0].frame, repeats[-1].frame
            text = f"{count} frames repeat these values, up to {last.number}"
            yield from self._grid.lines([*self._place(first), "", "...", "", "", text])
        else:
            yield from (line for entry in repeats for line in self._lines(entry))

    def _place(self, frame: Frame) -> list[str]:
        return [str(frame.number), seconds(frame.start / self._rate)]

    def _lines(self, entry: _Entry) -> Iterator[str]:
        place, above = self._place(entry.frame), ["", ""]
        for device, op, *rest in self._rows(entry):
            lead = ["", ""] if [device, op] == above else [device, op]
            yield from self._grid.lines([*place, *lead, *rest])
            place, above = ["", ""], [device, op]

    def _rows(self, entry: _Entry) -> Iterator[Sequence[str]]:
        frame = entry.frame
        if not entry.records and (frame.status != OK or entry.findings):
            address = "" if frame.address is None else f"address 0x{frame.address:02X}, "
            data, reply = frame_bits(frame, self._model.chip.bus)
            bits = f"{address}{frame.clocks} clocks {(data or reply)[:600]}"
            yield "", "raw", "" if frame.status == OK else frame.status, "", bits
        for record in entry.records:
            lead = (str(record.device), op_name(record.op, record.register))
            ignored = NOT_TAKEN if record.op == IGNORED else ""
            for name, value, meaning, mark in self._fields(record):
                yield *lead, name, value, ignored + meaning + mark
        for finding in entry.findings:
            text = f"{finding.rule}: {finding.message}"
            yield blank_if_none(finding.device), finding.severity.upper(), "", "", text

    def _fields(self, record: Record) -> Iterator[tuple[str, str, str, str]]:
        table, register = self._model.table, record.register
        if register.is_command:
            return iter([(register.name, "", table.commands[register.name].meaning, "")])
        shown = []
        for slot in register.slots:
            value, reading, assumed = table.explain(
                slot, record.image, record.known, self._model.params
            )
            shown.append(Shown(slot, value, reading.meaning, " [assumed]" if assumed else ""))
        return folded(shown, self._grid.room)
