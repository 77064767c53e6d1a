"""The faults that a bench file can plant in the virtual bench."""

from __future__ import annotations

from dataclasses import dataclass, field

from host_driver.settings import ROLES, Settings
from ledchips.chip import Chip
from ledchips.errors import Error, unknown
from ledchips.simulator import OpenLed

_MOST = 10**9


@dataclass(frozen=True)
class Faults:
    stuck: dict[str, int] = field(default_factory=dict)  # a role, and the level that it keeps
    lost_clock: int | None = None  # this clock pulse, counted from 1, never reaches the board
    open_leds: tuple[OpenLed, ...] = ()
    missing_device: int | None = None
    slow: float = 0  # seconds before each answer
    drop: int | None = None  # the connection is cut at this command, counted from 1

    @property
    def on_board(self) -> bool:
        return bool(self.stuck or self.lost_clock or self.open_leds or self.missing_device)

    def check(self, chip: Chip, devices: int) -> None:
        roles = [role.name for role in chip.bus.roles]
        for role in self.stuck:
            if role not in roles:
                raise Error(f"stuck: {unknown(f'{chip.id} line', role, roles)}")
        if self.missing_device is not None and self.missing_device > devices:
            raise Error(f"missing_device: {self.missing_device} is out of range 1..{devices}")


def read_faults(settings: Settings) -> Faults:
    def count(key: str) -> int | None:
        return settings.integer(key, 1, _MOST) if key in settings else None

    faults = Faults(
        _stuck(settings.part("stuck")),
        count("lost_clock"),
        (_open_led(settings.part("open_led")),) if "open_led" in settings else (),
        count("missing_device"),
        settings.quantity("slow", "s", 0, 3600, 0.0),
        count("drop"),
    )
    settings.refuse_unknown_keys()
    return faults


def _stuck(settings: Settings) -> dict[str, int]:
    stuck = {
        role: int(settings.choice(role, ("0", "1", "low", "high")) in ("1", "high"))
        for role in ROLES
        if role in settings
    }
    settings.refuse_unknown_keys()
    return stuck


def _open_led(settings: Settings) -> OpenLed:
    led = OpenLed(settings.integer("device", 1, _MOST, 1), settings.text("channel").upper())
    settings.refuse_unknown_keys()
    return led
