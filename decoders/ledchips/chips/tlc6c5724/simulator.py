"""TLC6C5724s that pass every test and have sound LEDs, but for those named as open."""

from __future__ import annotations

from ledchips.chips.tlc6c5724.table import DETECTORS, TABLE, group_mask
from ledchips.families.latched_chain import ChainSimulator
from ledchips.frames import Frame, Pin
from ledchips.records import COMMAND, Log

_HEALTHY = group_mask("LSD2")
_PASSED = 3
_RESULT_OF = {"APS_CHECK": "APS_FLAG", "LOD_LSD_SELF_TEST": "LOD_LSD_FLAG"}


class Tlc6c5724Simulator(ChainSimulator):
    def apply(self, event: Frame | Pin) -> Log:
        """Bring the detectors up to date first, since a command in this frame may load them."""
        for device in self.model.devices:
            bits = _HEALTHY
            for number, output in self.open_leds:
                if number == device.number:
                    bits |= 1 << TABLE.by_name[output[:4] + "_LOD1"].offset + int(output[4])
            negated = DETECTORS if device.get("NEG1") else 0
            device.image = device.image & ~DETECTORS | bits ^ negated
        log = super().apply(event)
        for _, number, op, register, _, _, _, _ in log.records:
            if op == COMMAND and register.name in _RESULT_OF:
                self.model.devices[number - 1].set(_RESULT_OF[register.name], _PASSED)
        return log
