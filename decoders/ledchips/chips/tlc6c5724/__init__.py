"""Texas Instruments TLC6C5724-Q1: 24 outputs behind a 288-bit latched shift register."""

from ledchips.buses import LATCH_SERIAL
from ledchips.chip import SHARED_BUS, Chip, Param
from ledchips.chips.tlc6c5724.encoder import Tlc6c5724Encoder
from ledchips.chips.tlc6c5724.model import RULES, Tlc6c5724Model
from ledchips.chips.tlc6c5724.outputs import CHANNELS
from ledchips.chips.tlc6c5724.simulator import Tlc6c5724Simulator
from ledchips.chips.tlc6c5724.table import TABLE
from ledchips.families.latched_chain import MAX_DEVICES
from ledchips.timing import Limit

_LIMITS = (
    Limit("fCLK(SCK)", "period", "max", 4e6, "Hz", "SCK rise to rise"),
    Limit("tWH0", "high", "min", 60e-9, "s", "SCK high"),
    Limit("tWL0", "low", "min", 60e-9, "s", "SCK low"),
    Limit("tWH1", "latch_high", "min", 80e-9, "s", "LATCH high"),
    Limit("tWL1", "latch_low", "min", 80e-9, "s", "LATCH low"),
    Limit("tWL2", "blank_low", "min", 80e-9, "s", "BLANK low"),
    Limit("tSU0", "setup", "min", 55e-9, "s", "SDI change to SCK rise"),
    Limit("tSU2", "latch_to_clock", "min", 200e-9, "s", "LATCH rise to SCK rise"),
    Limit("tH0", "hold", "min", 55e-9, "s", "SCK rise to SDI change"),
    Limit("tH1", "clock_to_latch", "min", 85e-9, "s", "SCK rise to LATCH rise"),
    Limit("tH2", "clock_to_unlatch", "min", 55e-9, "s", "SCK rise to LATCH fall"),
    Limit("tpd0", "reply_after_rise", "max", 200e-9, "s", "SCK rise to SDO", output=True),
)
_NOTES = (
    "LATCH low at the last clock makes a GS write (kind `gs`); high makes an FC write or a command "
    "(`fc`). The rise that takes LATCH high beforehand is inferred to do nothing, and is no frame.",
    "A LATCH pulse with no clocks is assumed to do nothing, and a frame of the wrong length to "
    "latch the last 288 bits of each device.",
    "A frame may be twice the length, an unlatched read-out and then the words that act: after a "
    "read command or ERROR_CLEAR, or, with SDI constant during the read-out, after a GS write.",
    "An answer leaves on SDO during the next frame. Without SDO in the capture it gives no row.",
    "There is no idle word. A script gives a device that a step leaves out its last data again.",
    "New GS data is assumed to show at once. An output counts as on while BLANK is not low and "
    "its duty is above zero, unless its current is known to be zero.",
    "Where the datasheet disagrees with itself: GLOBAL_RESET is 0xA5C, SLEW_RATE 0 is 200 ns, "
    "LED_ERR_MASK resets to 1, and LSD2=1 is healthy.",
    "The limits on GCLK, and tpd1, are not measured. A chain is assured only to 3.9 MHz.",
    "With shared_bus, an answer that another part's clocks push out is not decoded.",
)

CHIPS = (
    Chip(
        id="tlc6c5724",
        name="TLC6C5724-Q1",
        maker="Texas Instruments",
        summary="24-channel constant-current RGB LED driver",
        bus=LATCH_SERIAL,
        table=TABLE,
        model=Tlc6c5724Model,
        encoder=Tlc6c5724Encoder,
        simulator=Tlc6c5724Simulator,
        clock=1e6,
        confirmed="datasheet text and public firmware; not tried on hardware",
        rules=RULES,
        limits=_LIMITS,
        params=(
            Param("riref", "Ohm", "The resistor on IREF: full scale is 48 V/riref, 50 mA at 960"),
            SHARED_BUS,
        ),
        channels=CHANNELS,
        pins=(
            ("clk", "SCK (2)"),
            ("sin", "SDI (1)"),
            ("latch", "LATCH (3)"),
            ("sout", "SDO (19)"),
            ("err", "ERR (20)"),
            ("blank", "BLANK (36)"),
        ),
        max_devices=MAX_DEVICES,
        notes=_NOTES,
    ),
)
