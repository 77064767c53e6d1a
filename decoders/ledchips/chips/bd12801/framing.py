"""What is wrong with a frame's header or length, before any register is looked at."""

from __future__ import annotations

from collections.abc import Iterator

from ledchips.chips.bd12801.table import LONGEST_BLOCK, REGISTERS
from ledchips.families.registers import plural
from ledchips.families.rohm import Header


def check_header(header: Header | None, sent: bytes) -> tuple[str, str] | None:
    """The rule, and its message, that keeps this frame from being decoded."""
    if sent[:1] == b"\0" and (header is None or header.command is None):
        return "bad-device-address", "B=0 with DEVADDR 0x00 selects no device; nothing changes"
    if header is None:
        return "short-frame", "SCSB rises before the header is complete; nothing changes"
    if header.command is None:
        return "bad-device-address", (
            f"B={header.broadcast:d} with DEVADDR 0x{header.address:02X} selects no device; "
            "nothing changes. B=0 takes 0x01 to 0x3E, B=1 takes 0x00 or 0x3F"
        )
    if header.broadcast and header.read:
        return "broadcast-read", "a read cannot be a broadcast (B=1); no device answers"
    if not header.single and not 2 <= header.length <= LONGEST_BLOCK:
        return "bad-length", (
            f"NUMOFDATA is 0x{header.length:02X}, and must be 0x02 to 0x48; what the chip does "
            "with the frame is undefined. For one byte, set S=1 and leave NUMOFDATA out"
        )
    if header.register >= len(REGISTERS):
        return "bad-register", (
            f"REGADDR 0x{header.register:02X} is past the last register, 0x4F; "
            "the chip has nothing there"
        )
    return None


def check_length(
    header: Header, size: int, devices: list[int]
) -> Iterator[tuple[str, int | None, str]]:
    """Rule, device and message where a write of `size` bytes is too short for these devices."""
    missing = header.data_of(devices[-1]) + header.length - size if devices else 0
    if missing > 0:
        message = (
            f"SCSB rises {plural(missing, 'byte')} before the end of the data; "
            "the registers that were not reached keep their values"
        )
        yield "short-frame", None if header.broadcast else devices[0], message
        return
    for device in devices:
        missing = header.data_of(device) + header.length + device - 1 - size
        if missing > 0:
            message = (
                f"the frame lacks {plural(missing, 'dummy byte')}, so the end of the data stays "
                f"in the chain, and device {device} never takes it"
            )
            yield "missing-dummy", device, message
