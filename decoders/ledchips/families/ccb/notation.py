"""The notation of layout files: text goes in, and transfers as lists of named bits come out."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from ledchips.errors import Error, nearest
from ledchips.families.ccb.runs import Runs
from ledchips.table import MAX_FIELD_BITS
from ledchips.units import parse_code

MAX_TEXT = 1 << 18
MAX_TRANSFERS = 256
MAX_TRANSFER_BITS = 4096
MAX_LAYOUT_BITS = 16384
MAX_WORD = 80
MAX_LABEL = 200

# Item.kind
NAMED = "named"
FIXED = "fixed"
IGNORED = "ignored"
IDENTIFYING = "identifying"

_NAME = r"[A-Z_][A-Z0-9_]*"
_BIT = re.compile(_NAME + "$")
_RUN = re.compile("(" + _NAME + r")\.\.([A-Z0-9_]+)$")
_WIDE = re.compile("(" + _NAME + r"):([0-9]+)$")
_REPEATED = re.compile(r"([01X])(?:\*([0-9]+))?$")
_IDENTIFIER = re.compile("(" + _NAME + r")=([01]+)$")
_CONDITION = re.compile("(" + _NAME + r")==?(\w+)$")
_JOINT = re.compile(r" ?(\.\.|[*:=]) ?")
_COMMENT_IN_LABEL = re.compile(r"#(?![0-9])")  # `lamp #2` is text
_KEYWORDS = ("ADDRESS", "ALWAYS", "LABEL", "WHEN")


class Item(NamedTuple):
    kind: str
    name: str
    width: int
    value: int = 0


class Entry(NamedTuple):
    """One transfer, as it was typed."""

    number: int  # of its line
    text: str
    address: int
    read: bool
    items: tuple[Item, ...]
    when: tuple[tuple[str, int], ...]
    when_number: int


class Label(NamedTuple):
    number: int
    field: str
    text: str


class Layout(NamedTuple):
    source: str
    entries: tuple[Entry, ...]
    labels: tuple[Label, ...]

    def error(self, number: int, cause: object) -> Error:
        return Error(f"{self.source}, line {number}: {cause}")


def parse_layout(text: str, source: str, known_bits: Iterable[str] = ()) -> Layout:
    """`known_bits` are names that show how wide the rows of the part's runs are."""
    if len(text) > MAX_TEXT:
        raise Error(f"{source}: a layout may have {MAX_TEXT:,} characters at most")
    lines = re.split(r"\r\n|\r|\n", text.replace("\ufeff", ""))
    words = [_words(line) for line in lines]
    names = [
        name
        for line in words
        if line and line[0] not in _KEYWORDS
        for word in line
        for name in word.split("..")
    ]
    parser = _Parser(Runs(names + list(known_bits)))
    for index, line in enumerate(lines):
        try:
            parser.take(index + 1, line, words[index])
        except Error as error:
            raise Layout(source, (), ()).error(index + 1, error) from None
    if not parser.entries:
        raise Error(
            f"{source}: the layout has no transfer; it needs a line such as `address 0x42`, "
            "and below it a line of bit names for each transfer"
        )
    return Layout(source, tuple(parser.entries), tuple(parser.labels))


def _words(line: str) -> list[str]:
    code = re.sub(r"\.{3}|\u2026", "..", line.split("#")[0].upper())
    return _JOINT.sub(r"\1", " ".join(re.sub("[,;]", " ", code).split())).split()


