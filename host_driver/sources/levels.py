"""What sources share that set each line's level themselves."""

from __future__ import annotations

from collections.abc import Collection

from host_driver.host import Host
from host_driver.settings import ROLES, SDA_IN, Settings
from host_driver.source import Source
from host_driver.traffic import Traffic
from ledchips.buses import BUSES, I2C, Bus


class LevelSource(Source):
    buses: Collection[str] = [bus.id for bus in BUSES]
    pin_pattern = r"\w+"  # a regular expression for the name of a pin
    pin_example = "0"
    has_inputs = True
    has_open_drain = False  # its own pins can leave a line alone, and read it meanwhile

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        inputs = [SDA_IN, *(name for name, role in ROLES.items() if role.from_chip)]
        roles = [role for role in (*ROLES, SDA_IN) if self.has_inputs or role not in inputs]
        self.pins = settings.pins(self.pin_pattern, self.pin_example, roles)
        self.buffered = I2C.id in self.buses and settings.switch("open_drain_buffer")

    def outputs(self, bus: Bus) -> dict[str, int]:
        """The roles that it drives on this bus, with their idle levels. The clock comes first."""
        wired = [role for role in bus.roles if role.name in self.pins and not role.from_chip]
        wired.sort(key=lambda role: role.name != bus.clock)
        return {role.name: role.idle for role in wired}

    def input(self, bus: Bus) -> str | None:
        """The role on whose pin it reads the chip's answers."""
        if bus is I2C and self.has_open_drain and not self.buffered:
            return bus.data
        role = SDA_IN if bus is I2C else bus.reply
        return role if role in self.pins else None

    def reads(self, traffic: Traffic) -> bool:
        return self.input(traffic.chip.bus) is not None

    def check(self, traffic: Traffic) -> None:
        super().check(traffic)
        if traffic.chip.bus is I2C and not (self.has_open_drain or self.buffered):
            raise self.settings.error(
                "type",
                f"a source of type {self.name} is push-pull: it would drive SCL and SDA high while "
                "the chip pulls them low. Put an open-drain buffer, such as a 74LVC07, in between "
                "and say `open_drain_buffer: true`, or use a source with I2C of its own",
            )
        self.require_pins(self.moved(traffic))

    def moved(self, traffic: Traffic) -> list[str]:
        """The roles that need a pin."""
        return traffic.roles
