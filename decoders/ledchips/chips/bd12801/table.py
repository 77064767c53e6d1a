"""The BD12801's register map, and what its values mean."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.families.registers import bit_means, plural
from ledchips.table import Field, Reading, Register, Scale, Table, choice
from ledchips.units import format_quantity

CHANNELS = tuple(range(1, 17))
PWM_STEPS = 8192  # EXTCLK periods in one PWM period
FIRST_DELAY = 4  # EXTCLK periods, or one more, from VSYNC to a channel with no delay
LEAST_ERRMASK = 3
LEAST_LEDSH = 9
# Pulses in a frame, by PWMFREQ and then PLSNUM.
PULSES = ((1, 1, 1, 1), (2, 2, 1, 1), (4, 3, 2, 1), (8, 6, 4, 2))


def current_ma(code: int, riset: float) -> float:
    return 757e3 / riset * (code + 1) / 256


def delay_clocks(code: int, pwmfreq: int) -> int:
    return FIRST_DELAY + (code << (5 + pwmfreq))


def _lasting(words: str, clocks: int, params: Mapping[str, float]) -> Reading:
    if "extclk" not in params:
        return Reading(words)
    seconds = clocks / params["extclk"]
    return Reading(f"{words} ({format_quantity(seconds, 's')})", seconds, "s")


def _vsync_periods(words: str, count: int, params: Mapping[str, float], pwmfreq: int) -> Reading:
    periods = plural(count, "VSYNC period")
    return _lasting(f"{words} {periods}", count * PWM_STEPS << pwmfreq, params)


def _pwm_frequency(value: int, params: Mapping[str, float]) -> Reading:
    words = f"PWM at {1 << value} x the VSYNC frequency"
    if "extclk" not in params:
        return Reading(words)
    hertz = params["extclk"] / PWM_STEPS
    return Reading(f"{words} ({format_quantity(hertz, 'Hz')})", hertz, "Hz")


def _ground_short_time(value: int, params: Mapping[str, float], pwmfreq: int) -> Reading:
    return _vsync_periods("ground-short filter", 1 << value, params, pwmfreq)


def _start_mask(value: int, params: Mapping[str, float], pwmfreq: int) -> Reading:
    return _vsync_periods("start-up mask", value, params, pwmfreq)


def _short_threshold(value: int, _params: Mapping[str, float]) -> Reading:
    if value < LEAST_LEDSH:
        return Reading("invalid short threshold")
    volts = (30 + 3 * (value - LEAST_LEDSH)) / 10
    return Reading(f"LED short threshold {volts:.1f} V", volts, "V")


def _fault_filter(value: int, params: Mapping[str, float]) -> Reading:
    clocks = max(value, LEAST_ERRMASK)
    words = f"fault filter {clocks} to {clocks + 1} EXTCLK"
    return _lasting(words, clocks, params)


def _delay(value: int, params: Mapping[str, float], pwmfreq: int) -> Reading:
    clocks = delay_clocks(value, pwmfreq)
    words = f"delay {value}/256 frame, {clocks} to {clocks + 1} EXTCLK"
    if "extclk" not in params:
        return Reading(words, 100 * value / 256, "%")
    return _lasting(words, clocks, params)


def _pulses(value: int, _params: Mapping[str, float], pwmfreq: int) -> Reading:
    count, periods = PULSES[pwmfreq][value], 1 << pwmfreq
    return Reading(f"pulses in {count} of {periods} PWM periods a frame")


def _duty(value: int, params: Mapping[str, float]) -> Reading:
    percent = 100 * (value + 1) / PWM_STEPS
    pulse = _lasting(f"duty {percent:.4g} %, on for {value + 1} EXTCLK", value + 1, params)
    return Reading(pulse.meaning, percent, "%")


def _current(value: int, params: Mapping[str, float]) -> Reading:
    if "riset" not in params:
        percent = 100 * (value + 1) / 256
        return Reading(f"current {percent:.4g} % of full scale", percent, "%")
    milliamps = current_ma(value, params["riset"])
    return Reading(f"current {milliamps:.4g} mA", milliamps, "mA")


def _faults(state: str) -> Scale:
    def convert(value: int, _params: Mapping[str, float]) -> Reading:
        names = [f"LED{channel}" for channel in CHANNELS if value >> (channel - 1) & 1]
        return Reading(f"{', '.join(names) or 'no channel'} {state}")

    return Scale(convert)


# When a written value takes effect. A read shows it at once in any case.
_AT_ONCE = "; acts at once"
_AT_VSYNC = "; acts at the next VSYNC"
_AT_PWM = "; acts at the first PWM period after VSYNC"

_DELAY = Scale(_delay, needs=["PWMFREQ"])
_DUTY = Scale(_duty)
_CURRENT = Scale(_current)
_ENABLE = choice("off", "on", about="channel")
_FAIL_TEST = bit_means("FAIL shows faults", "FAIL follows FAILCNT", ("off", "on"))
_FAIL_LEVEL = choice("low", "high", about="under FAILTEST, FAIL is")
_CLEAR = bit_means("fault flags are left alone", "clears latched flags, frees FAIL")
_LATCH = bit_means("flags follow their fault", "flags hold until ERRCLR", ("off", "on"))
_PLACE = choice("start", "end", about="pulses sit at the frame's")
_GROUND_SHORT = bit_means("no LED pin is shorted to ground", "an LED pin is shorted to ground")
_ISET_SHORT = bit_means("ISET is not shorted", "ISET is shorted, so all channels are off")
_PWMFREQ = Scale(_pwm_frequency)
_SCPTIME = Scale(_ground_short_time, needs=["PWMFREQ"], needs_with="extclk")
_LEDSH = Scale(_short_threshold)
_SSMASK = Scale(_start_mask, needs=["PWMFREQ"], needs_with="extclk")
_ERRMASK = Scale(_fault_filter)
_PLSNUM = Scale(_pulses, needs=["PWMFREQ"])


def _switch(name: str, bit: int, about: str) -> Field:
    return Field(name, bit, 1, choice("off", "on", about=about), f"1 enables {about}" + _AT_VSYNC)


def _whole(address: int, name: str, field: str, reset: int, scale: Scale, about: str) -> Register:
    return Register(address, name, Field(field, (7, 0), reset, scale, about))


def _delay_register(channel: int) -> Register:
    about = f"LED{channel} delay after VSYNC, in 1/256 of a frame" + _AT_VSYNC
    return _whole(0x06 + channel, f"DLYCNT{channel:02}", f"DLY{channel:02}", 0, _DELAY, about)


def _duty_registers(channel: int) -> list[Register]:
    name, about = f"DTY{channel:02}", f"LED{channel} duty, (v + 1) / 8192" + _AT_PWM
    enable = Field(f"DTYEN{channel:02}", 5, 0, _ENABLE, f"0 holds LED{channel} off" + _AT_PWM)
    return [
        _whole(0x16 + 2 * channel, f"DTYCNT{channel:02}L", name, 0, _DUTY, about),
        Register(0x17 + 2 * channel, f"DTYCNT{channel:02}U", enable, Field(name, (4, 0), part=8)),
    ]


def _current_register(channel: int) -> Register:
    about = f"LED{channel} current, 757 V / RISET x (v + 1) / 256" + _AT_PWM
    return _whole(0x37 + channel, f"LCDAC{channel}", f"LCDAC{channel}", 0xFF, _CURRENT, about)


def _fault_registers(address: int, register: str, field: str, state: str) -> list[Register]:
    low = Field(field, (7, 0), 0, _faults(state), f"Bit c - 1 is set while LEDc is {state}")
    return [
        Register(address, register + "A", low, access="r"),
        Register(address + 1, register + "B", Field(field, (7, 0), part=8), access="r"),
    ]


_SETTINGS = [
    Register(0x00, "Blank 0x00"),
    Register(
        0x01, "PWMFREQ", Field("PWMFREQ", (1, 0), 0, _PWMFREQ, "2^v PWM periods a frame" + _AT_ONCE)
    ),
    Register(
        0x02,
        "ERRSET1",
        Field("SCPTIME", (5, 4), 0, _SCPTIME, "Ground-short filter, 2^v frames" + _AT_ONCE),
        Field("LEDSH", (3, 0), 0xF, _LEDSH, "Short threshold, 9 (3 V) to 15 (4.8 V)" + _AT_ONCE),
    ),
    _whole(0x03, "SSMASK", "SSMASK", 0x3C, _SSMASK, "Start-up fault mask, v frames" + _AT_VSYNC),
    _whole(0x04, "ERRMASK", "ERRMASK", 0x29, _ERRMASK, "Fault filter, v x EXTCLK" + _AT_VSYNC),
    Register(
        0x05,
        "ERREN",
        _switch("TSDWEN", 2, "thermal warning"),
        _switch("LEDSHEN", 1, "short detection"),
        _switch("LEDOPEN", 0, "open and ground-short detection"),
    ),
    Register(
        0x06,
        "ERRSET2",
        Field("FAILTEST", 7, 0, _FAIL_TEST, "1 hands the FAIL pin to FAILCNT" + _AT_ONCE),
        Field("FAILCNT", 6, 0, _FAIL_LEVEL, "The level of FAIL under FAILTEST" + _AT_ONCE),
        Field("ERRCLR", 4, 0, _CLEAR, "1 clears latched fault flags, and itself" + _AT_ONCE),
        Field("ERRLAT", 0, 0, _LATCH, "1 latches fault flags" + _AT_VSYNC),
    ),
]
_PULSE_REGISTER = Register(
    0x17,
    "PWMPLS",
    Field("PLSSET", 4, 0, _PLACE, "Which end of the frame keeps its pulses" + _AT_PWM),
    Field("PLSNUM", (1, 0), 0, _PLSNUM, "How many PWM periods of a frame have a pulse" + _AT_PWM),
)
_SHORTS_REGISTER = Register(
    0x4D,
    "ERRISETSCP",
    Field("WARSCP", 1, 0, _GROUND_SHORT, "An LED pin is shorted to ground; only a reset clears it"),
    Field("WARISET", 0, 0, _ISET_SHORT, "The ISET pin is shorted"),
    access="r",
)

TABLE = Table(
    _SETTINGS
    + [_delay_register(channel) for channel in CHANNELS]
    + [_PULSE_REGISTER]
    + [register for channel in CHANNELS for register in _duty_registers(channel)]
    + [_current_register(channel) for channel in CHANNELS]
    + [Register(0x48, "Blank 0x48", access="")]
    + _fault_registers(0x49, "ERRLEDOP", "ERLOP", "open")
    + _fault_registers(0x4B, "ERRLEDSH", "ERLSH", "shorted")
    + [_SHORTS_REGISTER]
    + _fault_registers(0x4E, "ERRTSD", "WARTSD", "too hot (135 C)")
)
REGISTERS = TABLE.registers  # the index is the address
FIRST_READ_ONLY = 0x48
LONGEST_BLOCK = 0x48
MOST_DEVICES = 16

PWMFREQ = TABLE.by_name["PWMFREQ"]
PLSNUM = TABLE.by_name["PLSNUM"]
PLSSET = TABLE.by_name["PLSSET"]


class Led:
    """The fields of one output."""

    def __init__(self, channel: int) -> None:
        self.name = f"LED{channel}"
        self.delay = TABLE.by_name[f"DLY{channel:02}"]
        self.duty = TABLE.by_name[f"DTY{channel:02}"]
        self.enable = TABLE.by_name[f"DTYEN{channel:02}"]
        self.current = TABLE.by_name[f"LCDAC{channel}"]
        self.flag = 1 << (channel - 1)  # its bit in ERLOP, ERLSH and WARTSD
        self.slots = (self.enable, self.duty, self.current, PLSNUM, PWMFREQ)
        self.mask = TABLE.mask(slot.name for slot in self.slots)


LEDS = tuple(Led(channel) for channel in CHANNELS)
ENABLES = TABLE.mask(led.enable.name for led in LEDS)
