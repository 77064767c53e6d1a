"""The field table of a layout, in which each line is a register, and the search for a line."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ledchips.families.ccb.notation import FIXED, IDENTIFYING, Entry
from ledchips.table import Field, Register, Table


class Pattern:
    """Some bits of a word or an image, and the values that they must have."""

    __slots__ = ("bits", "mask")

    def __init__(self, mask: int = 0, bits: int = 0) -> None:
        self.mask = mask
        self.bits = bits

    def add(self, mask: int, bits: int) -> None:
        self.mask |= mask
        self.bits |= bits

    def wrong(self, value: int) -> int:
        return (value ^ self.bits) & self.mask

    def excludes(self, other: Pattern) -> bool:
        return bool(self.wrong(other.bits) & other.mask)


class Line(Register):
    """One transfer of a layout."""

    def __init__(self, entry: Entry, fields: Sequence[Field]) -> None:
        self.entry = entry
        self.identity = Pattern()
        self.fixed = Pattern()
        self.when = Pattern()  # in the image
        self.when_inside = Pattern()  # what the transfer itself carries of that, in its word
        self.when_text = " ".join(f"{name}={value}" for name, value in entry.when)
        low = width = sum(item.width for item in entry.items)
        name = [f"0x{entry.address:02X}"]
        for item in entry.items:
            low -= item.width
            if item.kind in (FIXED, IDENTIFYING):
                pattern = self.fixed if item.kind == FIXED else self.identity
                pattern.add((1 << item.width) - 1 << low, item.value << low)
            if item.kind == IDENTIFYING:
                name.append(item.name + "=" + format(item.value, f"0{item.width}b"))
        if self.when_text:
            name.append("when " + self.when_text)
        access = "r" if entry.read else "w"
        super().__init__(None, " ".join(name), *fields, width=width, access=access)

    def require(self, when: Pattern) -> None:
        self.when = when
        self.when_inside = Pattern(self.gather(when.mask), self.gather(when.bits))

    def word(self, image: int) -> int:
        """The whole transfer that carries this image's values."""
        return self.gather(image) | self.identity.bits | self.fixed.bits

    def shape(self) -> tuple[int, bool, int, tuple[int, ...], tuple[tuple[str, int, int], ...]]:
        """Equal for two lines that read a transfer alike, however they were typed."""
        marks = (self.identity.mask, self.identity.bits, self.fixed.mask, self.fixed.bits)
        bits = tuple(
            (field.name, field.part + step, field.high - step)
            for field in self.fields
            for step in range(field.width)
        )
        return self.entry.address, self.entry.read, self.width, marks, bits


class LayoutTable(Table):
    """These parts have no reset values: a field is unknown until it is written."""

    def __init__(self, lines: Iterable[Line], source: str, text: str) -> None:
        self.lines = tuple(lines)
        super().__init__(self.lines, has_reset=False)
        self.source = source
        self.text = text
        self.lines_at: dict[int | None, list[Line]] = {}
        self.sized: dict[tuple[int | None, int], list[Line]] = {}
        self._twins: dict[Line, Line] = {}
        for line in self.lines:
            self.lines_at.setdefault(line.entry.address, []).append(line)
            self.sized.setdefault((line.entry.address, line.width), []).append(line)

    def fitting(self, lines: Sequence[Line], word: int, image: int, known: int) -> list[Line]:
        """Those of `lines` that the word may be. More than one if that rests on unknown bits.

        A condition is held against the transfer where that carries the field, else the state.
        """
        found = []
        for line in lines:
            if line.identity.wrong(word):
                continue
            if line.when.mask and (
                line.when_inside.wrong(word) or line.when.wrong(image) & known & ~line.mask
            ):
                continue
            found.append(line)
        if len(found) < 2:
            return found
        # A transfer that names its own mode outranks what the state says, or leaves open.
        stated = [line for line in found if not line.when.mask & ~line.mask]
        found = stated or found
        return found[:1] if len({self._twin(line) for line in found}) == 1 else found

    def _twin(self, line: Line) -> Line:
        """The first line of the same shape: the same transfer, typed under another `when`."""
        if line not in self._twins:
            shape = line.shape()
            alike = self.sized[line.entry.address, line.width]
            self._twins[line] = next(each for each in alike if each.shape() == shape)
        return self._twins[line]

    def same_order(self, other: LayoutTable) -> bool:
        """Whether both put every bit in the same place, whatever their comments and labels."""
        mine, theirs = (
            sorted((line.shape(), line.entry.when) for line in table.lines)
            for table in (self, other)
        )
        return mine == theirs


def layout_table(table: Table) -> LayoutTable:
    if not isinstance(table, LayoutTable):
        raise TypeError("a CCB part needs the table of a layout")
    return table
