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
        """With `thresholds` (see Judge), a frame carries timing only if some of it is worse."""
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
        matters = np.zeros(len(self), bool)
        for name, values in self.intervals.items():
            if thresholds is None or name in thresholds:
                bound = thresholds.get(name) if thresholds else None
                if name in LONGEST:
                    matters |= values > (-FAR // 2 if bound is None else bound)
                else:
                    matters |= values < (FAR // 2 if bound is None else bound)
        timing: list[dict[str, float] | None] = [None] * len(self)
        chosen = np.flatnonzero(matters)
        names = list(self.intervals)
        columns = [values[chosen].tolist() for values in self.intervals.values()]
        for index, *row in zip(chosen.tolist(), *columns, strict=True):
            named = zip(names, row, strict=True)
            timing[index] = {name: value for name, value in named if abs(value) < FAR // 2}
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
