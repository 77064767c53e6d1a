"""The header of ROHM's cascaded SPI, which does not depend on the part's registers.

A frame is `[B S DEVADDR] [NUMOFDATA, only if S=0] [RW REGADDR] [data] [zero dummies]`. Each device
delays the stream by one byte, and counts the zero bytes before the header to learn its address.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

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
    length = f"{header.length} byte" + ("" if header.length == 1 else "s")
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


def fitting_length(header: Header, size: int) -> int | None:
    """The chain for which a frame of `size` bytes has just the dummies it needs, if only one."""
    after = size - header.body
    command = header.command
    if command == WRITE_ALL_DIFFERENT:
        devices, left = divmod(after + 1, header.length + 1)
        return None if left else devices
    if command == WRITE_ALL_SAME:
        return after - header.length + 1
    return after - header.length if command == READ and not header.broadcast else None


def count_chain(frames: Iterable[Frame], most: int) -> tuple[int | None, str]:
    """The chain length, by the echo on SDO, else by the dummies, else by the highest address."""
    echoes: list[int | None] = []
    fits: list[int | None] = []
    mixed: list[int | None] = []
    highest = 0
    for frame in frames:
        header = header_of(frame)
        if header is None or header.command is None:
            continue
        if frame.reply is not None:
            sent = whole_bytes(frame.data, frame.clocks)
            echoes.append(echo_delay(header, sent, whole_bytes(frame.reply, frame.clocks)))
        if not header.zeros:
            fit = fitting_length(header, frame.clocks // 8)
            (mixed if header.target == ALL_DIFFERENT else fits).append(fit)
            if not header.broadcast and header.address <= most:
                highest = max(highest, header.address)
    found, doubt = _commonest(echoes, 1, most)
    if found is None:
        # Spare dummies are harmless, so a frame that holds data for each device says the most.
        found, doubt = _commonest(mixed, max(highest, 1), most)
    if found is None:
        found, doubt = _commonest(fits, max(highest, 1), most)
    if found is None and highest:
        return highest, f"device {highest} is the last one addressed; more may follow it"
    return found, doubt


def _commonest(lengths: list[int | None], least: int, most: int) -> tuple[int | None, str]:
    votes = [each for each in lengths if each is not None and least <= each <= most]
    if not votes:
        return None, ""
    seen = sorted(set(votes))
    doubt = "frames fit chains of " + " and ".join(map(str, seen)) + " devices"
    return max(seen, key=votes.count), doubt if len(seen) > 1 else ""
