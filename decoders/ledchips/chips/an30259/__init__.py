"""Panasonic AN30259C: three current sinks that fade by themselves, on I2C."""

from __future__ import annotations

from ledchips.buses import I2C
from ledchips.chip import Channel, Chip
from ledchips.chips.an30259 import slopes
from ledchips.chips.an30259.model import An30259Model
from ledchips.chips.an30259.outputs import LEDS
from ledchips.chips.an30259.table import TABLE
from ledchips.families import i2c_registers
from ledchips.families.i2c_transfers import I2cEncoder, I2cSimulator

AN30259 = Chip(
    id="an30259",
    name="AN30259C",
    maker="Panasonic",
    summary="3-channel LED driver with slope control",
    bus=I2C,
    table=TABLE,
    model=An30259Model,
    encoder=I2cEncoder,
    simulator=I2cSimulator,
    clock=100e3,
    confirmed="from the datasheet; agrees with two Linux drivers",
    rules=i2c_registers.RULES + slopes.RULES,
    limits=i2c_registers.FAST_MODE,
    channels=tuple(Channel(led.name, led.fields, led.drive) for led in LEDS),
    pins=(("scl", "SCL (C2)"), ("sda", "SDA (C1)")),
    max_devices=len(An30259Model.port.addresses),
    notes=(
        "Nothing here has been held against a capture of a real AN30259.",
        "Devices 1 to 4 are the addresses 0x30 to 0x33, and all four are always watched. Messages "
        "to other addresses are listed as frames, but not decoded or timed.",
        "Bit 7 of the sub-address makes it rise with each byte. That further bytes otherwise stay "
        "at the same register is inferred.",
        "A read starts at the last sub-address that the device was given. Until the capture shows "
        "one, the bytes of a read are listed raw.",
        "What follows register 0x14 in a block is not documented. The registers that a write would "
        "reach by wrapping round count as assumed.",
        "The datasheet lists register 0x00 as write-only. Real drivers read it, which is no fault.",
        "An output changes at the end of its message. One that is switched on lights after its "
        "DELAYn, in both modes, even if that is after the end of the capture. Its duty is empty in "
        "slope mode and under external PWM, where it varies.",
        "Times hold for the typical 2.4 MHz of the internal oscillator, which may be 20 % off. "
        "With an external clock on CLKPWM they scale with that clock.",
        "slope-cut-short takes a slope to move by 1/128 a step, which is inferred from the 7-bit "
        "duty. By that count the reset values are cut short too: 4.064 s in 4 s.",
        "The maximum of tHD:DAT is not judged, as it does not bind a slow or stretched clock. "
        "Inside sigrok no timing is judged, because its i2c decoder passes no edge times up.",
    ),
)
CHIPS = (AN30259,)
