"""Field tables: a chip's registers, written to read like its datasheet's register map.

The state of a device is one integer, its *image*, in which every field has a slot. A field that
stands in several registers, whole or in parts, has one slot, so it has one value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ledchips.errors import unknown

MAX_FIELD_BITS = 32
MAX_SCALE_BITS = 20  # a field and all that its scale needs; the native engine tabulates these


class Reading(NamedTuple):
    """What a value means, in words that include the quantity. Units are mA, %, Hz, V and s."""

    meaning: str
    quantity: float | None = None
    unit: str | None = None


class Scale:
    """Turns a value into a Reading: `convert(value, params, *values of the needed fields)`.

    On a chip without reset values, a needed field that was never written is passed as None.
    With `needs_with`, the needed fields matter only when that parameter is given.
    `choices` gives names that a script may use in place of codes 0, 1, 2 and so on.
    """

    def __init__(
        self,
        convert: Callable[..., Reading],
        needs: Sequence[str] = (),
        choices: Sequence[str] = (),
        needs_with: str | None = None,
    ) -> None:
        self.convert = convert
        self.needs = tuple(needs)
        self.choices = tuple(choices)
        self.needs_with = needs_with


def choice(*names: str, about: str = "") -> Scale:
    """A name for each code: `choice("off", "on", about="LD1")` reads `LD1 on`."""
    lead = about + " " if about else ""
    return Scale(lambda value, _params: Reading(lead + names[value]), choices=names)


class Field:
    """Bits `(high, low)` of a register, or one bit, that hold a field or a part of it.

    `part` is the field's lowest bit that stands here, and `reset` this part's value after a reset.
    `needs` replaces the scale's own, so that many channels can share one scale.
    `sensed` marks an input from outside that no simulator can know, such as a key.
    """

    def __init__(
        self,
        name: str,
        bits: int | tuple[int, int],
        reset: int = 0,
        scale: Scale | None = None,
        about: str = "",
        *,
        part: int = 0,
        lsb_first: bool = False,
        needs: Sequence[str] | None = None,
        sensed: bool = False,
    ) -> None:
        self.name = name
        self.high, self.low = (bits, bits) if isinstance(bits, int) else bits
        self.width = self.high - self.low + 1
        self.reset = reset
        self.scale = scale
        self.about = about
        self.part = part
        self.lsb_first = lsb_first
        self.needs = tuple(needs if needs is not None else scale.needs if scale else ())
        self.sensed = sensed


class Slot:
    """A whole field, and its place in the image."""

    def __init__(self, index: int, offset: int, parts: Sequence[Field]) -> None:
        self.index = index
        self.offset = offset
        self.name = parts[0].name
        self.scale = parts[0].scale
        self.about = parts[0].about
        self.sensed = parts[0].sensed
        self.width = max(each.part + each.width for each in parts)
        self.limit = (1 << self.width) - 1
        self.mask = self.limit << offset
        self.reset = 0
        for each in parts:
            self.reset |= each.reset << each.part
        self.needs: tuple[Slot, ...] = ()
        self.rests_on = self.mask  # its own bits, and those of the fields that it needs
        self.registers: list[Register] = []

    def get(self, image: int) -> int:
        return image >> self.offset & self.limit

    def put(self, image: int, value: int) -> int:
        return image & ~self.mask | value << self.offset

    def uses_needs(self, params: Mapping[str, float]) -> bool:
        return self.scale is not None and self.scale.needs_with in (None,) + tuple(params)

    def reading(
        self, value: int, params: Mapping[str, float], needed: Iterable[int | None]
    ) -> Reading:
        if self.scale is None:
            return Reading(self.about)
        return self.scale.convert(value, params, *needed)

    def text(self, value: int) -> str:
        """The value as annotations show it: `1` for one bit, else `0x9B`."""
        return str(value) if self.width == 1 else "0x" + format(value, f"0{(self.width + 3) // 4}X")


class Register:
    """A word that travels as one. Without an address, it is known by its name alone."""

    is_command = False

    def __init__(
        self,
        address: int | None,
        name: str,
        *fields: Field,
        width: int = 8,
        access: str = "rw",
    ) -> None:
        self.address = address
        self.name = name
        self.fields = fields
        self.width = width
        self.access = access
        self.writable = "w" in access
        self.readable = "r" in access
        # The Table fills in the rest.
        self.index = -1
        self.slots: list[Slot] = []
        self.used = 0  # the bits of the word that belong to a field
        self.mask = 0  # the same bits, in the image
        self.others = 0  # the rest of the image
        self.spreads: list[int] = []  # see `tabulate`
        self._moves: list[tuple[int, int, int]] = []  # bit in the word, mask, bit in the image

    def bind(self, index: int, slots: Mapping[str, Slot]) -> None:
        self.index = index
        places: dict[int, int] = {}
        for field in self.fields:
            slot = slots[field.name]
            if self not in slot.registers:
                slot.registers.append(self)
                self.slots.append(slot)
            for step in range(field.width):
                bit = field.high - step if field.lsb_first else field.low + step
                if bit in places or not 0 <= bit < self.width:
                    raise ValueError(f"{self.name}: {field.name} overlaps or overhangs at {bit}")
                places[bit] = slot.offset + field.part + step
        by_shift: dict[int, list[int]] = {}
        for bit, place in sorted(places.items()):
            self.used |= 1 << bit
            self.mask |= 1 << place
            by_shift.setdefault(place - bit, []).append(bit)
        for shift, bits in by_shift.items():
            self._moves.append((bits[0], sum(1 << bit - bits[0] for bit in bits), bits[0] + shift))

    def spread(self, word: int) -> int:
        """The word's field bits, at their places in the image."""
        image = 0
        for bit, mask, place in self._moves:
            image |= (word >> bit & mask) << place
        return image

    def tabulate(self) -> list[int]:
        """`spread` of every byte. Once made, it is in `spreads`."""
        self.spreads = [self.spread(word) for word in range(256)]
        return self.spreads

    def gather(self, image: int) -> int:
        """The word that holds this image's values, with zeros between the fields."""
        word = 0
        for bit, mask, place in self._moves:
            word |= (image >> place & mask) << bit
        return word


