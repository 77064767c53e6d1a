"""How much of a capture a page has room for."""

from __future__ import annotations

from typing import NamedTuple

MAX_BYTES = 9_500_000


class Room(NamedTuple):
    listed: int = 200  # differences, findings and anomalies, each
    frames: int = 10_000
    fields: int = 60_000
    clocks: int = 200_000  # of all waveforms together
    changes: int = 150_000  # of the LED outputs

    def halved(self) -> Room:
        return Room(*(each // 2 for each in self))
