"""The frames of one block, as arrays."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Ticks
from capture_tools.native.bits import BitStrings, Bytes, Indices
from capture_tools.native.block import FAR
from ledchips import frames
from ledchips.frames import Frame
from ledchips.timing import LONGEST

NONE = -1  # in `kind`, `address` and `nacked`
WRITE, READ = frames.KINDS.index("write"), frames.KINDS.index("read")

Intervals = dict[str, NDArray[Any]]

_KINDS = np.array([*frames.KINDS, None], object)
_STATUSES = np.array(frames.STATUSES, object)


@dataclass
class FrameColumns:
    start: Ticks
    end: Ticks
    clocks: Indices
    data: BitStrings
    reply: BitStrings | None
    flags: Indices
    status: Indices  # into frames.STATUSES
    kind: Indices | None = None  # into frames.KINDS
    address: Indices | None = None
    nacked: Indices | None = None
    has_reply: NDArray[np.bool_] | None = None  # None: every frame, if `reply` is there
    intervals: Intervals = field(default_factory=dict)  # about +-FAR where one did not occur
    first_number: int = 1

    def __len__(self) -> int:
        return len(self.start)

    def frames(self, thresholds: Mapping[str, float | None] | None = None) -> list[Frame]:
        """With `thresholds` (see Judge), a frame carries only the intervals that are worse."""
        none = repeat(None)
        rows = zip(
            range(self.first_number, self.first_number + len(self)),
            self.start.tolist(),
            self.end.tolist(),
            none if self.kind is None else _KINDS[self.kind].tolist(),
            none if self.address is None else _optional(self.address, self.address != NONE),
            self.clocks.tolist(),
            self.data.integers(),
            none if self.reply is None else _optional(self.reply.integers(), self.has_reply),
            _STATUSES[self.status].tolist(),
            self.flags.tolist(),
            none if self.nacked is None else _optional(self.nacked, self.nacked != NONE),
            self._timing(thresholds),
            strict=False,
        )
        # Frame(...) would cost three times as much, in its Python-level __new__.
        return list(map(tuple.__new__, repeat(Frame), rows))

    def _timing(self, thresholds: Mapping[str, float | None] | None) -> list[Any]:
        worse: dict[str, NDArray[np.bool_]] = {}
        for name, values in self.intervals.items():
            if thresholds is None or name in thresholds:
                bound = thresholds.get(name) if thresholds else None
                if name in LONGEST:
                    worse[name] = values > (-FAR // 2 if bound is None else bound)
                else:
                    worse[name] = values < (FAR // 2 if bound is None else bound)
        timing: list[dict[str, float] | None] = [None] * len(self)
        worse = {name: flags for name, flags in worse.items() if flags.any()}
        if not worse:
            return timing
        chosen = np.flatnonzero(np.any(list(worse.values()), axis=0))
        worse["period"] = self.intervals["period"] < FAR // 2  # a share is judged with it
        columns = [np.where(worse[name], self.intervals[name], FAR)[chosen] for name in worse]
        rows = list(zip(*(column.tolist() for column in columns), strict=True))
        shared = {
            row: {name: value for name, value in zip(worse, row, strict=True) if value < FAR // 2}
            for row in set(rows)
        }
        for index, row in zip(chosen.tolist(), rows, strict=True):
            timing[index] = shared[row]
        return timing


def _optional(values: Indices | list[int], present: NDArray[np.bool_] | None) -> list[Any]:
    if present is None or present.all():
        return values if isinstance(values, list) else values.tolist()
    return list(np.where(present, np.array(values, object), np.array(None)))


def last_bits(buffer: Bytes, low: Indices, high: Indices) -> BitStrings:
    """The bits of the clocks `low` up to `high`; of an overlong frame, the last ones."""
    low = np.maximum(low, high - frames.MAX_CLOCKS)
    return BitStrings(buffer, low, high - low)


def first_status(*cases: tuple[NDArray[np.bool_], str]) -> Indices:
    """For each frame the first status whose condition holds, else `ok`."""
    codes = [frames.STATUSES.index(status) for _, status in cases]
    return np.select([holds for holds, _ in cases], codes, frames.STATUSES.index(frames.OK))