class ByteRun:
    """Byte-wide registers that one block write fills, in order."""

    def __init__(self, registers: Sequence[Register]) -> None:
        self.lanes = [(each, each.others, each.spreads or each.tabulate()) for each in registers]
        self.mask = 0
        for each in registers:
            self.mask |= each.mask
        # The bits of the block, first byte on top, that belong to no field.
        self.reserved = int.from_bytes(bytes(0xFF & ~each.used for each in registers), "big")


class Command(Register):
    """An operation without fields. It is shown under its name."""

    is_command = True

    def __init__(self, code: int, name: str, meaning: str, width: int = 8) -> None:
        super().__init__(None, name, width=width, access="")
        self.code = code
        self.meaning = meaning


class Table:
    """Registers and commands. Overlaps, gaps and stray reset values fail on import."""

    def __init__(self, registers: Iterable[Register], has_reset: bool = True) -> None:
        self.registers = tuple(registers)
        self.has_reset = has_reset
        self.slots: list[Slot] = []
        self.by_name: dict[str, Slot] = {}
        self.bits = 0
        self._allocate()
        for index, register in enumerate(self.registers):
            register.bind(index, self.by_name)
        self.commands = {each.name: each for each in self.registers if isinstance(each, Command)}
        addressed = [each for each in self.registers if each.address is not None]
        self.by_address = {each.address: each for each in addressed}
        if len(self.by_address) != len(addressed):
            raise ValueError("two registers have one address")
        self.all = (1 << self.bits) - 1
        self.reset = sum(slot.reset << slot.offset for slot in self.slots)
        self.writable = covered = 0
        for register in self.registers:
            covered |= register.mask
            register.others = self.all ^ register.mask
            self.writable |= register.mask if register.writable else 0
        for slot in self.slots:
            self._verify(slot, covered)

    def _allocate(self) -> None:
        parts: dict[str, list[Field]] = {}
        names = []
        for register in self.registers:
            for field in register.fields:
                if field.name not in parts:
                    names.append(field.name)
                parts.setdefault(field.name, []).append(field)
        # Slots lie in the order of their register's bits, so that most words spread in one shift.
        index = {name: number for number, name in enumerate(names)}
        for register in self.registers:
            for field in sorted(register.fields, key=lambda each: each.low):
                if field.name not in self.by_name:
                    slot = Slot(index[field.name], self.bits, parts[field.name])
                    self.by_name[field.name] = slot
                    self.bits += slot.width
        self.slots = [self.by_name[name] for name in names]
        for slot in self.slots:
            slot.needs = tuple(self.by_name[name] for name in parts[slot.name][0].needs)
            slot.rests_on |= self.mask(each.name for each in slot.needs)

    @staticmethod
    def _verify(slot: Slot, covered: int) -> None:
        if slot.mask & ~covered:
            raise ValueError(f"{slot.name}: some of its bits stand in no register")
        if slot.reset > slot.limit or slot.width > MAX_FIELD_BITS:
            raise ValueError(f"{slot.name}: too wide, or its reset value does not fit")
        if slot.scale and slot.width + sum(each.width for each in slot.needs) > MAX_SCALE_BITS:
            raise ValueError(f"{slot.name}: its scale depends on too many bits")

    def slot(self, name: str) -> Slot:
        """The field that a user named, in any letter case."""
        found = self.by_name.get(name)
        if found is not None:
            return found
        for slot in self.slots:
            if slot.name.upper() == name.upper():
                return slot
        raise unknown("field", name, self.by_name)

    def command(self, name: str) -> Command:
        if name.upper() not in self.commands:
            raise unknown("command", name, self.commands)
        return self.commands[name.upper()]

    def mask(self, names: Iterable[str]) -> int:
        return sum(self.by_name[name].mask for name in set(names))

    def explain(
        self, slot: Slot, image: int, known: int, params: Mapping[str, float]
    ) -> tuple[int, Reading, bool]:
        """A field's value, what it means, and whether that rests on an assumed value."""
        value = slot.get(image)
        needed = [
            each.get(image) if self.has_reset or not each.mask & ~known else None
            for each in slot.needs
        ]
        rests_on = slot.rests_on if self.has_reset and slot.uses_needs(params) else slot.mask
        return value, slot.reading(value, params, needed), bool(rests_on & ~known)
