"""Words for a transfer that fits no line of the layout."""

from __future__ import annotations

from ledchips.families.ccb.lines import LayoutTable, Line


def nearest_line(table: LayoutTable, address: int | None, bits: int, length: int) -> Line:
    """By length, then by identifying bits, which this family puts last, then by the others."""

    def distance(line: Line) -> tuple[int, ...]:
        patterns = (line.identity, line.when_inside, line.fixed)
        wrong = tuple(bin(pattern.wrong(bits)).count("1") for pattern in patterns)
        return (abs(line.width - length),) + wrong

    return min(table.lines_at[address], key=distance)


def describe(table: LayoutTable, line: Line) -> str:
    text = line.entry.text
    if len(text) > 90:
        text = text[:45].rsplit(" ", 1)[0] + " ... " + text[-40:].split(" ", 1)[-1]
    when = f", when {line.when_text}" if line.when_text else ""
    return f"line {line.entry.number} of {table.source} ({line.width} bits{when}): {text}"


def clocks_of(line: Line, mask: int) -> str:
    """`bit 43` or `bits 43, 45`, counted from 1 in wire order."""
    text = format(mask, f"0{line.width}b")
    places = [str(index + 1) for index, digit in enumerate(text) if digit == "1"]
    listed = ", ".join(places[:6]) + (" and more" if len(places) > 6 else "")
    return ("bit " if len(places) == 1 else "bits ") + listed


def why_not(line: Line, word: int) -> str:
    """Why a word of the line's own length is not that line."""
    if line.identity.wrong(word):
        text = zip(format(word, f"0{line.width}b"), format(line.identity.mask, f"0{line.width}b"))
        return "its identifying bits are " + "".join(bit for bit, used in text if used == "1")
    if line.when_inside.wrong(word):
        return f"it does not carry {line.when_text}"
    return f"{line.when_text} does not hold"
