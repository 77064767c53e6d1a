"""The first pass over a capture: what sums it up, and where it is worth a closer look."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capture_tools.anomalies.glow import Leds
from capture_tools.anomalies.ranking import Anomaly
from capture_tools.anomalies.watch import AnomalyWatch
from capture_tools.decoding import Decoding
from capture_tools.setup import Setup
from ledchips.model import Model


class Survey(NamedTuple):
    model: Model  # as the capture leaves it
    anomalies: list[Anomaly]
    leds: Leds
    lanes: list[int]  # the outputs that the capture sets
    changes: int
    start: float
    end: float

    @property
    def devices(self) -> int:
        """The highest number among those that are there."""
        return max((device.number for device in self.model.present()), default=1)


def survey(setup: Setup) -> Survey:
    decoding, rate = Decoding(setup, outputs=True), setup.capture.rate
    watch = AnomalyWatch(decoding.model.chip, rate)
    lanes: set[int] = set()
    count = 0
    for log in decoding:
        changes = watch.add(log)
        lanes.update(np.unique(changes["lane"]).tolist())
        count += len(changes)
    anomalies = watch.finish(decoding.end)
    span = setup.start / rate, decoding.end / rate
    return Survey(decoding.model, anomalies, watch.leds, sorted(lanes), count, *span)
