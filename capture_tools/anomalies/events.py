"""An odd event as a record, and the test for one that is part of a regular pattern."""

from __future__ import annotations

import numpy as np

from capture_tools.anomalies.sliding import Around, Flags, Numbers

KINDS = (
    "dropout",
    "flash",
    "refresh-late",
    "refresh-missing",
    "refresh-stopped",
    "vsync-late",
    "vsync-missing",
    "vsync-stopped",
)
DROPOUT, FLASH, REFRESH, VSYNC = 0, 1, 2, 5
LATE, MISSING, STOPPED = range(3)  # added to REFRESH or VSYNC

EVENT = np.dtype(
    [
        ("lane", "i8"),
        ("kind", "i8"),
        ("frame", "i8"),  # 0 for none
        ("time", "f8"),  # as the table gives it
        ("start", "f8"),  # when the output jumped, or the last beat came
        ("length", "f8"),  # until it came back, or the next beat came
        ("usual", "f8"),  # the glow before, or the time between beats
        ("seen", "f8"),  # the glow meanwhile
        ("depth", "f8"),  # how far that lies from the glow before and after
        ("apart", "f8"),  # and from the lane's mean
        ("score", "f8"),  # about 0 to 1; at 0 the event only helps to recognise a pattern
        ("assumed", "?"),
    ]
)

REACH = 12
NEIGHBOURS = np.array([*range(-REACH, 0), *range(1, REACH + 1)])
_MOST_IN_A_PERIOD = 3  # a triple flash is still a pattern
_MULTIPLES = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
# A brief event that comes back more rarely than this is a fault on a timer, not a signal.
_LONGEST_PERIOD = 5.5
_LONGEST_PERIOD_IN_LENGTHS = 100
_TIMER_TICK = 0.02  # firmware may count a period in refreshes of this length


def is_regular(events: Around) -> Flags:
    """Whether like events come at even distances before or after each."""
    own = events.rows()
    length = own["length"][:, None]
    alike = (
        (events.at("kind", NEIGHBOURS) == own["kind"][:, None])
        & (np.abs(np.log2(events.at("length", NEIGHBOURS) / length)) < 1.1)
        & (np.abs(np.log2(events.at("depth", NEIGHBOURS) / own["depth"][:, None])) < 2)
    )
    distances = np.where(alike, events.at("start", NEIGHBOURS) - own["start"][:, None], np.nan)
    periods = [np.sort(np.where(side > 0, side, np.nan)) for side in (distances, -distances)]
    longest = np.maximum(_LONGEST_PERIOD, _LONGEST_PERIOD_IN_LENGTHS * own["length"])
    regular = np.zeros(len(own), bool)
    for nearest in range(_MOST_IN_A_PERIOD):
        for side in periods:
            open_ = ~regular & (side[:, nearest] <= longest)
            regular[open_] = _repeats(distances[open_], side[open_, nearest])
    return regular


def _repeats(distances: Numbers, period: Numbers) -> Flags:
    """Four in a row make a pattern; so do most of the places that the neighbours leave room for."""
    places = period[:, None] * _MULTIPLES
    slack = np.minimum(_TIMER_TICK, period / 8)[:, None] * (1 + np.abs(_MULTIPLES)) / 2
    taken = np.stack(
        [(np.abs(distances - places[:, [k]]) <= slack[:, [k]]).any(1) for k in range(8)], 1
    )
    first, last = (each.reduce(distances, 1, initial=0)[:, None] for each in (np.fmin, np.fmax))
    room = (places >= first - slack) & (places <= last + slack)
    in_a_row = (taken[:, 1:5] & taken[:, 2:6] & taken[:, 3:7]).any(1)
    repeats: Flags = in_a_row | (taken.sum(1) >= np.maximum(2, 0.7 * room.sum(1)))
    return repeats
