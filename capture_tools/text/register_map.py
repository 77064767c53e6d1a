"""What a chip's table says, as rows for `ledtrace chips` and for the reference pages."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from capture_tools.text.grid import WIDTH, Column, Grid
from capture_tools.text.runs import MIN_RUN, numbered
from ledchips.chip import Chip
from ledchips.table import Field, Register, Slot
from ledchips.units import format_quantity

_ACCESS = {"rw": "r/w", "r": "read", "w": "write"}


class Section(NamedTuple):
    title: str
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]


def sections(chip: Chip) -> list[Section]:
    commands = chip.table.commands.values()
    found = [
        Section("Wiring", ("role", "pin"), [*chip.pins]),
        Section(
            "Parameters",
            ("name", "unit", "meaning"),
            [(each.name, each.unit, each.description) for each in chip.params],
        ),
        Section(
            "Registers (bit 0 goes last)",
            ("addr", "register", "access", "bits", "field", "reset", "meaning"),
            [row for register in chip.table.registers for row in _register_rows(chip, register)],
        ),
        Section(
            "Commands",
            ("code", "command", "effect"),
            [(f"0x{each.code:02X}", each.name, each.meaning) for each in commands],
        ),
        Section("Rules", ("rule", "severity", "condition"), [*chip.all_rules]),
        Section(
            "AC limits",
            ("symbol", "limit", "measured"),
            [
                (
                    each.symbol,
                    f"{each.bound} {format_quantity(each.limit, each.unit)}",
                    each.about + (" (an output: shown, never failed)" if each.output else ""),
                )
                for each in chip.limits
            ],
        ),
    ]
    return [section for section in found if section.rows]


def _register_rows(chip: Chip, register: Register) -> Iterator[tuple[str, ...]]:
    if register.is_command:
        return
    address = "" if register.address is None else f"0x{register.address:02X}"
    lead = (address, register.name, _ACCESS.get(register.access, ""))
    if not register.fields:
        yield *lead, "", "", "", "no fields"
    for run in _runs(register):
        first, last = run[0], run[-1]
        slot = chip.table.by_name[first.name]
        name = f"{first.name}..{last.name}" if len(run) > 1 else _part_name(first, slot)
        bits = _bits(first) + (f" to {_bits(last)}" if len(run) > 1 else "")
        reset = f"0x{first.reset:02X}" if first.width > 4 else str(first.reset)
        meaning = _meaning(slot, name_ends=len(run) > 1)
        yield *lead, bits, name, reset if chip.table.has_reset else "", meaning
        lead = ("", "", "")


def _runs(register: Register) -> Iterator[list[Field]]:
    """A long run of like fields is one row."""
    runs: list[list[Field]] = []
    for field in register.fields:
        if runs and _continues(runs[-1][-1], field):
            runs[-1].append(field)
        else:
            runs.append([field])
    for run in runs:
        yield from [run] if len(run) > 2 * MIN_RUN else ([field] for field in run)


def _continues(before: Field, after: Field) -> bool:
    stem, number = numbered(before.name)
    alike = (before.width, before.reset) == (after.width, after.reset)
    beside = abs(before.low - after.low) == before.width
    return alike and beside and numbered(after.name) == (stem, number + 1)


def _bits(field: Field) -> str:
    ends = (field.low, field.high) if field.lsb_first else (field.high, field.low)
    return str(field.low) if field.width == 1 else f"{ends[0]}:{ends[1]}"


def _part_name(field: Field, slot: Slot) -> str:
    if field.width == slot.width:
        return field.name
    return f"{field.name}[{field.part + field.width - 1}:{field.part}]"


def _meaning(slot: Slot, name_ends: bool) -> str:
    choices = slot.scale.choices if slot.scale else ()
    named = ", ".join(f"{code} = {name}" for code, name in enumerate(choices))
    about = f"{slot.name}: {slot.about}" if name_ends and slot.about else slot.about
    return "; ".join(filter(None, (about, named)))


def _aligned(section: Section) -> Iterator[str]:
    widths = [max(len(row[k]) for row in section.rows) for k in range(len(section.columns))]
    shown = [k for k, width in enumerate(widths) if width]
    grid = Grid(*(Column(section.columns[k], widths[k]) for k in shown))
    yield from grid.header()
    for row in section.rows:
        yield from grid.lines([row[k] for k in shown])


def chip_text(chip: Chip) -> Iterator[str]:
    yield from textwrap.wrap(f"{chip.name} ({chip.maker}): {chip.summary}", WIDTH)
    yield from textwrap.wrap(f"Bus {chip.bus.id}. Confirmed: {chip.confirmed}", WIDTH)
    for section in sections(chip):
        yield from ("", section.title, *_aligned(section))
    if chip.notes:
        yield from ("", "Inferred or open")
    for note in chip.notes:
        yield from textwrap.wrap(note, WIDTH, initial_indent="- ", subsequent_indent="  ")


def chips_text(chips: list[Chip]) -> Iterator[str]:
    rows = [
        (chip.id, chip.bus.id, f"{chip.summary}\nconfirmed: {chip.confirmed}") for chip in chips
    ]
    return _aligned(Section("", ("chip", "bus", "what it is"), [*rows]))
