"""The declarations of a value change dump (IEEE 1364, section 18): time scale and signals."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from capture_tools.capture import MAX_SELECTED
from capture_tools.readers import limits
from capture_tools.readers.source import CutOff, Source, decode_text
from capture_tools.readers.streamed import stated_rate
from ledchips.errors import Error

TIME_UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9, "ps": 10**12, "fs": 10**15}
_END = re.compile(rb"\$enddefinitions\s+\$end", re.IGNORECASE)
_KEYWORDS = {"$comment", "$date", "$version", "$timescale", "$scope", "$upscope", "$var"}
_NO_LOGIC = {"real", "realtime", "shortreal", "real_parameter", "string", "event", "port"}
_RANGE = re.compile(r"(.*?) ?\[(-?[0-9]{1,9})(?::(-?[0-9]{1,9}))?\]")
_RATE = re.compile(r"Acquisition with \d+/\d+ channels at (.+)", re.IGNORECASE)
_NAME = re.compile(r'Channel (\S+) is named (".*")')


class Signal(NamedTuple):
    """One channel: a scalar, or one bit of a vector."""

    path: str  # of its scope, with a dot at the end
    depth: int
    name: str
    identifier: bytes
    bit: int  # counted from the right
    width: int


class Header:
    def __init__(self, source: Source) -> None:
        self._name = source.name
        self.rate: float | None = None
        self.sample_rate: float | None = None
        self.signals: list[Signal] = []
        self.identifiers: set[bytes] = set()
        self.marks_end = False
        self._paths = [""]
        self._true_names: dict[bytes, str] = {}
        text = _declarations(source)
        self.length, self.lines = len(text), text.count(b"\n")
        for keyword, words in _sections(text):
            self._take(keyword, words)
        self.signals = self._distinct()

    def names(self) -> list[str]:
        """A signal goes by its own name, unless one as high up or higher has that name too."""
        depths = defaultdict(list)
        for signal in self.signals:
            depths[signal.name].append(signal.depth)
        top = {name: min(each) for name, each in depths.items() if each.count(min(each)) == 1}
        one_scope = len({signal.path for signal in self.signals}) == 1
        return [
            self._true_names.get(identifier, name)
            if one_scope or top.get(name) == depth
            else (path + name)[-limits.MAX_NAME :]
            for path, depth, name, identifier, _, _ in self.signals
        ]

    def _take(self, keyword: str, words: list[bytes]) -> None:
        text = " ".join(decode_text(b" ".join(words)).split())
        if keyword == "$var":
            self._declare(words, text)
        elif keyword == "$scope":
            scope = text.partition(" ")[2]
            self._paths.append((self._paths[-1] + scope + "." * bool(scope))[-limits.MAX_NAME :])
            if len(self._paths) - 1 > limits.MAX_SCOPE_DEPTH:
                raise Error(f"{self._name}: scopes nest over {limits.MAX_SCOPE_DEPTH} deep")
        elif keyword == "$upscope":
            self._paths = self._paths[:-1] or [""]
        elif keyword == "$version":
            self.marks_end = text == "ledtrace"
        elif keyword == "$timescale":
            self.rate = self._time_scale(text)
        elif match := _RATE.search(text[: limits.MAX_NAME]):
            self.sample_rate = stated_rate(match[1])
        elif match := _NAME.fullmatch(text):
            with suppress(ValueError):
                self._true_names[match[1].encode()] = json.loads(match[2])

    def _time_scale(self, text: str) -> float | None:
        plain = text.lower().replace("\xb5", "u").replace("\u03bc", "u").replace(",", ".")
        match = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]{0,15})?) ?([munpf]?s)(?:ec)?", plain)
        if not match:
            raise Error(f"{self._name}: $timescale {text[:40]!r} is not a time such as `1 ns`")
        return TIME_UNITS[match[2]] / float(match[1]) if float(match[1]) else None

    def _declare(self, words: list[bytes], text: str) -> None:
        if len(words) < 4 or not re.fullmatch(b"[0-9]{1,9}", words[1]):
            raise Error(f"{self._name}: `$var {text[:60]}` lacks a type, width, code or name")
        width, identifier = int(words[1]), words[2]
        if len(identifier) > limits.MAX_IDENTIFIER:
            raise Error(f"{self._name}: a signal's code is over {limits.MAX_IDENTIFIER} bytes long")
        self.identifiers.add(identifier)
        if decode_text(words[0]).lower() in _NO_LOGIC:
            return
        if len(self.signals) + width > limits.MAX_CHANNELS:
            raise Error(
                f"{self._name}: declares over {limits.MAX_CHANNELS:,} bits; dump only the bus"
            )
        names = _bit_names(decode_text(b" ".join(words[3:]))[: limits.MAX_NAME], width)
        for at, name in enumerate(names):
            self.signals.append(
                Signal(self._paths[-1], len(self._paths), name, identifier, width - 1 - at, width)
            )

    def _distinct(self) -> list[Signal]:
        """A net that keeps its name through the hierarchy is one channel."""
        found: dict[tuple[str, bytes, int], Signal] = {}
        for signal in self.signals:
            key = signal.name, signal.identifier, signal.bit
            if key not in found or signal.depth < found[key].depth:
                found[key] = signal
        signals = list(found.values())
        if len(signals) > MAX_SELECTED:  # the first channels get the first look
            signals.sort(key=lambda signal: (signal.width > 1, signal.depth))
        return signals


def _bit_names(reference: str, width: int) -> list[str]:
    """From the leftmost bit to the rightmost."""
    match = _RANGE.fullmatch(reference)
    if match and abs(int(match[2]) - int(match[3] or match[2])) + 1 == width:
        left, right = int(match[2]), int(match[3] or match[2])
        if match[3] and width == 1 and not left:
            return [match[1]]
        step = 1 if right >= left else -1
        return [f"{match[1]}[{index}]" for index in range(left, right + step, step)]
    if width == 1:
        return [reference]
    return [f"{reference}[{index}]" for index in reversed(range(width))]


def _declarations(source: Source) -> bytes:
    text = bytearray()
    with suppress(CutOff):
        for block in source.text():
            text += block
            if match := _END.search(text, max(len(text) - len(block) - 1024, 0)):
                return bytes(text[: match.end()])
            if len(text) > limits.MAX_HEADER:
                raise Error(
                    f"{source.name}: has no $enddefinitions in its first "
                    f"{limits.MAX_HEADER >> 20} MiB; dump only the bus"
                )
    raise Error(f"{source.name}: ends before $enddefinitions, so it is cut off; save it again")


def _sections(text: bytes) -> Iterator[tuple[str, list[bytes]]]:
    keyword = ""
    words: list[bytes] = []
    for match in re.finditer(rb"\S+", text):
        word = match[0]
        if not keyword:
            keyword = word.decode("latin-1").lower() if word.startswith(b"$") else ""
            keyword, words = "" if keyword == "$end" else keyword, []
        elif word.lower() == b"$end":
            if keyword in _KEYWORDS:
                yield keyword, words
            keyword = ""
        elif len(words) < limits.MAX_NAME:
            words.append(word)
