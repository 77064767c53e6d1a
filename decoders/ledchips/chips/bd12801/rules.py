"""The BD12801's rules and AC limits, and the checks of the values that it is given."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ledchips.chips.bd12801.table import ENABLES, LEAST_ERRMASK, LEAST_LEDSH, LEDS, current_ma
from ledchips.families.registers import RESERVED_BITS
from ledchips.records import ERROR, INFO, WARNING, Rule
from ledchips.state import Device
from ledchips.table import Slot
from ledchips.timing import Limit
from ledchips.units import format_quantity

RULES = (
    Rule("partial-byte", WARNING, "A frame's clock count is not a multiple of 8"),
    Rule("short-frame", ERROR, "SCSB rises before the header, the data or the answer is whole"),
    Rule("missing-dummy", ERROR, "Too few dummy bytes follow for the data to reach a device"),
    Rule("bad-device-address", ERROR, "B=0 with DEVADDR 0x00 or 0x3F, or B=1 with any other"),
    Rule("leading-zero", WARNING, "Zero bytes come before the header, so every address shifts"),
    Rule("no-such-device", WARNING, "DEVADDR is above 16, or above the known chain length"),
    Rule("broadcast-read", ERROR, "A read is sent as a broadcast"),
    Rule("bad-length", ERROR, "NUMOFDATA is outside 0x02 to 0x48"),
    Rule("bad-register", ERROR, "REGADDR is above 0x4F"),
    Rule("write-read-only", WARNING, "A write reaches the registers 0x48 to 0x4F"),
    RESERVED_BITS,
    Rule("ledsh-invalid", ERROR, "LEDSH is set to 0 to 8"),
    Rule("ssmask-too-small", WARNING, "SSMASK is set to 0 to 2"),
    Rule("errmask-clamped", INFO, "ERRMASK is set to 0 to 2, which the chip stores as 3"),
    Rule("pwmfreq-while-dimming", WARNING, "PWMFREQ changes while a DTYENnn is 1"),
    Rule("ledopen-while-dimming", WARNING, "LEDOPEN changes while a DTYENnn is 1"),
    Rule(
        "current-out-of-range",
        WARNING,
        "An enabled channel is set under 20 mA or over 130 mA (needs riset)",
    ),
    Rule(
        "pulse-too-short",
        INFO,
        "A pulse is under 2 us, or under 0.6 us from 80 mA on (needs riset and extclk)",
    ),
    Rule("vsync-during-frame", WARNING, "VSYNC rises while SCSB is low"),
    Rule("access-in-standby", WARNING, "A frame is sent while EN is low"),
    Rule("fault-reported", INFO, "A read shows a fault flag"),
    Rule("readback-mismatch", INFO, "A read differs from what the register should hold"),
    Rule("no-echo", INFO, "SDO stays at one level through a read, so it carries no answer"),
    Rule("chain-length", INFO, "The traffic points to another chain length than the one in use"),
)

LIMITS = (
    Limit("fSCLK", "period", "max", 5e6, "Hz", "SCLK rise to rise"),
    Limit("fSCLK", "byte_period", "min", 1e5, "Hz", "SCLK rise to rise inside a byte"),
    Limit("DSCLK", "share_min", "min", 40, "%", "SCLK high share inside a byte"),
    Limit("DSCLK", "share_max", "max", 60, "%", "SCLK high share inside a byte"),
    Limit("tSCLKH", "high", "min", 70e-9, "s", "SCLK rise to fall"),
    Limit("tSCLKL", "low", "min", 70e-9, "s", "SCLK fall to rise"),
    Limit("tSDIS", "setup", "min", 40e-9, "s", "SDI change to SCLK rise"),
    Limit("tSDIH", "hold", "min", 25e-9, "s", "SCLK rise to SDI change"),
    Limit("tSCSBS", "select_to_clock", "min", 100e-9, "s", "SCSB fall to first SCLK rise"),
    Limit("tSCSBH", "clock_to_deselect", "min", 100e-9, "s", "last SCLK rise to SCSB rise"),
    Limit("tSCSBHP", "deselected", "min", 1e-6, "s", "SCSB rise to fall"),
    Limit("tSCSBVS", "deselect_to_vsync", "min", 10e-6, "s", "SCSB rise to VSYNC rise"),
    Limit("tSCSBVH", "vsync_to_select", "min", 10e-6, "s", "VSYNC rise to SCSB fall"),
    Limit("tSDOD", "reply_after_fall", "max", 140e-9, "s", "SCLK fall to SDO change", output=True),
    Limit("fVSYNCLK", "vsync_period", "min", 50, "Hz", "VSYNC rise to rise"),
    Limit("fVSYNCLK", "vsync_period", "max", 600, "Hz", "VSYNC rise to rise"),
    Limit("tVSYNMIN", "vsync_high", "min", 50e-6, "s", "VSYNC rise to fall"),
)

_WHILE_DIMMING = {
    "PWMFREQ": ("pwmfreq-while-dimming", "the PWM timing changes in mid-frame"),
    "LEDOPEN": ("ledopen-while-dimming", "the chip may report a ground short that is not there"),
}


def check_setting(slot: Slot, value: int, device: Device) -> tuple[str, str] | None:
    """The rule, and its message, that this value breaks. `device` has not been given it yet."""
    name = slot.name
    if name == "LEDSH" and value < LEAST_LEDSH:
        return "ledsh-invalid", (
            f"LEDSH={value} selects no threshold, so the chip's short detection is undefined; "
            "use 9 (3.0 V) to 15 (4.8 V)"
        )
    if name == "SSMASK" and value <= 2:
        return "ssmask-too-small", (
            f"SSMASK={value} must be above 2; the chip may report faults while the supply rises"
        )
    if name == "ERRMASK" and value < LEAST_ERRMASK:
        return "errmask-clamped", f"ERRMASK={value} is too small; the chip stores 3 and reads 3"
    dimming = device.image & device.known & ENABLES
    if name in _WHILE_DIMMING and dimming and device.sure(name) not in (None, value):
        rule, effect = _WHILE_DIMMING[name]
        return rule, f"{name} changes while a channel is on, so {effect}; set it before any DTYENnn"
    return None


def check_leds(
    device: Device, changed: int, params: Mapping[str, float]
) -> Iterator[tuple[str, str, str]]:
    """Rule, message and field for each enabled channel that the `changed` bits put out of range."""
    image, unknown = device.image, ~device.known
    riset, extclk = params["riset"], params.get("extclk")
    for led in LEDS:
        level = led.enable.mask | led.current.mask
        if not changed & led.mask or not image & led.enable.mask or unknown & level:
            continue
        milliamps = current_ma(led.current.get(image), riset)
        if changed & level and not 20 <= milliamps <= 130:
            effect = "holds its accuracy only from 20" if milliamps < 20 else "is rated up to 130"
            message = f"{led.name} is set to {milliamps:.4g} mA; the chip {effect} mA"
            yield "current-out-of-range", message, led.current.name
        if extclk and changed & (level | led.duty.mask) and not unknown & led.duty.mask:
            pulse = (led.duty.get(image) + 1) / extclk
            least = 0.6e-6 if milliamps >= 80 else 2e-6
            if pulse < least:
                message = (
                    f"{led.name} is on for {format_quantity(pulse, 's')}; at {milliamps:.4g} mA "
                    f"the chip needs {format_quantity(least, 's')} to reach its current"
                )
                yield "pulse-too-short", message, led.duty.name
