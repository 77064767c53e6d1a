"""The header of ROHM's cascaded SPI, which does not depend on the part's registers.

A frame is `[B S DEVADDR] [NUMOFDATA, only if S=0] [RW REGADDR] [data] [zero dummies]`. Each device
delays the stream by one byte, and counts the zero bytes before the header to learn its address.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ledchips.families.registers import plural
from ledchips.frames import OK, Frame

WRITE = "WRITE"
WRITE_ALL_SAME = "WRITE_ALL_SAME"
WRITE_ALL_DIFFERENT = "WRITE_ALL_DIFFERENT"
READ = "READ"

# The first byte of a header, without the S bit.
ALL_SAME = 0x80
ALL_DIFFERENT = 0xBF

_BROADCAST = 0x80
_SINGLE = 0x40
_DEVADDR = 0x3F
_READ = 0x80


class Header(NamedTuple):
    """A header as it was sent, legal or not."""

    target: int  # B and DEVADDR: a device's address, ALL_SAME or ALL_DIFFERENT
    single: bool
    length: int  # data bytes for each device
    read: bool
    register: int
    zeros: int  # zero bytes before the header; each raises every device's address by one

    @property
    def broadcast(self) -> bool:
        return bool(self.target & _BROADCAST)

    @property
    def address(self) -> int:
        return self.target & _DEVADDR

    @property
    def body(self) -> int:
        """The index of the frame's first byte after the header."""
        return self.zeros + (2 if self.single else 3)

    def data_of(self, device: int) -> int:
        """The index of the first byte of a write that is meant for this device of the chain."""
        before = device - 1 + self.zeros if self.target == ALL_DIFFERENT else 0
        return self.body + before * self.length

    @property
    def command(self) -> str | None:
        """None if B and DEVADDR select no device."""
        if not (0 < self.target < _DEVADDR or self.target in (ALL_SAME, ALL_DIFFERENT)):
            return None
        if self.read:
            return READ
        if self.broadcast:
            return WRITE_ALL_SAME if self.target == ALL_SAME else WRITE_ALL_DIFFERENT
        return WRITE


def whole_bytes(bits: int, clocks: int) -> bytes:
    return (bits >> clocks % 8).to_bytes(clocks // 8, "big")


def parse_header(sent: bytes) -> Header | None:
    """The header that the devices find in these bytes; None if it is missing or cut short."""
    rest = sent.lstrip(b"\0")
    single = bool(rest and rest[0] & _SINGLE)
    if len(rest) < (2 if single else 3):
        return None
    length, last = (1, rest[1]) if single else (rest[1], rest[2])
    zeros = len(sent) - len(rest)
    return Header(rest[0] & ~_SINGLE, single, length, bool(last & _READ), last & ~_READ, zeros)


def header_key(sent: bytes) -> bytes:
    """The bytes of a header that has no zeros before it, for looking up frames of one shape."""
    return sent[:2] if sent and sent[0] & _SINGLE else sent[:3]


def header_bytes(target: int, register: int, length: int, read: bool = False) -> bytes:
    last = register | (_READ if read else 0)
    return bytes([target | _SINGLE, last] if length == 1 else [target, length, last])


def header_of(frame: Frame) -> Header | None:
    """None also where the frame's first bits are not in the capture."""
    if frame.status != OK:
        return None
    return parse_header(whole_bytes(frame.data, frame.clocks))


def frame_labels(frame: Frame) -> list[str]:
    """Texts from long to short, such as `WRITE device 3, register 0x02, 1 byte`; or none."""
    header = header_of(frame)
    command = header.command if header else None
    if header is None or command is None:
        return []
    device = "" if header.broadcast else f" device {header.address},"
    length = plural(header.length, "byte")
    return [
        f"{command}{device} register 0x{header.register:02X}, {length}",
        f"{command}{device} 0x{header.register:02X}",
        command,
        command[0],
    ]


def echo_delay(header: Header, sent: bytes, reply: bytes) -> int | None:
    """How many bytes late the header comes back on SDO, which is the length of the chain."""
    echo = reply.lstrip(b"\0")
    delay = len(reply) - len(echo) - header.zeros
    expected = sent[header.zeros : header.body]
    if echo and delay > 0 and expected.startswith(echo[: len(expected)]):
        return delay
    return None


def fitting_length(header: Header, sent: bytes) -> tuple[int, bool]:
    """The chain length that a frame's size suggests (0: none), and whether it fits exactly."""
    body, length = sent[header.body :], header.length
    if header.command == WRITE_ALL_DIFFERENT and length:
        devices, spare = divmod(len(body) + 1, length + 1)
        # What is neither 0x00 nor 0xFF is no dummy, but the data of a further device.
        filled = min(-(-len(body.rstrip(b"\0\xff")) // length), len(body) // length)
        return max(devices, filled), not spare and filled <= devices
    if header.command == WRITE_ALL_SAME:
        return max(len(body) - length + 1, 0), True
    if header.command == READ and not header.broadcast:
        return max(len(body) - length, 0), True
    return 0, False


def count_chain(frames: Iterable[Frame], most: int) -> tuple[int | None, str]:
    """The chain length, by the echo on SDO, else by the dummies, else by the highest address."""
    echoes: list[tuple[int, bool]] = []
    carried: list[tuple[int, bool]] = []
    padded: list[tuple[int, bool]] = []
    highest = 1
    for frame in frames:
        header = header_of(frame)
        if header is None or header.command is None or header.zeros:
            continue
        sent = whole_bytes(frame.data, frame.clocks)
        if frame.reply is not None:
            delay = echo_delay(header, sent, whole_bytes(frame.reply, frame.clocks))
            echoes.append((delay or 0, True))
        (carried if header.target == ALL_DIFFERENT else padded).append(fitting_length(header, sent))
        if not header.broadcast and header.address <= most:
            highest = max(highest, header.address)
    # Spare dummies are harmless, so data for each device says more than dummies alone.
    for fits, least in ((echoes, 1), (carried, highest), (padded, highest)):
        votes = [fit for fit in fits if least <= fit[0] <= most]
        if votes:
            return _elect(votes)
    if highest > 1:
        return highest, f"device {highest} is the last one addressed; more may follow it"
    return None, ""


def _elect(votes: list[tuple[int, bool]]) -> tuple[int, str]:
    lengths = [length for length, _ in votes]
    seen = sorted(set(lengths))
    found = max(seen, key=lengths.count)
    if len(seen) > 1:
        return found, f"frames fit chains of {' and '.join(map(str, seen))}; {found} is taken"
    if not any(exact for _, exact in votes):
        return found, f"a chain of {found} is the best fit, but the dummy bytes do not agree"
    return found, ""
