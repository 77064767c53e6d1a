"""One pass over a capture: edges to frames by either engine, frames to a Log by the chip model."""

from __future__ import annotations

import threading
from collections.abc import Container, Iterator

from capture_tools.capture import Edges
from capture_tools.findings import Findings
from capture_tools.native.columns import FrameColumns
from capture_tools.native.engine import Batch, batches
from capture_tools.progress import with_progress
from capture_tools.readers.read_ahead import read_ahead
from capture_tools.setup import Setup
from capture_tools.signal_quality import SignalWatch
from ledchips.errors import Error
from ledchips.frames import Frame
from ledchips.model import Model
from ledchips.records import Log
from ledchips.units import format_quantity


class Decoding:
    """Iterate it for Logs, or use `bus_frames` without a chip. `findings` is whole at the end."""

    def __init__(self, setup: Setup, outputs: bool = False) -> None:
        self.setup = setup
        self.findings = Findings(setup.all_findings)
        self.end = setup.start  # the tick reached so far
        self._model: Model | None = None
        if setup.chip is not None:
            self._model = setup.chip.model(setup.chip, setup.config._replace(outputs=outputs))
            if setup.initial is not None:
                self._model.adopt(setup.initial)

    @property
    def model(self) -> Model:
        if self._model is None:
            raise Error(
                f"{self.setup.capture.name}: without a chip there are only the frames of "
                f"{self.setup.bus.id}; name the chip with --chip"
            )
        return self._model

    def __iter__(self) -> Iterator[Log]:
        for log in self._native_logs() if self.setup.engine == "native" else self._sigrok_logs():
            self.findings.add(log.findings)
            yield log

    def bus_frames(self) -> Iterator[FrameColumns | list[Frame]]:
        if self.setup.engine == "native":
            yield from (batch.columns for batch in self._batches() if batch.columns)
        else:
            from capture_tools.sigrok.engine import bus_frames

            self._inspect()
            yield from bus_frames(self.setup)

    def _native_logs(self) -> Iterator[Log]:
        model = self.model
        timed = {limit.interval for limit in model.chip.limits} or None
        for batch in self._batches(model.pins, timed, model.window):
            model.feed(batch.events(model.thresholds()))
            yield model.take()
        model.finish(self.end)
        yield model.take()

    def _sigrok_logs(self) -> Iterator[Log]:
        from capture_tools.sigrok.engine import chip_logs

        self._inspect()
        return chip_logs(self.setup, self.model)

    def _inspect(self) -> None:
        """The signal's own faults are found in the edges, whichever engine decodes them."""
        for _ in self._batches():
            pass

    def _batches(
        self,
        pins: Container[str] = (),
        timed: Container[str] | None = None,
        window: int | None = None,
    ) -> Iterator[Batch]:
        setup, capture = self.setup, self.setup.capture
        watch = SignalWatch(capture, setup.bus, setup.wiring)

        def watched() -> Iterator[Edges]:
            for chunk in capture.edges(list(setup.wiring.values()), setup.start, setup.end):
                watch.watch(chunk)
                yield chunk

        # The bus is all NumPy, which runs on the other core while the chip model holds the GIL.
        found = batches(setup.bus, list(setup.wiring), watched(), pins, timed, window)
        for batch in with_progress(read_ahead(found, threading.Event()), capture):
            self.end = batch.until
            yield batch
        if 0 < setup.start >= self.end:
            start = format_quantity(setup.start / capture.rate, "s")
            raise Error(f"{capture.name}: the start, {start}, lies past the end of the capture")
        self.findings.add_problems([*setup.problems, *capture.problems, *watch.problems()])
