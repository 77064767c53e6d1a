"""The LC75760's register map, from the datasheet's lists of write and read commands."""

from __future__ import annotations

from ledchips.chips.lc75760 import scales
from ledchips.table import Command, Field, Register, Table, choice

CHANNELS = range(1, 13)
READ = 0x80  # added to a writable register's address
ON_ERR = 0x20  # added to a status register's address
# Each lock's letter, what it guards, and the first and last address of that.
LOCKS = (
    ("C", "the currents", 0x01, 0x0C),
    ("P", "the PWM choice, rate and steps", 0x0D, 0x13),
    ("W", "the PWM duties", 0x14, 0x1F),
    ("M", "the masks and short levels", 0x20, 0x2A),
    ("R", "the control registers", 0x2B, 0x2C),
)


def _bit(name: str, bit: int, reset: int, about: str, low: str, high: str) -> Field:
    return Field(name, bit, reset, choice(low, high, about=about), about)


def _detects(name: str, bit: int, fault: str) -> Field:
    return _bit(name, bit, 1, fault + " detection", "off", "on")


def _flag(name: str, bit: int, event: str) -> Field:
    return _bit(name, bit, 1, event, "not seen", "seen")


def _lock(name: str, bit: int, guards: str) -> Field:
    return _bit(name, bit, 0, guards, "unlocked", "locked")


def _per_channel(
    address: int, name: str, field: str, reset: int, about: str, low: str, high: str
) -> list[Register]:
    """Two registers of a bit for each channel: LD1 to LD6, then LD7 to LD12."""
    bits = [_bit(f"{field}{c}", (c - 1) % 6, reset, f"LD{c}{about}", low, high) for c in CHANNELS]
    access = "r" if address & READ else "rw"
    return [
        Register(address, name, *bits[:6], access=access),
        Register(address + 1, name, *bits[6:], access=access),
    ]


def _current(c: int) -> Register:
    about = f"LD{c} current: (code + 1)/256 of full scale"
    return Register(c, "CURRENT", Field(f"CA{c}", (7, 0), 0, scales.CURRENT, about))


def _pwm_select(address: int, c: int) -> Register:
    about = "follows PWM circuit 1 to 6; 0 and 7 are steady"
    return Register(
        address,
        "PWM_SELECT",
        Field(f"L{c}", (2, 0), 1, scales.SOURCE, f"LD{c} {about}"),
        Field(f"L{c + 1}", (5, 3), 1, scales.SOURCE, f"LD{c + 1} {about}"),
    )


def _pwm_data(m: int) -> list[Register]:
    about = f"PWM circuit {m} duty: (its top 7 to 10 bits + 1)/steps"
    return [
        Register(0x12 + 2 * m, "PWM_DATA", Field(f"W{m}", (6, 0), 0, scales.DUTY, about, part=3)),
        Register(0x13 + 2 * m, "PWM_DATA", Field(f"W{m}", (2, 0), 0, scales.DUTY, about)),
    ]


def _short_level(address: int, first: int) -> Register:
    fields = [
        Field(
            f"VSH{c}",
            (low + 1, low),
            0,
            scales.SHORT_LEVEL,
            f"LD{c} shorted: LED under (code + 0.8) V",
        )
        for c, low in zip(range(first, first + 4), (0, 2, 4, 6))
    ]
    return Register(address, "SH_LEVEL", *fields)


_PWM_SETUP = Register(
    0x13,
    "PWM_SETUP",
    Field("PF", (5, 2), 8, scales.RATE, "PWM rate: clock/(2048 - 128 x code); 13 to 15 act as 8"),
    Field("WN", (1, 0), 0, scales.STEPS, "128, 256, 512 or 1024 PWM steps, as far as PF allows"),
)
_CONTROL1 = Register(
    0x2B,
    "CONTROL1",
    _bit("ERD", 5, 0, "status reads on ERR", "off", "on"),
    Field("SR", 4, 0, scales.RISE_TIME, "outputs rise in 0.5 or 1 us"),
    Field("EXF", 3, 0, scales.OSCI, "a clock on OSCI runs at 200 or 150 kHz"),
    _bit("OC", 2, 0, "PWM clock", "internal", "external"),
    _bit("TSDN", 1, 0, "shutdown at 150 C", "enabled", "disabled"),
    _bit("PLDT", 0, 0, "duty halving at 125 C", "enabled", "disabled"),
)
_CONTROL2 = Register(
    0x2C,
    "CONTROL2",
    _detects("MKAJ", 6, "adjacent short"),
    _detects("MKOP", 5, "open"),
    _detects("MKSL", 4, "ground short"),
    _detects("MKSH", 3, "supply short"),
    _detects("MKIR", 2, "REXT fault"),
    Field("VLS", (1, 0), 3, scales.SUPPLY_ALARM, "LED supply alarm: off, 4.2 V, 2.4 V, 2.4 V"),
)
_STATUS1 = Register(
    0xC1,
    "STATUS1",
    _flag("POR", 7, "reset"),
    _flag("CERR", 6, "missing PWM clock"),
    _flag("VERR", 5, "low LED supply"),
    _flag("AERR", 4, "adjacent short"),
    _flag("OERR", 3, "open LED"),
    _flag("SERR", 2, "shorted LED"),
    _flag("TSD150", 1, "150 C"),
    _flag("TSD125", 0, "125 C"),
    access="r",
)
_STATUS2 = Register(
    0xC2,
    "STATUS2",
    _lock("R_LOCK", 4, "control registers"),
    _lock("W_LOCK", 3, "PWM duties"),
    _lock("P_LOCK", 2, "PWM choice, rate and steps"),
    _lock("M_LOCK", 1, "masks and short levels"),
    _lock("C_LOCK", 0, "currents"),
    access="r",
)
_REXT = choice("under 11 kOhm", "good", "undefined", "over 62 kOhm", about="REXT")

