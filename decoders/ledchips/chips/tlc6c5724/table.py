"""The TLC6C5724's three 288-bit registers and eight commands, from the datasheet's bit tables."""

from __future__ import annotations

from ledchips.chips.tlc6c5724 import scales
from ledchips.table import Command, Field, Reading, Register, Scale, Table, choice
from ledchips.units import format_quantity

WORD_BITS = 288
CODE_BITS = 12
CODE_SHIFT = WORD_BITS - CODE_BITS
COLOURS = "RGB"
# From bit 0 up, in GS and in DC data: R0, G0, B0, R1 and so on.
OUTPUTS = tuple(f"OUT{colour}{n}" for n in range(8) for colour in COLOURS)


def _bit(name: str, bit: int, about: str, low: str, high: str, reset: int = 0) -> Field:
    return Field(name, bit, reset, choice(low, high, about=about), about)


def _either(name: str, bit: int, words: str, unit: str, *values: float) -> Field:
    """A bit that picks one of two quantities, which goes in place of the `{}` in `words`."""
    texts = [
        format_quantity(v / 1e3, "A") if unit == "mA" else format_quantity(v, unit) for v in values
    ]
    scale = Scale(lambda code, _params: Reading(words.format(texts[code]), values[code], unit))
    return Field(name, bit, 0, scale, words.format(" or ".join(texts)))


def _test_flag(name: str, high: int, test: str) -> Field:
    about = test + ": 0 not run, 3 passed, 6 failed"
    return Field(name, (high, high - 2), 0, scales.test_result(test), about)


def _grayscale(index: int, output: str) -> Field:
    bits = (12 * index + 11, 12 * index)
    return Field(output + "_GS", bits, 0, scales.GRAYSCALE, output + " on-time, in GCLK periods")


def _dot_correction(index: int, output: str) -> Field:
    needs = ("DC_RANGE_" + output[3], output[:4] + "_BC")
    bits = (7 * index + 6, 7 * index)
    about = output + " current: 2/3 x code/127, + 1/3 in the high range"
    return Field(output + "_DC", bits, 0, scales.DOT_CORRECTION, about, needs=needs)


def _groups(name: str, high: int, about: str, healthy: int, good: str, bad: str) -> list[Field]:
    """A byte for each colour from bit `high` down: blue, green, red."""
    needs = () if name == "APS" else ("NEG" + name[-1],)
    return [
        Field(
            f"OUT{colour}_{name}",
            (top, top - 7),
            0,
            scales.by_output(colour, healthy, good, bad),
            f"bit n is OUT{colour}n: {about}",
            needs=needs,
        )
        for colour, top in zip("BGR", (high, high - 8, high - 16))
    ]


GS = Register(None, "GS", *map(_grayscale, range(24), OUTPUTS), width=WORD_BITS)

_FUNCTIONS = [
    _bit("LED_ERR_MASK", 204, "LED faults on ERR", "shown", "masked", reset=1),
    _either("SLEW_RATE", 203, "edges of {}", "s", 200e-9, 100e-9),
    _either("LOD_VOLTAGE", 202, "open under {}", "V", 0.3, 0.5),
    _either("LSD_VOLTAGE", 201, "short within {} of SENSE", "V", 0.3, 0.7),
    _either("APS_CURRENT", 200, "adjacent-pin test at {}", "mA", 0.02, 0.04),
    _either("APS_TIME", 199, "adjacent-pin test for {}", "s", 10e-6, 20e-6),
    Field("GS_MODE", (198, 197), 0, scales.GS_MODE, "PWM counter of 12, 12, 10 or 8 bits"),
    _bit("TIMING_RESET", 196, "PWM restart at a GS write", "off", "on"),
    _bit("AUTO_REPEAT", 195, "repeat of the PWM cycle", "off", "on"),
    _bit("DC_RANGE_B", 194, "blue dot correction range", "low", "high"),
    _bit("DC_RANGE_G", 193, "green dot correction range", "low", "high"),
    _bit("DC_RANGE_R", 192, "red dot correction range", "low", "high"),
    Field("OUTB_BC", (191, 184), 0, scales.BRIGHTNESS, "blue currents times code/255"),
    Field("OUTG_BC", (183, 176), 0, scales.BRIGHTNESS, "green currents times code/255"),
    Field("OUTR_BC", (175, 168), 0, scales.BRIGHTNESS, "red currents times code/255"),
]
_CORRECTIONS = list(map(_dot_correction, range(24), OUTPUTS))
FC = Register(None, "FC_BC_DC", *(_FUNCTIONS + _CORRECTIONS), width=WORD_BITS)

_STATUS = (
    _groups("LOD2", 287, "low at the cycle's end", 0, "none shorted to ground", "shorted to ground")
    + _groups("LOD1", 263, "low at GCLK 9", 0, "none open", "open, or shorted to ground")
    + _groups("APS", 239, "shorted to a neighbour", 0, "no pin short", "shorted to a neighbour")
    + [
        _bit("TEF", 215, "shutdown at 160 C", "not seen", "seen"),
        _bit("PTW", 214, "warning at 135 C", "not seen", "seen"),
        _test_flag("APS_FLAG", 213, "adjacent-pin test"),
        _bit("ISF", 210, "IREF short", "not seen", "seen"),
        _bit("IOF", 209, "IREF open", "not seen", "seen"),
        _test_flag("LOD_LSD_FLAG", 208, "self-test"),
        _bit("NEG1", 205, "LOD1 and LSD1", "plain", "negated"),
        _bit("NEG2", 204, "LOD2 and LSD2", "plain", "negated"),
    ]
    + _groups(
        "LSD2",
        191,
        "high at the cycle's end, as it should be",
        0xFF,
        "all turned off",
        "still on, no cycle yet, or shorted to ground",
    )
    + _groups("LSD1", 167, "high at GCLK 9", 0, "none shorted", "shorted LED, or GS of 8 or less")
)
SID = Register(None, "SID", *_STATUS, width=WORD_BITS, access="r")

_COMMANDS = (
    (0x5AF, "GS_READ", "load the GS data for SDO"),
    (0x5A3, "SID_READ", "load the status for SDO"),
    (0x5AC, "FC_BC_DC_READ", "load the FC, BC and DC data for SDO"),
    (0x53A, "APS_CHECK", "test for shorts between adjacent pins"),
    (0x535, "LOD_LSD_SELF_TEST", "test the open and short detectors"),
    (0x55A, "NEGATE_BIT_TOGGLE", "invert the LOD and LSD bits"),
    (0xA53, "ERROR_CLEAR", "load the status for SDO, then clear its flags"),
    (0xA5C, "GLOBAL_RESET", "reset every register"),
)
TABLE = Table(
    [GS, FC, SID] + [Command(code, name, why, CODE_BITS) for code, name, why in _COMMANDS]
)


def group_mask(*names: str) -> int:
    """The image bits of the SID fields of these kinds, such as LOD1, in all three colours."""
    return TABLE.mask(f"OUT{colour}_{name}" for colour in COLOURS for name in names)


# The register that each command loads into the shift register.
LOADS = {"GS_READ": GS, "FC_BC_DC_READ": FC, "SID_READ": SID, "ERROR_CLEAR": SID}
DETECTORS = group_mask("LOD1", "LSD1", "LOD2", "LSD2")
NEGATE = TABLE.mask(["NEG1", "NEG2"])
STICKY = SID.mask & ~DETECTORS & ~NEGATE
