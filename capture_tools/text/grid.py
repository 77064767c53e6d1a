"""Aligned columns that are printed as they come, with the last one wrapped."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

WIDTH = 100


class Column(NamedTuple):
    title: str
    width: int = 0
    right: bool = False


def printable(text: str) -> str:
    """A name or label from a user's file must not steer the terminal."""
    if text.isprintable():
        return text
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


class Grid:
    def __init__(self, *columns: Column) -> None:
        self._columns = columns
        self._widths = [max(column.width, len(column.title)) for column in columns[:-1]]
        self._indent = sum(self._widths) + 2 * len(self._widths)
        self.room = max(WIDTH - self._indent, 30)  # for the last column

    def header(self) -> Iterator[str]:
        return self.lines([column.title for column in self._columns])

    def lines(self, cells: Sequence[str]) -> Iterator[str]:
        lead = "".join(
            printable(cell).rjust(width) + "  "
            if column.right
            else printable(cell).ljust(width) + "  "
            for cell, width, column in zip(cells, self._widths, self._columns, strict=False)
        )
        room = min(self.room, max(WIDTH - len(lead), 30))
        for part in cells[-1].split("\n"):
            text = printable(part)
            for piece in [text] if len(text) <= room else textwrap.wrap(text, room):
                yield (lead + piece).rstrip()
                lead = " " * self._indent


def seconds(value: float | None) -> str:
    return "" if value is None else f"{value:.7f}"


def blank_if_none(value: object) -> str:
    return "" if value is None else str(value)
