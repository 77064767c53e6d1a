"""The base of every simulated chip. It keeps its state in the chip's own model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ledchips.chip import Chip
from ledchips.errors import Error, unknown
from ledchips.frames import Frame, Pin
from ledchips.model import Config
from ledchips.records import Log


class OpenLed(NamedTuple):
    device: int
    channel: str


class Simulator:
    """A chain of chips just after power-on. As it stands here, one that never answers.

    For each frame as the bus would report it, call `answer`, then `apply` with what it returned.
    """

    def __init__(
        self,
        chip: Chip,
        devices: int,
        params: Mapping[str, float] | None = None,
        open_leds: Sequence[OpenLed] = (),
    ) -> None:
        names = [channel.name for channel in chip.channels]
        for led in open_leds:
            if led.channel not in names:
                raise unknown(f"{chip.id} output", led.channel, names)
            if not 1 <= led.device <= devices:
                raise Error(f"open LED: device {led.device} is out of range 1..{devices}")
        self.chip = chip
        self.open_leds = tuple(open_leds)
        self.model = chip.model(chip, Config(devices, params))
        for device in self.model.devices if chip.table.has_reset else ():
            device.reset()

    def answer(self, frame: Frame) -> Frame:
        """The frame with the chips' part in it: `reply`, and on I2C `nacked` and `status`.

        It changes no state, and a bit of the reply depends only on the bits before it, so a
        caller may ask about the first clocks of a frame that is still under way.
        """
        return frame

    def apply(self, event: Frame | Pin) -> Log:
        self.model.feed([event])
        return self.model.take()

    def sense(self, device: int, values: Mapping[str, int]) -> None:
        """Set inputs from outside, such as keys, for the reads to come."""
        for name, value in values.items():
            self.model.devices[device - 1].set(name, value)
