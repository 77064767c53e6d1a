"""A model's outputs as records, with one lane for each LED of the chain."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from capture_tools.anomalies.sliding import Rows
from ledchips.chip import Chip
from ledchips.records import Output

# `on`, `current_ma` and `duty` are NaN where they are unknown, and so is `glow`.
CHANGE = np.dtype(
    [
        ("lane", "i8"),
        ("frame", "i8"),  # 0 for none
        ("time", "f8"),
        ("glow", "f8"),
        ("on", "f4"),
        ("current_ma", "f4"),
        ("duty", "f4"),
        ("assumed", "?"),
    ]
)


class Leds:
    def __init__(self, chip: Chip, rate: float) -> None:
        self._names = [channel.name for channel in chip.channels]
        self._places = {name: place for place, name in enumerate(self._names)}
        self._rate = rate

    def name(self, lane: int) -> tuple[int, str]:
        """A lane's device and channel."""
        device, place = divmod(lane, len(self._names))
        return device + 1, self._names[place]

    def changes(self, outputs: Sequence[Output]) -> Rows:
        rows = np.zeros(len(outputs), CHANGE)
        if not outputs:
            return rows
        frames, times, devices, channels, drives, _ = zip(*outputs, strict=True)
        on, rows["current_ma"], duty, rows["assumed"], glow = (
            np.array(column, float) for column in zip(*drives, strict=True)
        )
        rows["lane"] = (np.array(devices) - 1) * len(self._names)
        rows["lane"] += np.fromiter(map(self._places.__getitem__, channels), np.int64, len(rows))
        rows["frame"] = np.nan_to_num(np.array(frames, float))
        rows["time"] = np.array(times) / self._rate
        rows["glow"] = np.where(np.isnan(glow), on * np.nan_to_num(duty, nan=1), glow)
        rows["on"], rows["duty"] = on, duty
        return rows
