"""What chips with byte-wide registers at consecutive addresses share, on any bus."""

from __future__ import annotations

from collections.abc import Iterable

from ledchips.records import WARNING, Rule
from ledchips.table import Reading, Register, Scale

RESERVED_BITS = Rule("reserved-bits", WARNING, "A 1 is written to a bit that belongs to no field")


def bit_means(clear: str, raised: str, choices: tuple[str, ...] = ()) -> Scale:
    """A sentence for each value of one bit."""
    return Scale(lambda value, _params: Reading(raised if value else clear), choices=choices)


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def reserved_message(register: Register, word: int) -> str:
    return (
        f"0x{word:02X} written to {register.name} sets the reserved bits "
        f"0x{word & ~register.used:02X}; the chip has no setting there, and they should be 0"
    )


def blocks(words: Iterable[tuple[Register, int]]) -> list[tuple[int, bytes]]:
    """Words in address order, as runs of adjacent registers: the first address and the bytes."""
    runs: list[tuple[int, bytes]] = []
    for register, word in words:
        address = register.address or 0
        if runs and runs[-1][0] + len(runs[-1][1]) == address:
            runs[-1] = (runs[-1][0], runs[-1][1] + bytes([word]))
        else:
            runs.append((address, bytes([word])))
    return runs


def spans(registers: Iterable[Register]) -> list[tuple[int, int]]:
    """The same runs for a read: the first address and the length."""
    return [(first, len(run)) for first, run in blocks((each, 0) for each in registers)]
