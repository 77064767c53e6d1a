"""The captured edges of some frames, and which of them are the frames' data clocks."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from capture_tools.capture import Edges
from capture_tools.edge_streams import join
from capture_tools.native.bits import Indices
from capture_tools.setup import Setup
from ledchips.buses import CCB, I2C, LATCH_SERIAL
from ledchips.frames import Frame

MOST_CLOCKS = 20_000
_MOST_EDGES = 5 * MOST_CLOCKS
_LOOK_BACK = 64  # edges, among which a CCB address lies
_FRAMING = 12  # clocks' worth of edges that any frame has

Wave = dict[str, Any]


def drawn_clocks(frame: Frame) -> int:
    return frame.clocks + _FRAMING if frame.clocks <= MOST_CLOCKS else 0


def waves_of(setup: Setup, frames: Sequence[Frame]) -> dict[int, Wave]:
    """By frame number, in one pass. A frame with too many edges has none."""
    waiting = deque(frame for frame in frames if drawn_clocks(frame))
    waves: dict[int, Wave] = {}
    held: list[Edges] = []
    for chunk in setup.capture.edges(list(setup.wiring.values()), setup.start, setup.end):
        edges = join([*held, chunk])
        while waiting and waiting[0].end < edges.times[-1]:
            _cut(setup, waiting.popleft(), edges, waves)
        if not waiting:
            break
        first = int(np.searchsorted(edges.times, waiting[0].start)) - _LOOK_BACK
        first = max(first, len(edges.times) - _MOST_EDGES, 0)
        held = [Edges(edges.times[first:], edges.states[first:], edges.until)]
    for frame in waiting:
        _cut(setup, frame, held[0], waves)
    return waves


def _cut(setup: Setup, frame: Frame, edges: Edges, waves: dict[int, Wave]) -> None:
    opens = int(np.searchsorted(edges.times, frame.start))
    stop = int(np.searchsorted(edges.times, frame.end, "right"))
    if edges.times[0] > frame.start or stop - opens > _MOST_EDGES - _LOOK_BACK:
        return
    first = max(opens - _LOOK_BACK, 0)
    times, states = edges.times[first : stop + 1], edges.states[first : stop + 1]
    clock = states >> list(setup.wiring).index(setup.bus.clock) & 1
    rises = np.flatnonzero(clock[1:] > clock[:-1]) + 1
    address = rises[times[rises] < frame.start][-8:] if setup.bus is CCB else rises[:0]
    lead = max(int(min([*address, opens - first])) - 2, 0)
    clocks = _data_clocks(setup, frame, rises[times[rises] >= frame.start], times)
    ends = np.append(times[lead:], max(times[-1], frame.end))
    waves[frame.number] = {
        "gaps": [float(f"{gap:.3g}") for gap in (np.diff(ends) / setup.capture.rate).tolist()],
        "states": states[lead:].tolist(),
        "clocks": (clocks - lead).tolist(),
        "unseen": 0 if setup.bus is I2C else frame.clocks - len(clocks),
        "opens": opens - first - lead,
        "closes": stop - first - lead - int(times[stop - first - 1] == frame.end),
    }


def _data_clocks(setup: Setup, frame: Frame, rises: Indices, times: Indices) -> Indices:
    rises = rises[times[rises] < frame.end + (setup.bus is LATCH_SERIAL)]
    if setup.bus is I2C:  # without the address byte, and each ninth clock
        return np.delete(rises[9:], slice(8, None, 9))[: frame.clocks]
    return rises[max(len(rises) - frame.clocks, 0) :]
