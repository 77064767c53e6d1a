"""Draws what a chip model reports over the samples that it came from."""

from __future__ import annotations

from collections import Counter, deque
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING

from ledchips.buses import ROHM_SPI, Bus
from ledchips.families import rohm
from ledchips.frames import MAX_CLOCKS, Frame
from ledchips.front import rows
from ledchips.front.field_texts import FieldRow, FieldTexts
from ledchips.front.frame_texts import bit_bounds, frame_texts
from ledchips.model import Model
from ledchips.records import COMMAND, IGNORED, INFO, READ, WRITE, Finding, Log

if TYPE_CHECKING:
    from ledchips.front.base_decoder import BaseDecoder
    from ledchips.records import RawRecord

_KEPT_FRAMES = 8  # a model may join runs, or blame the frame before
_VERBS = {WRITE: "write ", READ: "answer ", COMMAND: "", IGNORED: "ignored "}
_NAMED_IN_LABEL = 3
_FRAME_OF = itemgetter(0)


class Painter:
    def __init__(self, decoder: BaseDecoder, bus: Bus, model: Model | None) -> None:
        self._put = decoder.put
        self._out_ann, self._out_python = decoder.out_ann, decoder.out_python
        self._bus = bus
        self._model = model
        self._texts = model and FieldTexts(model.table, model.params)
        self._runs: deque[tuple[Frame, list[int]]] = deque(maxlen=_KEPT_FRAMES)
        self._frames: deque[Frame] = deque(maxlen=_KEPT_FRAMES)
        self._deeds: dict[int, list[tuple[int, str]]] = {}  # of frames that are not yet drawn
        self._placeless: list[Finding] = []
        self._flagged_until = 0
        self._pin_times: dict[str, int] = {}

    def note(self, frame: Frame, rises: list[int]) -> None:
        """The bus has given this frame, with these data clocks."""
        if self._runs and self._runs[-1][0].number == frame.number:
            self._runs.pop()  # an I2C message has grown
        if rises or not self._bus.select:
            self._runs.append((frame, rises))

    def paint(self, log: Log) -> None:
        if log.records:
            self._paint_fields(log.records)
        for frame in log.frames:
            self._frames.append(frame)
            deeds = tuple(self._deeds.pop(frame.number, ()))
            labels = tuple(rohm.frame_labels(frame)) if self._bus is ROHM_SPI else _labels(deeds)
            annotation = [rows.FRAME, frame_texts(frame, labels)]
            self._put(frame.start, frame.end, self._out_ann, annotation)
        if log.findings or self._placeless:
            self._paint_findings(log)
        for pin in log.pins:
            self._pin_times[pin.role] = pin.time

    def _paint_fields(self, records: list[RawRecord]) -> None:
        assert self._model and self._texts
        put, output, word = self._put, self._out_ann, self._texts.of
        among = rows.IN_CHAIN if len(self._model.devices) > 1 else rows.ALONE
        shared = _shared_places(records) if among == rows.IN_CHAIN and self._bus is ROHM_SPI else ()
        for frame, group in groupby(records, _FRAME_OF):
            whole, unseen = self._bounds(frame)
            deeds = self._deeds.setdefault(frame.number, [])
            found: list[FieldRow] = []
            for record in group:
                _, _, op, register, _, _, _, at = record
                places, worded = word(record, rows.BROADCAST if at in shared else among)
                bounds, at = whole, at - unseen
                if at < 0 or at + register.width >= len(bounds):
                    bounds, at = _clamped(bounds, at, register.width), 0
                for place, (annotation, row) in zip(places, worded):
                    put(bounds[at + place.first], bounds[at + place.stop], output, annotation)
                    found.append(row)
                deeds.append(
                    (op, (register.slots[0] if len(register.slots) == 1 else register).name)
                )
            put(frame.start, frame.end, self._out_python, ["FIELDS", found])

    def _bounds(self, frame: Frame) -> tuple[list[int], int]:
        """The bounds of the frame's bits, and how many of its first clocks are no longer kept."""
        if self._runs and 0 < frame.clocks == len(self._runs[-1][1]):
            run, rises = self._runs[-1]
            if run.end == frame.end:
                return bit_bounds(rises, frame.end), 0
        rises = []
        for run, more in reversed(self._runs):
            if run.start <= frame.end and (run.end <= frame.end or run.start == frame.start):
                rises = more + rises
                if len(rises) >= frame.clocks or run.start <= frame.start:
                    break
        if not rises or not frame.clocks:
            return [frame.start, frame.end], 0
        if not self._bus.select:  # I2C keeps the first clocks of an overlong frame
            return bit_bounds(rises[:MAX_CLOCKS], frame.end), 0
        rises = rises[-frame.clocks :]
        return bit_bounds(rises, frame.end), frame.clocks - len(rises)

    def _paint_findings(self, log: Log) -> None:
        """Findings about one span share it, since PulseView would show only the one on top."""
        findings, self._placeless = self._placeless + log.findings, []
        spans: dict[tuple[int, int], list[Finding]] = {}
        for finding in findings:
            span = self._span(finding, log)
            if span is None:
                self._placeless.append(finding)
            else:
                spans.setdefault(span, []).append(finding)
        for (start, end), group in sorted(spans.items()):
            if start < self._flagged_until < end:
                start = self._flagged_until
            self._flagged_until = max(end, self._flagged_until)
            for place, finding in enumerate(group):
                left, right = (start + (end - start) * k // len(group) for k in (place, place + 1))
                annotation = [rows.OF_SEVERITY[finding.severity], self._finding_texts(finding)]
                self._put(left, right, self._out_ann, annotation)
                self._put(start, end, self._out_python, ["FINDING", finding])

    def _span(self, finding: Finding, log: Log) -> tuple[int, int] | None:
        """Its frame, else the pulse that ends at its time. None: wait for a frame to put it on."""
        time = finding.time
        if time is None:
            return (log.frames[0].start, log.frames[0].end) if log.frames else None
        for frame in list(reversed(self._frames)) + [run for run, _ in reversed(self._runs)]:
            if frame.start == time:
                return frame.start, frame.end
        earlier = [self._pin_times.get(pin.role, time) for pin in log.pins if pin.time == time]
        return min(earlier + [time]), time

    def _finding_texts(self, finding: Finding) -> list[str]:
        several = self._model and len(self._model.devices) > 1 and finding.device
        where = f" on device {finding.device}" if several else ""
        head = f"{finding.severity.upper()} {finding.rule}"
        subject = " " + finding.subject if finding.subject else ""
        texts = [f"{head}{where}: {finding.message}"]
        if "; " in finding.message:
            texts.append(texts[0].partition("; ")[0] + "; ...")
        texts += [head + subject + where, head, finding.rule, finding.severity.upper()]
        return texts + ["i" if finding.severity == INFO else "!"]


def _shared_places(records: list[RawRecord]) -> set[int]:
    """The clocks at which a word for several devices begins."""
    return {at for at, count in Counter(record[7] for record in records).items() if count > 1}


def _clamped(bounds: list[int], at: int, width: int) -> list[int]:
    """The bounds of a word that lies partly outside its frame, such as one left in a chain."""
    return [bounds[min(max(at + bit, 0), len(bounds) - 1)] for bit in range(width + 1)]


@lru_cache(maxsize=4096)
def _labels(deeds: tuple[tuple[int, str], ...]) -> tuple[str, ...]:
    distinct = sorted(set(deeds), key=deeds.index)
    verbs = [_VERBS[op] for op, _ in distinct]
    names = [
        name if verb == before else verb + name
        for (_, name), verb, before in zip(distinct, verbs, [""] + verbs)
    ]
    if len(names) < 2:
        return tuple(names)
    more = ", ..." if len(names) > _NAMED_IN_LABEL else ""
    return ", ".join(names[:_NAMED_IN_LABEL]) + more, names[0] + ", ..."
