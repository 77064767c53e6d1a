"""The base of every encoder: named values go in, transfers come out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ledchips.errors import Error
from ledchips.frames import Transfer
from ledchips.table import Register, Slot

if TYPE_CHECKING:
    from ledchips.chip import Chip


class Action(NamedTuple):
    """What one step asks of one device. A read uses only the names in `values`."""

    device: int
    op: str  # write, read or command
    values: Mapping[str, int]
    command: str = ""


class Encoder:
    """Remembers what each device was last given, to fill the fields that a step leaves out."""

    def __init__(self, chip: Chip, devices: int) -> None:
        self.chip = chip
        self.table = chip.table
        self.images = [chip.table.reset] * devices  # device 1 first

    def encode(self, actions: Sequence[Action]) -> list[Transfer]:
        """The transfers of one step, with any that fetch its answers. One action a device."""
        raise NotImplementedError

    def on_pulse(self, role: str) -> None:
        """A script pulses a pin, which may reset the chip."""

    def registers(self, action: Action) -> list[Register]:
        """The registers that a write or read touches, in the table's order."""
        found: set[Register] = set()
        for name in action.values:
            found.update(self._holding(self.table.slot(name), action.op))
        return sorted(found, key=lambda register: register.index)

    def words(self, action: Action) -> list[tuple[Register, int]]:
        """Remember the values of a write, and return the words that carry them."""
        image = self.with_values(self.images[action.device - 1], action.values)
        self.images[action.device - 1] = image
        return [(register, register.gather(image)) for register in self.registers(action)]

    def with_values(self, image: int, values: Mapping[str, int]) -> int:
        for name, value in values.items():
            slot = self.table.slot(name)
            if not 0 <= value <= slot.limit:
                raise Error(f"{slot.name}: {value} is out of range 0..{slot.limit}")
            image = slot.put(image, value)
        return image

    @staticmethod
    def _holding(slot: Slot, op: str) -> Iterable[Register]:
        able = [
            each for each in slot.registers if (each.readable if op == "read" else each.writable)
        ]
        if not able:
            raise Error(f"{slot.name} is {'write' if op == 'read' else 'read'}-only")
        return able
