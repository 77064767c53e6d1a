"""A simulated board: wires that remember their levels, chips on them, and planted faults."""

from __future__ import annotations

from collections.abc import Mapping

from host_driver.virtual.faults import Faults
from host_driver.virtual.ports import PORTS
from ledchips import frames
from ledchips.chip import Chip
from ledchips.families.i2c_registers import I2cModel
from ledchips.frames import Frame, Pin
from ledchips.records import Log
from ledchips.simulator import Simulator


class Wire:
    def __init__(self, level: int) -> None:
        self.first = self.level = level
        self.changes: list[float] = []

    def set(self, time: float, level: int) -> None:
        if level != self.level:
            self.level = level
            self.changes.append(max([time, *self.changes[-1:]]))

    def forget(self) -> None:
        self.first, self.changes = self.level, []


class Board:
    """Knows which chips it carries, and nothing of any script. Times are in seconds."""

    def __init__(
        self, chip: Chip, devices: int, params: Mapping[str, float], faults: Faults
    ) -> None:
        faults.check(chip, devices)
        self.bus = chip.bus
        self._faults = faults
        self._rises = 0
        self._given = {role.name: faults.stuck.get(role.name, role.idle) for role in self.bus.roles}
        self._chip_sda = 1
        self.wires = {role: Wire(level) for role, level in self._given.items()}
        self.chips = _fitted(chip, devices, params, faults)
        self._port = PORTS[self.bus.id](self.chips, self._given, self._chip_drives)

    def drive(self, time: float, levels: Mapping[str, int]) -> None:
        """Change wires at one moment. The clock falls before the others move, and rises after."""
        clock = self.bus.clock
        for role in sorted(levels, key=lambda role: (role == clock) * (2 * levels[role] - 1)):
            level = levels[role]
            if self._given.get(role, level) == level or role in self._faults.stuck:
                continue
            if role == clock and level:
                self._rises += 1
                if self._rises == self._faults.lost_clock:
                    continue
            self._given[role] = level
            self.wires[role].set(time, level & self._chip_sda if role == "sda" else level)
            self._port.change(time, role, level)

    def wire(self, role: str) -> Wire:
        """A role that the bus lacks is a wire that leads nowhere."""
        if role == self.bus.reply:
            self._port.settle()
        return self.wires.get(role) or Wire(0)

    def _chip_drives(self, time: float, level: int) -> None:
        role = self.bus.reply or "sda"
        if role == "sda":
            self._chip_sda = level
            level &= self._given["sda"]
        if role not in self._faults.stuck:
            self.wires[role].set(time, level)


def _fitted(chip: Chip, devices: int, params: Mapping[str, float], faults: Faults) -> Simulator:
    """The chips that are really there. A chain closes up around a missing device."""
    missing = faults.missing_device
    chips = chip.simulator(chip, devices, params, faults.open_leds)
    if missing is None:
        return chips
    if isinstance(chips.model, I2cModel):
        return _WithoutAddress(chips, chips.model.port.addresses[missing - 1])
    if devices == 1:
        return Simulator(chip, 1, params)
    leds = [
        led._replace(device=led.device - (led.device > missing))
        for led in faults.open_leds
        if led.device != missing
    ]
    return chip.simulator(chip, devices - 1, params, leds)


class _WithoutAddress(Simulator):
    """I2C chips, of which one never acknowledges."""

    def __init__(self, chips: Simulator, address: int) -> None:
        super().__init__(chips.chip, len(chips.model.devices))
        self._chips = chips
        self._address = address

    def answer(self, frame: Frame) -> Frame:
        if frame.address == self._address:
            return frame._replace(status=frames.NACK, nacked=0)
        return self._chips.answer(frame)

    def apply(self, event: Frame | Pin) -> Log:
        return self._chips.apply(event)