_WRITABLE = (
    [_current(c) for c in CHANNELS]
    + [_pwm_select(0x0D + pair, 2 * pair + 1) for pair in range(6)]
    + [_PWM_SETUP]
    + [register for m in scales.PWM_CIRCUITS for register in _pwm_data(m)]
    + _per_channel(0x20, "LED_MASK", "MLD", 0, "", "off", "on")
    + _per_channel(0x22, "SH_MASK", "MSH", 1, " supply short detection", "off", "on")
    + _per_channel(0x24, "SL_MASK", "MSL", 1, " ground short detection", "off", "on")
    + _per_channel(0x26, "OP_MASK", "MOP", 1, " open detection", "off", "on")
    + [_short_level(0x28, 1), _short_level(0x29, 5), _short_level(0x2A, 9)]
    + [_CONTROL1, _CONTROL2]
)
_STATUS = (
    [_STATUS1, _STATUS2]
    + [Register(0xC3, "REXT_RESULT", Field("IR", (1, 0), 3, _REXT, "REXT check"), access="r")]
    + _per_channel(0xC4, "SH_RESULT", "RSH", 1, " short to the LED supply", "not seen", "seen")
    + _per_channel(0xC6, "SL_RESULT", "RSL", 1, " short to ground", "not seen", "seen")
    + _per_channel(0xC8, "OP_RESULT", "ROP", 1, " open", "not seen", "seen")
    + _per_channel(0xCA, "AJ_RESULT", "RAJ", 1, " short to a neighbour", "not seen", "seen")
    + _per_channel(0xCC, "LED_STATE", "RLD", 0, "", "off", "on")
)


def _commands() -> list[Register]:
    commands: list[Register] = []
    for first, verb in ((0x31, "lock"), (0x36, "unlock")):
        for code, (letter, guards, _, _) in enumerate(LOCKS, first):
            commands.append(Command(code, f"{verb.upper()}_{letter}", f"{verb} {guards}"))
    commands += [
        Command(0x3B, "RESET_POR", "clear the reset flag"),
        Command(0x3C, "RESET_STATUS", "clear the fault flags and results"),
        Command(0x3D, "SOFT_RESET", "reset the settings and locks, but for OC, EXF and ERD"),
        Command(0x3E, "CLEAR_CLOCK", "clear the missing-clock flag"),
        Command(0x3F, "CHECK_CLOCK", "test the PWM clock; ERR stays low without one"),
    ]
    for address, register in enumerate(_STATUS, 0xC1):
        meaning = f"read {register.name} (0x{address:02X}) on ERR; the answer is not decoded"
        commands.append(Command(address + ON_ERR, f"ERR_READ_{address:02X}", meaning))
    return commands


TABLE = Table(_WRITABLE + _STATUS + _commands())


def _mask(first: int, last: int) -> int:
    return sum(TABLE.by_address[address].mask for address in range(first, last + 1))


CLOCK_FLAG = TABLE.mask(["CERR"])
LOCK_BITS = _STATUS2.mask
LED_STATE = _mask(0xCC, 0xCD)
FAULT_BITS = _STATUS1.mask & ~TABLE.mask(["POR"]) | _mask(0xC4, 0xCB)
CLEARED_BY_RESET_STATUS = FAULT_BITS & ~CLOCK_FLAG | LED_STATE
KEPT_BY_SOFT_RESET = TABLE.mask(["OC", "EXF", "ERD", "IR"]) | FAULT_BITS | LED_STATE
