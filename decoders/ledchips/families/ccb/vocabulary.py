"""What a part's bit names mean, whatever their order."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ledchips.errors import Error, unknown
from ledchips.table import Scale


class Term(NamedTuple):
    """A field. `bits` are the printed names of its bits, lowest first, if it has several."""

    name: str
    about: str
    scale: Scale | None = None
    bits: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        return len(self.bits) or 1


class Vocabulary:
    """A `closed` one is the datasheet's whole list, so that any other name is a slip."""

    def __init__(self, terms: Iterable[Term] = (), closed: bool = False) -> None:
        self.closed = closed
        self.terms = {term.name: term for term in terms}
        self.bits = {
            bit: (term.name, part)
            for term in self.terms.values()
            for part, bit in enumerate(term.bits)
        }

    def place(self, name: str, width: int) -> tuple[str, int]:
        """The field that a name of a layout belongs to, and its lowest bit there."""
        if width == 1 and name in self.bits:
            return self.bits[name]
        term = self.terms.get(name)
        if not self.closed or (term and term.width == width):
            return name, 0
        if term and term.bits:
            bits = f"{term.bits[0]}..{term.bits[-1]}"
            raise Error(f"{name} has {term.width} bits; write {bits} or {name}:{term.width}")
        if term or name in self.bits:
            raise Error(f"{name} is one bit, not {width}")
        printed = [bit for each in self.terms.values() for bit in each.bits or (each.name,)]
        raise unknown("bit name", name, printed)