class _Parser:
    def __init__(self, runs: Runs) -> None:
        self.entries: list[Entry] = []
        self.labels: list[Label] = []
        self._runs = runs
        self._address: int | None = None
        self._reads: dict[int, bool] = {}
        self._when: tuple[tuple[str, int], ...] = ()
        self._when_number = 0
        self._bits = 0

    def take(self, number: int, line: str, words: list[str]) -> None:
        if not words:
            return
        if words[0] == "LABEL":
            self.labels.append(_label(number, line))
            return
        for word in words:
            if len(word) > MAX_WORD:
                raise Error(f"{word[:20]!r}... is longer than {MAX_WORD} characters")
        if re.match("ADDRESS([:=]|$)", words[0]):
            self._take_address([word for word in [words[0][8:]] + words[1:] if word])
        elif words[0] == "WHEN":
            self._when, self._when_number = _conditions(words[1:]), number
        elif words[0] == "ALWAYS":
            if words[1:]:
                raise Error("`always` stands on a line of its own, above its transfers")
            self._when = ()
        else:
            self._take_transfer(number, words)

    def _take_address(self, words: list[str]) -> None:
        address = parse_code(words[0]) if words else None
        if address is None or words[1:] not in ([], ["READ"], ["WRITE"]):
            raise Error("write the address as in `address 0x42` or `address 0x43 read`")
        if not 0 <= address <= 0xFF:
            raise Error(f"address {words[0].lower()} is out of range 0x00..0xFF")
        read = words[1:] == ["READ"]
        if self._reads.setdefault(address, read) != read:
            raise Error(f"address 0x{address:02X} is both written and read; it can be only one")
        self._address = address

    def _take_transfer(self, number: int, words: list[str]) -> None:
        try:
            items = self._items(words)
            if self._address is None:
                raise Error("a transfer needs a line such as `address 0x42` above it")
        except Error as error:
            keyword = nearest(words[0], _KEYWORDS)
            hint = f"; or did you mean `{keyword.lower()}`?" if keyword else ""
            raise Error(f"{error}{hint}") from None
        self._bits += sum(item.width for item in items)
        if len(self.entries) == MAX_TRANSFERS or self._bits > MAX_LAYOUT_BITS:
            raise Error(
                f"a layout may have {MAX_TRANSFERS} transfers and {MAX_LAYOUT_BITS} bits at most"
            )
        text = " ".join(words).replace("X*", "x*")
        address, read = self._address, self._reads[self._address]
        self.entries.append(
            Entry(number, text, address, read, tuple(items), self._when, self._when_number)
        )

    def _items(self, words: list[str]) -> list[Item]:
        items: list[Item] = []
        bits = 0
        for word in words:
            run = _RUN.match(word)
            if run:
                added = [Item(NAMED, name, 1) for name in self._runs.expand(*run.groups())]
            else:
                added = [_item(word)]
            items.extend(added)
            bits += sum(item.width for item in added)
            if bits > MAX_TRANSFER_BITS:
                raise Error(f"a transfer may have {MAX_TRANSFER_BITS} bits at most")
        return items


def _item(word: str) -> Item:
    match = _REPEATED.match(word)
    if match:
        count = _count(word, match.group(2) or "1", MAX_TRANSFER_BITS)
        kind = IGNORED if match.group(1) == "X" else FIXED
        return Item(kind, "", count, (1 << count) - 1 if match.group(1) == "1" else 0)
    if re.match("[01]+$", word):
        return Item(FIXED, "", len(word), int(word, 2))
    if word in _KEYWORDS:
        raise Error(f"`{word.lower()}` must begin a line of its own")
    if _BIT.match(word):
        return Item(NAMED, word, 1)
    match = _WIDE.match(word)
    if match:
        return Item(NAMED, match.group(1), _count(word, match.group(2), MAX_FIELD_BITS))
    match = _IDENTIFIER.match(word)
    if match:
        return Item(IDENTIFYING, match.group(1), len(match.group(2)), int(match.group(2), 2))
    if "=" in word:
        raise Error(f"{word!r}: an identifying value is its bits in wire order, as in DD=01")
    raise Error(f"cannot read {word!r}; a transfer has items such as SC, D1..D42, N:16, 0*4, x*3")


def _count(word: str, digits: str, limit: int) -> int:
    if not 1 <= int(digits) <= limit:
        raise Error(f"{word}: the number of bits is out of range 1..{limit}")
    return int(digits)


def _conditions(words: list[str]) -> tuple[tuple[str, int], ...]:
    found = []
    for word in words or [""]:
        match = _CONDITION.match(word)
        value = parse_code(match.group(2)) if match else None
        if match is None or value is None:
            raise Error("write the condition as in `when DT=1`, on a line of its own")
        found.append((match.group(1), value))
    return tuple(found)


def _label(number: int, line: str) -> Label:
    parts = _COMMENT_IN_LABEL.split(line)[0].split()
    text = " ".join(parts[2:])
    if len(text) > 2 and text[0] == text[-1] == '"':
        text = text[1:-1]
    if not text or not _BIT.match(parts[1].upper()):
        raise Error("a label needs one field and its text, as in `label LT17 low fuel`")
    if len(text) > MAX_LABEL or re.search("[\x00-\x1f\x7f-\x9f]", text):
        raise Error(f"a label is plain text of {MAX_LABEL} characters at most")
    return Label(number, parts[1].upper(), text)
