"""What a bus hands to a chip model, and what an encoder hands to a bus.

Times are ticks from the start of the capture. Bits are integers in wire order, first bit on top.
"""

from __future__ import annotations

from typing import NamedTuple

OK = "ok"
TRUNCATED = "truncated"  # the capture starts or ends inside the frame
NACK = "nack"  # I2C: the address or a written byte was not acknowledged
OVERLONG = "overlong"  # more than MAX_CLOCKS
EMPTY = "empty"  # a select pulse or LATCH rise with no clock
NO_ADDRESS = "no-address"  # CCB: fewer than eight clocks came before CE rose
STATUSES = (OK, TRUNCATED, NACK, OVERLONG, EMPTY, NO_ADDRESS)
KINDS = ("write", "read", "gs", "fc")

# A longer frame keeps its last MAX_CLOCKS bits, or on I2C its first, so that memory stays flat.
MAX_CLOCKS = 1 << 18

# Frame.flags
CUT_START = 1  # the capture may have begun inside the frame
CUT_END = 2  # the capture ended before the select or LATCH edge that closes it
CLOCK_LOW = 4  # CCB: CL was low when CE rose, so the first rise of a read carries nothing
LATCH_HIGH = 8  # latch_serial: LATCH was high at the last clock
REPEATED = 16  # I2C: opened by a repeated START
OPEN = 32  # I2C inside sigrok: the message so far; it comes again, longer or closed


class Frame(NamedTuple):
    """One CE or SCSB pulse, the clocks up to one LATCH rise, or one I2C message."""

    number: int
    start: int
    end: int
    kind: str | None
    address: int | None
    clocks: int
    data: int
    reply: int | None = None  # None if the reply line was not captured
    status: str = OK
    flags: int = 0
    nacked: int | None = None  # I2C: the first byte that was refused; 0 is the address
    timing: dict[str, float] | None = None  # the worst of each interval; see ledchips.timing


class Pin(NamedTuple):
    """A change on a slow pin such as RES or VSYNC. Events come in the order in which they end."""

    time: int
    role: str
    level: int
    initial: bool = False  # not a change: the level at the start of the capture
    selected: bool = False  # it came while CE or SCSB was active
    clockless: bool = False  # a plugin's LATCH fall, with no clock since the rise


class Transfer(NamedTuple):
    """A frame that is yet to be sent. On I2C, a `read` has the length of its answer in `clocks`."""

    clocks: int
    data: int
    kind: str | None = None  # on latch_serial, `fc` holds LATCH high at the last clock
    address: int | None = None  # CCB and I2C only
    reply: int | None = None
    joined: bool = False  # no pause may come before it; on I2C it follows a repeated START
    latched: bool = True  # latch_serial: False for a read-out that no LATCH rise follows
    nacked: int | None = None


def hex_bits(bits: int, length: int) -> str:
    """`0x` and hex digits, first bit on top, the last digit padded with zeros."""
    digits = (length + 3) // 4
    return "0x" + format(bits << (4 * digits - length), f"0{digits}X") if length else ""


def reverse_bits(bits: int, length: int) -> int:
    return int(format(bits, f"0{length}b")[::-1], 2)
