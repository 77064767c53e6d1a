"""Up to four AN30259s on an I2C bus."""

from __future__ import annotations

from ledchips.chip import Chip
from ledchips.chips.an30259.outputs import Lights
from ledchips.chips.an30259.slopes import SLOPE_MODES, check_slopes
from ledchips.families.i2c_registers import I2cModel, Port
from ledchips.frames import Frame
from ledchips.model import Config, Model
from ledchips.state import Device


class An30259Model(I2cModel):
    port = Port(addresses=(0x30, 0x31, 0x32, 0x33), increment=0x80, reset="SRESET")

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self._start_from_state()

    def adopt(self, earlier: Model) -> None:
        super().adopt(earlier)
        self._start_from_state()

    def _start_from_state(self) -> None:
        self._lights = Lights(self.devices, self.config.rate)
        self._judged = [(device.image, device.known) for device in self.devices]

    def on_message(self, frame: Frame, device: Device) -> None:
        image, known = self._judged[device.number - 1]
        changed = image ^ device.image | known ^ device.known
        if not changed:
            return
        self._judged[device.number - 1] = (device.image, device.known)
        if device.image & SLOPE_MODES:
            for rule, message, subject in check_slopes(device, changed):
                self.flag(rule, frame, device.number, message, subject)
        if self.config.outputs:
            written = frame.kind == "write"
            self.log.outputs += self._lights.update(device, frame.number, frame.end, written)

    def finish(self, end: int) -> None:
        self.log.outputs += self._lights.settle()
