"""LC75760s with a running clock, a good REXT and sound LEDs, but for those named as open."""

from __future__ import annotations

from ledchips.chips.lc75760.table import CLOCK_FLAG, LED_STATE, TABLE
from ledchips.families.latched_chain import ChainSimulator
from ledchips.frames import Frame, Pin
from ledchips.records import Log

_FIRST_MLD = TABLE.by_name["MLD1"].offset
_FIRST_RLD = TABLE.by_name["RLD1"].offset


class Lc75760Simulator(ChainSimulator):
    def apply(self, event: Frame | Pin) -> Log:
        """Bring the status up to date first, since a read in this frame loads it."""
        for device in self.model.devices:
            lit = (device.image >> _FIRST_MLD & 0xFFF) << _FIRST_RLD
            device.image = device.image & ~(CLOCK_FLAG | LED_STATE) | lit
        for number, channel in self.open_leds:
            device, c = self.model.devices[number - 1], channel[2:]
            if device.get("MLD" + c) and device.get("MOP" + c) and device.get("MKOP"):
                device.set("ROP" + c, 1)
                device.set("OERR", 1)
        return super().apply(event)
