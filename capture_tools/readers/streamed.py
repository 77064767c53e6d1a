"""What every reader shares: windows, chunk sizes, reading ahead, and the list of problems."""

from __future__ import annotations

import threading
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from capture_tools.capture import MAX_SELECTED, Capture, Edges, MemoryCapture, Problem
from capture_tools.edge_streams import join, rechunk, window
from capture_tools.readers.limits import MAX_CHANNELS, MAX_NAME, MAX_RATE, MIN_RATE
from capture_tools.readers.read_ahead import read_ahead
from ledchips.errors import Error
from ledchips.units import format_quantity, split_quantity

NO_SAMPLE_RATE = "no-sample-rate"
ASSUMED_RATE = 1e6
PICOSECONDS = 1e12  # the ticks of a file that gives its times in seconds
_REMEMBERED_EDGES = 1 << 19


@dataclass
class Reading:
    """One pass over a file: what is wanted, and what turned up on the way."""

    select: Sequence[int]
    start: int = 0
    end: int | None = None
    cut: str = ""  # why the data ends early
    damaged: bool = False  # what came before the cut may be wrong too
    doubts: dict[tuple[int | None, str], Problem] = field(default_factory=dict)

    def doubt(self, channel: int | None, rule: str, time: int, message: str, count: int) -> None:
        """Count a warning. The first of its kind gives the time."""
        first = self.doubts.get((channel, rule), Problem(rule, "warning", time, message, 0))
        self.doubts[channel, rule] = first._replace(count=first.count + count)


class StreamedCapture(Capture):
    """A capture that is read from its file anew for each stream."""

    def __init__(
        self, name: str, channels: Sequence[str], rate: float, sample_rate: float | None
    ) -> None:
        if not channels:
            raise Error(f"{name}: has no channels; save the capture with its digital channels")
        if len(channels) > MAX_CHANNELS:
            raise Error(f"{name}: has over {MAX_CHANNELS:,} channels; export only the bus")
        for each in (rate, sample_rate or rate):
            check_rate(each, name)
        super().__init__(name, unique_names(channels), rate, sample_rate)
        self._standing: list[Problem] = []
        self._remembered: tuple[Reading, MemoryCapture] | None = None

    @abstractmethod
    def changes(self, reading: Reading) -> Iterator[Edges]:
        """Strict edges, in chunks of any size, from `reading.start` or from any time before."""

    def add_problem(self, problem: Problem) -> None:
        """A problem of the whole file, known on opening it."""
        self._standing.append(problem)
        self.problems.append(problem)

    def lacks_rate(self) -> None:
        message = (
            "the file does not say how fast it was sampled, so times and timing rest on a guess "
            f"of {format_quantity(self.rate, 'Hz')}; give the real rate with --rate"
        )
        self.add_problem(Problem(NO_SAMPLE_RATE, "warning", None, message))

    def edges(
        self, select: Sequence[int], start: int = 0, end: int | None = None
    ) -> Iterator[Edges]:
        if not 0 < len(select) <= MAX_SELECTED:
            raise Error(f"{self.name}: 1 to {MAX_SELECTED} channels can be read at once")
        if self._remembered and set(select) <= set(self._remembered[0].select):
            reading, memory = self._remembered
            yield from memory.edges([reading.select.index(each) for each in select], start, end)
            self._conclude(reading, select, end, memory.all_edges.until)
            return
        reading, stop = Reading(tuple(select), start, end), threading.Event()
        kept: list[Edges] = []
        count = until = 0
        for chunk in read_ahead(rechunk(self._window(reading, stop)), stop):
            count, until = count + len(chunk.times), chunk.until
            if count <= _REMEMBERED_EDGES:
                kept.append(Edges(chunk.times.copy(), chunk.states.copy(), until))
            yield chunk
        # A long, quiet capture is all head, and would be inflated again for each look at it.
        if count <= _REMEMBERED_EDGES and not start and end is None:
            self._remembered = reading, MemoryCapture(self.name, (), self.rate, None, join(kept))
        self._conclude(reading, select, end, until)

    def _window(self, reading: Reading, stop: threading.Event) -> Iterator[Edges]:
        start, empty = reading.start, True
        # A reader that skips to a start past the end finds nothing, not even the last levels.
        for skip in dict.fromkeys((start, 0)):
            reading.start = skip
            chunks = takewhile(lambda _: not stop.is_set(), self.changes(reading))
            try:
                for chunk in window(chunks, start, reading.end):
                    empty = False
                    yield chunk
            except OSError as error:
                raise Error(f"{self.name}: cannot read it: {error.strerror or error}") from error
            if not empty:
                return
        cause = f" ({reading.cut})" if reading.cut else ""
        raise Error(f"{self.name}: holds no samples{cause}; save the capture again")

    def _conclude(
        self, reading: Reading, select: Sequence[int], end: int | None, until: int
    ) -> None:
        found = [
            problem
            for (channel, _), problem in reading.doubts.items()
            if (channel is None or channel in select) and (problem.time or 0) <= until
        ]
        if reading.cut and (reading.damaged or end is None or until < end):
            where = f"{reading.cut}; the capture ends at {until / self.rate:.9g} s"
            if reading.damaged:
                message = f"the file is damaged: {where}, and its last part may be wrong"
                found.append(Problem("capture-damaged", "error", until, message))
            else:
                message = f"the file is cut off: {where}"
                found.append(Problem("capture-cut-off", "warning", until, message))
        self.problems[:] = self._standing + found
        self.progress = 1.0


def unique_names(names: Iterable[str]) -> list[str]:
    """The second `CLK` becomes `CLK_2`, and a channel without a name is called by its place."""
    given = [
        "".join(each if each.isprintable() else " " for each in name[:MAX_NAME]).strip()
        or f"D{place}"
        for place, name in enumerate(names)
    ]
    taken = set(given)
    copies: dict[str, int] = {}
    for place, name in enumerate(given):
        copies[name] = copies.get(name, 0) + 1
        if copies[name] > 1:
            while f"{name}_{copies[name]}" in taken:
                copies[name] += 1
            given[place] = f"{name}_{copies[name]}"
            taken.add(given[place])
    return given


def check_rate(rate: float, where: str) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise Error(f"{where}: {rate:g} Hz cannot be a sample rate")


def stated_rate(text: str) -> float | None:
    """The rate in `24 MHz`, `2e+06Hz` or `1 GSa/s`; None if there is none."""
    for spelling in ("Sa/s", "S/s", "sps"):
        text = text.replace(spelling, "Hz")
    parts = split_quantity(text[:100])
    return parts[0] if parts and parts[1] in ("", "Hz") and parts[0] > 0 else None


class SampledCapture(StreamedCapture):
    """A tick is a sample. Without any rate the bits still decode, and a problem says so."""

    def __init__(self, name: str, channels: Sequence[str], sample_rate: float | None) -> None:
        super().__init__(name, channels, sample_rate or ASSUMED_RATE, sample_rate)
        if not sample_rate:
            self.lacks_rate()
