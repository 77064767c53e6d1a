"""The register state of one device, and where each value came from."""

from __future__ import annotations

from ledchips.table import Slot, Table

ASSUMED = "assumed"
RESET = "reset"
WRITTEN = "written"
READ = "read"


class Device:
    """`image` holds the values. `known`, `written` and `read` are masks over the same bits."""

    __slots__ = ("image", "known", "number", "read", "table", "written")

    def __init__(self, number: int, table: Table) -> None:
        self.number = number
        self.table = table
        self.image = table.reset
        self.known = 0
        self.written = 0
        self.read = 0  # wins over `written`

    def get(self, name: str) -> int:
        """A field's value, assumed or not."""
        return self.table.by_name[name].get(self.image)

    def sure(self, name: str) -> int | None:
        """A field's value, or None while any bit of it is assumed. Rules use this."""
        slot = self.table.by_name[name]
        return None if slot.mask & ~self.known else slot.get(self.image)

    def set(self, name: str, value: int) -> None:
        """What a command or a side effect of a write does to a field."""
        slot = self.table.by_name[name]
        self.store(slot.mask, value << slot.offset)

    def store(self, mask: int, bits: int) -> None:
        self.image = self.image & ~mask | bits
        self.known |= mask
        self.written |= mask
        self.read &= ~mask

    def forget(self, mask: int) -> None:
        """These bits may have changed in a way that the capture does not show."""
        self.known &= ~mask

    def reset(self, keep: int = 0) -> None:
        self.image = self.image & keep | self.table.reset & ~keep
        self.known |= self.table.all & ~keep
        self.written &= keep
        self.read &= keep

    def copy_from(self, other: Device) -> None:
        self.image = other.image
        self.known = other.known
        self.written = other.written
        self.read = other.read

    def source(self, slot: Slot) -> str:
        if slot.mask & ~self.known:
            return ASSUMED
        if slot.mask & self.read:
            return READ
        return WRITTEN if slot.mask & self.written else RESET
