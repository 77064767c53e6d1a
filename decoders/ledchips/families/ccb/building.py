"""From a layout and a vocabulary to a table, with an error for whatever contradicts itself."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.errors import Error, unknown
from ledchips.families.ccb.lines import LayoutTable, Line, Pattern
from ledchips.families.ccb.notation import NAMED, Entry, Layout, parse_layout
from ledchips.families.ccb.vocabulary import Term, Vocabulary
from ledchips.table import Field, Reading, Scale


def build_table(text: str, source: str, vocabulary: Vocabulary) -> LayoutTable:
    layout = parse_layout(text, source, vocabulary.bits)
    fields = [_fields(layout, entry, vocabulary) for entry in layout.entries]
    terms = _terms(layout, fields, vocabulary)
    written = {
        field.name
        for entry, held in zip(layout.entries, fields)
        if not entry.read
        for field in held
    }
    for held in fields:
        for field in held:
            term = terms[field.name]
            field.about, field.scale = term.about, term.scale
            field.needs = term.scale.needs if term.scale else ()
            field.sensed = field.name not in written
    table = LayoutTable(map(Line, layout.entries, fields), source, text)
    for line in table.lines:
        try:
            line.require(_condition(table, line.entry, vocabulary))
        except Error as error:
            raise layout.error(line.entry.when_number, error) from None
    _refuse_twins(layout, table)
    return table


def _fields(layout: Layout, entry: Entry, vocabulary: Vocabulary) -> list[Field]:
    """A line's fields. Bits of one field that follow each other, lowest first, become one part."""
    fields: list[Field] = []
    taken: dict[str, int] = {}
    low = sum(item.width for item in entry.items)
    for item in entry.items:
        low -= item.width
        if item.kind != NAMED:
            continue
        try:
            name, part = vocabulary.place(item.name, item.width)
        except Error as error:
            raise layout.error(entry.number, error) from None
        bits = (1 << item.width) - 1 << part
        if taken.get(name, 0) & bits:
            raise layout.error(entry.number, f"{item.name} stands twice in this transfer")
        taken[name] = taken.get(name, 0) | bits
        high = low + item.width - 1
        last = fields[-1] if fields else None
        if last and (last.name, last.part + last.width, last.low - 1) == (name, part, high):
            high, part = last.high, fields.pop().part
        fields.append(Field(name, (high, low), part=part, lsb_first=high > low))
    return fields


def _widths(layout: Layout, fields: list[list[Field]], vocabulary: Vocabulary) -> dict[str, int]:
    first: dict[str, tuple[int, int]] = {}  # line number and width
    seen: dict[str, int] = {}
    for entry, held in zip(layout.entries, fields):
        for field in held:
            term = vocabulary.terms.get(field.name)
            width = term.width if term and term.bits else field.width
            number, before = first.setdefault(field.name, (entry.number, width))
            if width != before:
                cause = f"{field.name} has {width} bits here, but {before} in line {number}"
                raise layout.error(entry.number, cause)
            seen[field.name] = seen.get(field.name, 0) | (1 << field.width) - 1 << field.part
    for name, (number, width) in sorted(first.items()):
        if seen[name] != (1 << width) - 1:
            bits = vocabulary.terms[name].bits
            absent = ", ".join(bit for part, bit in enumerate(bits) if not seen[name] >> part & 1)
            raise layout.error(number, f"{name} is not whole: no line has {absent}")
    return {name: width for name, (_, width) in first.items()}


def _terms(layout: Layout, fields: list[list[Field]], vocabulary: Vocabulary) -> dict[str, Term]:
    widths = _widths(layout, fields, vocabulary)
    terms = {}
    for name, width in widths.items():
        term = vocabulary.terms.get(name)
        if term is None or term.width != width:
            term = Term(name, "")
        elif term.scale and any(need not in widths for need in term.scale.needs):
            term = term._replace(scale=_without_needs(term.scale))
        terms[name] = term
    labelled: dict[str, int] = {}
    for label in layout.labels:
        if label.field not in terms:
            raise layout.error(label.number, unknown("field", label.field, terms))
        number = labelled.setdefault(label.field, label.number)
        if number != label.number:
            raise layout.error(label.number, f"{label.field} has a label in line {number} too")
        term = terms[label.field]
        scale = _labelled(term.scale, label.text) if term.scale else None
        terms[label.field] = term._replace(about=label.text, scale=scale)
    return terms


def _without_needs(scale: Scale) -> Scale:
    """For a layout that leaves out a field which the scale needs: that field is never known."""
    unknowns = [None] * len(scale.needs)
    return Scale(lambda value, params: scale.convert(value, params, *unknowns), (), scale.choices)


def _labelled(scale: Scale, label: str) -> Scale:
    def convert(value: int, params: Mapping[str, float], *needed: int | None) -> Reading:
        reading = scale.convert(value, params, *needed)
        return reading._replace(meaning=f"{label}: {reading.meaning}")

    return Scale(convert, scale.needs, scale.choices)


def _condition(table: LayoutTable, entry: Entry, vocabulary: Vocabulary) -> Pattern:
    when = Pattern()
    for name, value in entry.when:
        places = _places(table, name, vocabulary)
        if value >> len(places):
            raise Error(
                f"{name}: {value} is out of range 0..{(1 << len(places)) - 1}; "
                "a condition takes a number, not bits"
            )
        for part, place in enumerate(places):
            if when.mask >> place & 1:
                raise Error(f"{name} stands twice in this condition")
            when.add(1 << place, (value >> part & 1) << place)
    return when


def _places(table: LayoutTable, name: str, vocabulary: Vocabulary) -> list[int]:
    """Where in the image a field lies, or one of its bits, or the fields NAME0, NAME1 and so on."""
    slots = table.by_name
    if name in slots:
        return [slots[name].offset + part for part in range(slots[name].width)]
    field, part = vocabulary.bits.get(name, ("", 0))
    if field in slots:
        return [slots[field].offset + part]
    places: list[int] = []
    while f"{name}{len(places)}" in slots and slots[f"{name}{len(places)}"].width == 1:
        places.append(slots[f"{name}{len(places)}"].offset)
    if not places:
        raise unknown("field", name, slots)
    return places


def _refuse_twins(layout: Layout, table: LayoutTable) -> None:
    for line in table.lines:
        alike = table.sized[line.entry.address, line.width]
        for other in alike[: alike.index(line)]:
            if not (line.identity.excludes(other.identity) or line.when.excludes(other.when)):
                raise layout.error(
                    line.entry.number,
                    f"this transfer cannot be told from that of line {other.entry.number}: both "
                    f"have {line.width} bits at one address; give them different identifying "
                    "bits, such as DD=00 and DD=01, or different `when` conditions",
                )
