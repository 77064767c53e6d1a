"""The description of a chip: all that the rest of ledtrace knows about it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from ledchips.buses import Bus
from ledchips.errors import Error, unknown
from ledchips.records import ERROR, Drive, Rule
from ledchips.table import Table
from ledchips.timing import Limit
from ledchips.units import parse_quantity

if TYPE_CHECKING:
    from ledchips.encoder import Encoder
    from ledchips.model import Model
    from ledchips.simulator import Simulator

TIMING_RULE = Rule("timing", ERROR, "An AC limit is broken by more than one sample period")


class Param(NamedTuple):
    """A fact of the board, such as a resistor. Without a unit it is a switch, 0 or 1."""

    name: str
    unit: str
    description: str


SHARED_BUS = Param(
    "shared_bus", "", "1 if another device shares clock and data: only the last clocks count"
)


class Channel(NamedTuple):
    """One LED output. `drive(image, known, params)` says what the `fields` tell it to do."""

    name: str
    fields: tuple[str, ...]
    drive: Callable[[int, int, Mapping[str, float]], Drive]
    # The image bits that count while the image is this one, if fewer than those of `fields`.
    heeds: Callable[[int], int] | None = None


class Chip(NamedTuple):
    id: str
    name: str
    maker: str
    summary: str
    bus: Bus
    table: Table
    model: type[Model]
    encoder: type[Encoder]
    simulator: type[Simulator]
    clock: float  # in Hz; safe for the chip, read-back and chains included
    confirmed: str  # how far the table can be trusted, in a few words
    rules: tuple[Rule, ...] = ()  # without `timing`, which comes with the limits
    limits: tuple[Limit, ...] = ()
    params: tuple[Param, ...] = ()
    channels: tuple[Channel, ...] = ()
    pins: tuple[tuple[str, str], ...] = ()  # each role that it has, and the pin's name and number
    max_devices: int = 1
    notes: tuple[str, ...] = ()  # what is inferred or open, a sentence or two each
    provisional: bool = False  # its bit order is a guess
    # For a part that a layout file describes: (text, name of the file) to the same chip with it.
    with_layout: Callable[[str, str], Chip] | None = None

    @property
    def all_rules(self) -> tuple[Rule, ...]:
        return self.rules + ((TIMING_RULE,) if self.limits else ())

    def parse_params(self, given: Mapping[str, str | float]) -> dict[str, float]:
        """Parameters as numbers in their base units. An empty value is one that is not given."""
        known = {param.name: param for param in self.params}
        params = {}
        for name, value in sorted(given.items()):
            if name.lower() not in known:
                raise unknown(f"{self.id} parameter", name, known)
            if value != "":
                params[name.lower()] = _parse_param(known[name.lower()], value)
        return params

    def check_devices(self, devices: int) -> None:
        if not 1 <= devices <= self.max_devices:
            raise Error(f"devices: {devices} is out of range 1..{self.max_devices} for {self.id}")


def _parse_param(param: Param, value: str | float) -> float:
    if param.unit:
        number = parse_quantity(value, param.unit, param.name)
        if number <= 0:
            raise Error(f"{param.name}: {value} must be above zero")
        return number
    word = str(value).strip().lower()
    if word not in ("0", "0.0", "no", "off", "false", "1", "1.0", "yes", "on", "true"):
        raise Error(f"{param.name}: {word[:60]!r} must be 0 or 1")
    return float(word in ("1", "1.0", "yes", "on", "true"))
