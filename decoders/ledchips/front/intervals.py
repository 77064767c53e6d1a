"""The edges of one frame, and the worst intervals between them. ledchips.timing defines these."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import repeat
from operator import sub, truediv
from typing import NamedTuple

from ledchips.frames import CUT_END, Frame

# An edge that never came lies this far back, so that an interval with it can be told apart.
NEVER = -(1 << 61)
_TOO_LONG = -NEVER // 2


class Edges(NamedTuple):
    """Sample numbers, each list in rising order. On CCB the clocks include the address."""

    rises: list[int]
    falls: list[int]  # falls[i] comes before rises[i]; one more if the clock fell after the last
    data: list[int]  # the changes of the data line since `rise_before`
    reply: list[int]  # only with the option `time_reply`
    rise_before: int  # the last clock before these
    closed_before: int  # the select edge or LATCH rise that ended the frame before
    opened: int  # the select edge that opened this frame, or the last LATCH fall


def ccb_intervals(frame: Frame, edges: Edges) -> dict[str, float]:
    found = _select_intervals(frame, edges)
    address_clocks = len(edges.rises) - frame.clocks
    if address_clocks:
        found["clock_to_select"] = frame.start - edges.rises[address_clocks - 1]
    return _occurred(found)


def rohm_intervals(frame: Frame, edges: Edges) -> dict[str, float]:
    found = _select_intervals(frame, edges)
    found["deselected"] = frame.start - edges.closed_before
    whole = frame.clocks & ~7
    if whole and edges.opened != NEVER:
        rises = edges.rises[:whole]
        periods = list(map(sub, rises[1:], rises))
        highs = list(map(sub, edges.falls[1:whole], rises))
        del periods[7::8], highs[7::8]  # a host may pause between bytes
        shares = list(map(truediv, highs, periods))
        found.update(byte_period=max(periods), share_min=min(shares), share_max=max(shares))
    return _occurred(found)


def latch_intervals(frame: Frame, edges: Edges, window: int | None = None) -> dict[str, float]:
    """With a `window`, the clocks before the last so many are another device's."""
    rises, rose, fell = edges.rises, edges.closed_before, edges.opened
    foreign = max(len(rises) - window, 0) if window else 0
    found = _clock_intervals(edges, foreign)
    latched = not frame.flags & CUT_END
    if rises and not foreign:
        found["latch_to_clock"] = rises[0] - rose
    if latched:
        found["clock_to_latch"] = frame.end - (rises[-1] if rises else edges.rise_before)
    if fell > rose:
        found["latch_high"] = fell - rose
        if latched:
            found["latch_low"] = frame.end - fell
        if not foreign:
            count = bisect_right(rises, fell)
            found["clock_to_unlatch"] = fell - (rises[count - 1] if count else edges.rise_before)
    return _occurred(found)


def _occurred(found: dict[str, float]) -> dict[str, float]:
    if found and max(found.values()) >= _TOO_LONG:
        return {name: value for name, value in found.items() if value < _TOO_LONG}
    return found


def _select_intervals(frame: Frame, edges: Edges) -> dict[str, float]:
    found = _clock_intervals(edges, 0)
    if frame.clocks:
        found["select_to_clock"] = edges.rises[-frame.clocks] - edges.opened
        if not frame.flags & CUT_END:
            found["clock_to_deselect"] = frame.end - edges.rises[-1]
    return found


def _clock_intervals(edges: Edges, first: int) -> dict[str, float]:
    """Over the clocks from `first` on. Loops run inside `map`: this is sigrok's hot path."""
    rises, falls, data, reply, before = edges[:5]
    if not rises:
        return {}
    if first:
        before, rises, falls = rises[first - 1], rises[first:], falls[first:]
        data = data[bisect_right(data, before) :]
    found: dict[str, float] = {"low": min(map(sub, rises, falls))}
    if len(rises) > 1:
        found["period"] = min(map(sub, rises[1:], rises))
    if len(falls) > 1:
        found["high"] = min(map(sub, falls[1:], rises))
    if data:
        # A change in the very sample of a rise comes before that rise.
        taken_by = list(map(bisect_left, repeat(rises), data))
        if data[0] <= rises[-1]:
            taken = taken_by[: bisect_left(taken_by, len(rises))]
            found["setup"] = min(map(sub, map(rises.__getitem__, taken), data))
        if data[-1] > rises[0]:
            held = bisect_right(taken_by, 0)
            found["hold"] = min(_delays(data[held:], rises, taken_by[held:]))
    if reply:
        found.update(_reply_delays(reply, rises, falls))
    return found


def _reply_delays(reply: list[int], rises: list[int], falls: list[int]) -> dict[str, float]:
    inside = reply[bisect_right(reply, rises[0]) : bisect_right(reply, rises[-1])]
    return {
        name: max(_delays(inside, edges, map(bisect_right, repeat(edges), inside)))
        for name, edges in (("reply_after_rise", rises), ("reply_after_fall", falls))
        if inside
    }


def _delays(times: list[int], edges: list[int], counts: Iterable[int]) -> Iterable[int]:
    """Each of the `times` comes after so many of the `edges`: how long after the last of them?"""
    return map(sub, times, map(([NEVER] + edges).__getitem__, counts))
