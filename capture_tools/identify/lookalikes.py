"""Common parts that ledtrace does not decode, whose traffic can pass for that of one it does."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ledchips.buses import LATCH_SERIAL, Bus
from ledchips.frames import OK, Frame

_MOSTLY = 0.9
# The most that its drivers write to each address. Scan limit and shutdown have only low bits.
_MAX7219_VALUES = {**dict.fromkeys(range(0x10), 0xFF), 0x0B: 0x0F, 0x0C: 0x0F}
_LONGEST = 4096  # clocks


def lookalike(bus: Bus, frames: Sequence[Frame]) -> str | None:
    """The other part that could as well have got these frames."""
    if bus is not LATCH_SERIAL:
        return None
    whole = [each for each in frames if each.status == OK and 0 < each.clocks <= _LONGEST]
    if any(frame.kind == "fc" for frame in whole):
        return None  # none of them wants its latch high among the clocks
    steps = Counter(after.data - before.data for before, after in pairwise(whole))
    if steps.total() > 3 and any(step and steps.total() - n <= 1 for step, n in steps.items()):
        return "a counter on shift registers such as the 74HC595"
    words = [
        divmod(frame.data >> shift & 0xFFFF, 0x100)
        for frame in whole
        if frame.clocks % 16 == 0
        for shift in range(0, frame.clocks, 16)
    ]
    used = [(head, value) for head, value in words if head]
    if not used:
        return None
    beyond = [head for head, value in used if value > _MAX7219_VALUES.get(head, -1)]
    if len(set(beyond)) < 2 and len(beyond) <= (1 - _MOSTLY) * len(used):
        return "a MAX7219"
    if sum(head.bit_count() in (1, 7) for head, _ in used) >= _MOSTLY * len(used):
        return "a display scanned through shift registers such as the 74HC595"
    return None
