"""What a script puts on the wires: transfers, waits and pulses."""

from __future__ import annotations

from typing import NamedTuple

from ledchips.chip import Chip
from ledchips.frames import Transfer


class Wait(NamedTuple):
    seconds: float


class Pulse(NamedTuple):
    """A slow pin leaves its idle level and returns, as briefly as the chip allows."""

    role: str


Item = Transfer | Wait | Pulse


def slow_pins(chip: Chip) -> dict[str, int]:
    """The roles that a script may pulse, with their idle levels."""
    present = dict(chip.pins)
    return {
        role.name: role.idle
        for role in chip.bus.optional
        if role.name in present and not role.from_chip
    }
