"""A folder with a file for each channel, as Logic 2 and Tektronix's TBS scopes save them."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence

from capture_tools.capture import Edges
from capture_tools.edge_streams import merge
from capture_tools.readers.csv_table import CsvTable
from capture_tools.readers.source import Source
from capture_tools.readers.streamed import Reading, StreamedCapture
from capture_tools.readers.table import TableCapture
from ledchips.errors import Error


class TraceFolder(StreamedCapture):
    """CSV files of one trace each, from one acquisition."""

    def __init__(
        self, name: str, sources: Sequence[Source], rate: float | None, threshold: float | None
    ) -> None:
        tables = [CsvTable(source) for source in sources]
        if any(len(table.names) > 1 for table in tables):
            listed = ", ".join(os.path.basename(source.name) for source in sources[:5])
            raise Error(f"{name}: is a folder of whole captures; name one of them: {listed}")
        self._parts = [TableCapture(table, rate, threshold) for table in tables]
        first = self._parts[0]
        for table, part in zip(tables, self._parts, strict=True):
            if table.origin != tables[0].origin or not math.isclose(part.rate, first.rate):
                raise Error(
                    f"{name}: {part.name} and {first.name} differ in their time base, so they are "
                    "not one acquisition; move one of them away"
                )
        names = [part.channels[0] for part in self._parts]
        super().__init__(name, names, first.rate, first.sample_rate)
        self.format = first.format
        self.notes += [note for part in self._parts for note in part.notes]
        for problem in first.problems:
            self.add_problem(problem)

    def changes(self, reading: Reading) -> Iterator[Edges]:
        streams = [(self._part(each, reading), [at]) for at, each in enumerate(reading.select)]
        return merge(streams)

    def _part(self, channel: int, reading: Reading) -> Iterator[Edges]:
        own, part = Reading([0], reading.start, reading.end), self._parts[channel]
        for chunk in part.changes(own):
            self.progress = part.progress
            reading.doubts.update({(channel, rule): it for (_, rule), it in own.doubts.items()})
            yield chunk
        if own.cut:
            reading.cut, reading.damaged = f"{part.name}: {own.cut}", own.damaged
