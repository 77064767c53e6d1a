"""onsemi LC75760UJA: twelve constant-current outputs behind a latched shift register."""

from ledchips.buses import LATCH_SERIAL
from ledchips.chip import SHARED_BUS, Chip, Param
from ledchips.chips.lc75760.encoder import Lc75760Encoder
from ledchips.chips.lc75760.model import RULES, SETUP, SOUT_DELAY, Lc75760Model
from ledchips.chips.lc75760.outputs import OUTPUTS
from ledchips.chips.lc75760.simulator import Lc75760Simulator
from ledchips.chips.lc75760.table import TABLE
from ledchips.families.latched_chain import MAX_DEVICES
from ledchips.timing import Limit

_LIMITS = (
    Limit("fCLK", "period", "max", 2e6, "Hz", "CLK rise to rise"),
    Limit("tCKH", "high", "min", 250e-9, "s", "CLK high"),
    Limit("tCKL", "low", "min", 250e-9, "s", "CLK low"),
    Limit("tDS", "setup", "min", SETUP, "s", "SIN change to CLK rise"),
    Limit("tDH", "hold", "min", 100e-9, "s", "CLK rise to SIN change"),
    Limit("tLTS", "clock_to_latch", "min", 200e-9, "s", "last CLK rise to LATCH rise"),
    Limit("tLTH", "latch_to_clock", "min", 200e-9, "s", "LATCH rise to next CLK rise"),
    Limit("tWLT", "latch_high", "min", 350e-9, "s", "LATCH high"),
    Limit("tWRES", "res_low", "min", 1e-3, "s", "RES low"),
    Limit("t2", "res_to_clock", "min", 1e-3, "s", "RES rise to first CLK rise"),
    Limit("tDLT", "reply_after_fall", "max", SOUT_DELAY, "s", "CLK fall to SOUT", output=True),
)
_NOTES = (
    "A word is an address byte and a data byte, first bit on top; a setting is read at its address "
    "+ 0x80. Address 0x00 is not in the datasheet, and is taken as a NOP.",
    "An answer is inferred to replace the read's dummy byte, and leaves on SOUT during the next "
    "frame. Without SOUT in the capture, a read gives no row.",
    "A read on the ERR pin (0xE1 to 0xED) is shown as a command, ERR_READ_C1 to ERR_READ_CD, with "
    "no value: the datasheet's text does not say which clocks carry it, so tERDLT is not measured.",
    "A frame of the wrong length is assumed to latch the last 16 bits of each device. Twice the "
    "length straight after a read is a read-out and then a frame.",
    "The edges of each AC limit are inferred from its name. Pulses under 50 ns count as edges, "
    "though the chip may filter them.",
    "An LED is assumed to light at the write to its MLD bit, and RESET_STATUS to leave CERR alone.",
    "SOUT takes up to 1.5 us, so reads are assured only to 333 kHz and chains to 312 kHz.",
    "With shared_bus, an answer that another part's clocks push out is not decoded.",
    "The names of registers and commands are this project's. CA10 is the current of channel 10, "
    "not the datasheet's bit 0 of channel 1.",
)

CHIPS = (
    Chip(
        id="lc75760",
        name="LC75760UJA",
        maker="onsemi",
        summary="12-channel constant-current LED driver",
        bus=LATCH_SERIAL,
        table=TABLE,
        model=Lc75760Model,
        encoder=Lc75760Encoder,
        simulator=Lc75760Simulator,
        clock=250e3,
        confirmed="datasheet text; not tried on hardware",
        rules=RULES,
        limits=_LIMITS,
        params=(
            Param("rext", "Ohm", "The resistor on IREF: full scale is 600 V/rext, 50 mA at 12k"),
            SHARED_BUS,
        ),
        channels=OUTPUTS,
        pins=(
            ("clk", "CLK (3)"),
            ("sin", "SIN (4)"),
            ("latch", "LATCH (2)"),
            ("sout", "SOUT (21)"),
            ("err", "ERR (20)"),
            ("res", "RES (1)"),
        ),
        max_devices=MAX_DEVICES,
        notes=_NOTES,
    ),
)
