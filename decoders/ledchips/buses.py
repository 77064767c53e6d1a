"""The four buses and the roles of their wires."""

from __future__ import annotations

from typing import NamedTuple

from ledchips.errors import unknown


class Role(NamedTuple):
    name: str
    description: str
    idle: int  # its level while nothing happens and the chip runs
    aliases: tuple[str, ...] = ()  # other channel names that mean this wire
    from_chip: bool = False


class Bus(NamedTuple):
    id: str
    name: str
    required: tuple[Role, ...]
    optional: tuple[Role, ...]
    clock: str
    data: str
    select: str | None  # the wire that closes a frame
    reply: str | None

    @property
    def roles(self) -> tuple[Role, ...]:
        return self.required + self.optional


CCB = Bus(
    "ccb",
    "CCB",
    (
        Role("ce", "Chip enable, high during the data", 0),
        Role("cl", "Clock", 0, ("clk", "clock", "sck", "sclk")),
        Role("di", "Data to the part", 0, ("mosi", "din", "data")),
    ),
    (
        Role("do", "Data from the part", 1, ("miso", "dout"), True),
        Role("inh", "Display inhibit, active low", 1),
    ),
    "cl",
    "di",
    "ce",
    "do",
)
LATCH_SERIAL = Bus(
    "latch_serial",
    "Latched serial",
    (
        Role("clk", "Clock (CLK, SCK)", 0, ("sck", "sclk", "clock")),
        Role("sin", "Data to the first device (SIN, SDI)", 0, ("sdi", "mosi", "din", "data")),
        Role("latch", "Latch, acts at its rise", 0, ("lat", "le", "load")),
    ),
    (
        Role("sout", "Data from the last device (SOUT, SDO)", 0, ("sdo", "miso", "dout"), True),
        Role("err", "Error output, active low", 1, (), True),
        Role("res", "Reset, active low", 1, ("reset",)),
        Role("blank", "Outputs off while low", 1),
    ),
    "clk",
    "sin",
    "latch",
    "sout",
)
ROHM_SPI = Bus(
    "rohm_spi",
    "ROHM cascaded SPI",
    (
        Role("scsb", "Select, active low", 1, ("cs", "csb", "ss", "ncs")),
        Role("sclk", "Clock", 0, ("clk", "sck", "clock")),
        Role("sdi", "Data to the first device", 0, ("mosi", "din")),
    ),
    (
        Role("sdo", "Data from the last device", 0, ("miso", "dout"), True),
        Role("vsync", "Frame sync, acts at its rise", 0),
        Role("en", "Enable; low resets the registers", 1),
        Role("fail", "Fault output, active low", 1, (), True),
    ),
    "sclk",
    "sdi",
    "scsb",
    "sdo",
)
I2C = Bus(
    "i2c", "I2C", (Role("scl", "Clock", 1), Role("sda", "Data", 1)), (), "scl", "sda", None, None
)
BUSES = (CCB, LATCH_SERIAL, ROHM_SPI, I2C)


def get_bus(name: str) -> Bus:
    for bus in BUSES:
        if bus.id == name.lower():
            return bus
    raise unknown("bus", name, [bus.id for bus in BUSES])
