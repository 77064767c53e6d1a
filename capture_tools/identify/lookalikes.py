"""Common parts that ledtrace does not decode, whose traffic can pass for that of one it does."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.buses import LATCH_SERIAL, Bus
from ledchips.frames import OK, Frame

_MOSTLY = 0.9
_MAX7219_REGISTERS = 0x10
_LONGEST = 4096  # clocks


def lookalike(bus: Bus, frames: Sequence[Frame]) -> str | None:
    """The other part that could as well have got these frames."""
    if bus is not LATCH_SERIAL:
        return None
    heads = [
        frame.data >> shift & 0xFF
        for frame in frames
        if frame.status == OK and frame.clocks % 16 == 0 and frame.clocks <= _LONGEST
        for shift in range(8, frame.clocks, 16)
    ]
    used = [head for head in heads if head]
    if not used:
        return None
    beyond = [head for head in used if head >= _MAX7219_REGISTERS]
    if len(set(beyond)) < 2 and len(beyond) <= (1 - _MOSTLY) * len(used):
        return "a MAX7219"
    if sum(head.bit_count() in (1, 7) for head in used) >= _MOSTLY * len(used):
        return "shift registers such as the 74HC595 that scan a display"
    return None
