"""ROHM BD12801MUF-M: 16 current sinks for a backlight, on a daisy-chained SPI."""

from __future__ import annotations

import functools

from ledchips.buses import ROHM_SPI
from ledchips.chip import Channel, Chip, Param
from ledchips.chips.bd12801.encoder import Bd12801Encoder
from ledchips.chips.bd12801.model import Bd12801Model
from ledchips.chips.bd12801.outputs import led_drive
from ledchips.chips.bd12801.rules import LIMITS, RULES
from ledchips.chips.bd12801.simulator import Bd12801Simulator
from ledchips.chips.bd12801.table import LEDS, MOST_DEVICES, TABLE

BD12801 = Chip(
    id="bd12801",
    name="BD12801MUF-M",
    maker="ROHM",
    summary="16-channel backlight driver with 13-bit PWM and 8-bit current",
    bus=ROHM_SPI,
    table=TABLE,
    model=Bd12801Model,
    encoder=Bd12801Encoder,
    simulator=Bd12801Simulator,
    clock=1e6,
    confirmed="registers from the datasheet; dummy bytes and read position inferred",
    rules=RULES,
    limits=LIMITS,
    params=(
        Param("riset", "Ohm", "Resistor on ISET, 6.3k to 30k: gives currents in mA"),
        Param("extclk", "Hz", "Frequency on EXTCLK: gives delays and filters in seconds"),
    ),
    channels=tuple(
        Channel(led.name, tuple(slot.name for slot in led.slots), functools.partial(led_drive, led))
        for led in LEDS
    ),
    pins=(
        ("scsb", "SCSB (46)"),
        ("sclk", "SCLK (48)"),
        ("sdi", "SDI (47)"),
        ("sdo", "SDO (17)"),
        ("vsync", "VSYNC (2)"),
        ("en", "EN (43)"),
        ("fail", "FAIL (45)"),
    ),
    max_devices=MOST_DEVICES,
    notes=(
        "Nothing here has been held against a capture of a real BD12801.",
        "SPI mode 0, MSB first, the number of dummy bytes and the place of a read's answer (after "
        "the header, one byte for each device of the chain) are inferred from the byte that each "
        "device delays, and from the iW7027, which has the same header.",
        "That WRITE_ALL_DIFFERENT carries device 1's data first is a weak inference from the "
        "iW7027. If your devices appear in reverse order, suspect this first.",
        "A frame that ends early is taken to keep the whole bytes that reached a device. After a "
        "bad NUMOFDATA, or a block that runs past 0x4F and may wrap, the registers that may have "
        "changed count as assumed.",
        "An output changes after the next VSYNC rise with SCSB high, once its DLYnn has passed. "
        "The delay comes from `extclk`, else from the measured VSYNC period. With neither, the "
        "row has the time of VSYNC and is assumed, unless DLYnn is known to be 0. Where VSYNC was "
        "not captured, the row has the time of the frame's end and is assumed.",
        "An output's duty is its share of a whole frame, so it includes the pulses that PLSNUM "
        "leaves out. Where PLSSET=1 puts those first, the moment of a change is assumed.",
        "The edges between which the AC limits are measured are inferred from their names. tSDOD "
        "is measured from the SCLK fall, against the 3.3 V figure, and never fails. EXTCLK is not "
        "captured, so its limits are not judged.",
        "A reset by undervoltage or overheating does not show on the bus, except as a "
        "readback-mismatch.",
        "A simulated open LED is flagged as soon as its channel is enabled; the real chip first "
        "waits for SSMASK and ERRMASK.",
    ),
)
CHIPS = (BD12801,)
