"""YAML as scripts and bench files use it: every scalar is text, and every entry knows its line.

Nothing is resolved, so `010`, `on` and `0x019B0000` reach their reader as they were typed.
"""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

import yaml
from yaml.events import (
    AliasEvent,
    DocumentStartEvent,
    MappingEndEvent,
    MappingStartEvent,
    ScalarEvent,
    SequenceEndEvent,
    SequenceStartEvent,
    StreamEndEvent,
)

from capture_tools.text_file import read_text
from ledchips.errors import Error, unknown

MAX_DEPTH = 64
MAX_ALIASED = 1_000_000  # values that aliases may add to a file
_PLAIN_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "map", "seq")}


class YamlMap(dict[str, Any]):
    """Values are text, YamlMap or YamlList."""

    __slots__ = ("line", "lines")
    line: int
    lines: dict[str, int]  # only of the keys that stand below `line`


class YamlList(list[Any]):
    __slots__ = ("line", "lines")
    line: int
    lines: dict[int, int]


def line_of(node: object, key: Any = None) -> int:
    """The line of a map or list, or of one of its entries; 0 if it came from no file."""
    return node.lines.get(key, node.line) if isinstance(node, YamlMap | YamlList) else 0


def check_keys(node: YamlMap, known: Collection[str], name: str, what: str = "key") -> None:
    """Refuse a key that is not `known`. `name` is the file's."""
    for key in node:
        if key not in known:
            raise Error(f"{name}:{line_of(node, key)}: {unknown(what, key, known)}")


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a large tree grows, Python's cycle collector would walk it again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def read_yaml(path: str | os.PathLike[str], what: str, max_bytes: int = 1 << 20) -> YamlMap:
    """The file's mapping. `what` names the kind of file in an error."""
    return parse_yaml(read_text(path, what, max_bytes), str(path), what)


def parse_yaml(text: str, name: str, what: str) -> YamlMap:
    text = text.replace("\xa0", " ")  # what a space becomes on its way through a web page
    try:
        parser = yaml.CBaseLoader(text) if yaml.__with_libyaml__ else yaml.BaseLoader(text)
        with collector_paused():
            root = _Composer(parser.get_event, name).document()
    except yaml.MarkedYAMLError as error:
        raise Error(_syntax_message(error, text, name)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(error.character)), 0)) + 1
        raise Error(f"{name}:{line}: remove the character U+{error.character:04X}") from None
    if root is None or root == "":
        raise Error(f"{name}: the {what} is empty")
    if not isinstance(root, YamlMap):
        raise Error(f"{name}:{line_of(root) or 1}: a {what} consists of `key: value` lines")
    return root


def _syntax_message(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    message = f"{name}:{line}: not valid YAML: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 != line:
        message += f", {error.context} that begins on line {error.context_mark.line + 1}"
    content = "".join(text.split("\n", line)[line - 1 : line])
    if "\t" in content:
        return message + "; indent with spaces, not tabs"
    return message + (f"; the line reads {content.strip()[:60]!r}" if content.strip() else "")


class _Composer:
    """Builds the tree from the parser's events, which is several times as fast as `yaml.load`."""

    def __init__(self, next_event: Callable[[], Any], name: str) -> None:
        self._next = next_event
        self._name = name
        self._anchors: dict[str, tuple[Any, int]] = {}  # the node, and its size once expanded
        self._size = 0
        self._aliased = 0
        self._texts: dict[str, str] = {}  # a long script has few distinct words: keep each once

    def document(self) -> Any:
        self._next()
        if isinstance(self._next(), StreamEndEvent):
            return None
        root = self._node(self._next(), 0)
        self._next()
        while isinstance(event := self._next(), DocumentStartEvent):
            if self._node(self._next(), 0) != "":
                raise self._error(event, "a second document begins here; a file holds one")
            self._next()
        return root

    def _error(self, event: Any, message: str) -> Error:
        return Error(f"{self._name}:{event.start_mark.line + 1}: {message}")

    def _node(self, event: Any, depth: int) -> Any:
        kind = type(event)
        if kind is AliasEvent:
            return self._alias(event)
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, f"the tag {event.tag[:60]} has no meaning here; remove it")
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested more than {MAX_DEPTH} deep")
        before = self._size
        if kind is MappingStartEvent:
            node: Any = self._map(event, depth + 1)
        elif kind is SequenceStartEvent:
            node = self._list(event, depth + 1)
        else:
            node = event.value
        if event.anchor:
            self._anchors[event.anchor] = (node, self._size - before + 1)
        return node

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"*{event.anchor[:60]} names no anchor that ends above it")
        node, size = self._anchors[event.anchor]
        self._size += size
        self._aliased += size
        if self._aliased > MAX_ALIASED:
            raise self._error(event, f"aliases expand to more than {MAX_ALIASED:,} values")
        return node

    def _map(self, start: Any, depth: int) -> YamlMap:
        node = YamlMap()
        node.line = first = start.start_mark.line + 1
        node.lines = lines = {}
        next_event, shared = self._next, self._texts.setdefault
        while (kind := type(event := next_event())) is not MappingEndEvent:
            if kind is not ScalarEvent:
                raise self._error(event, "a key must be a plain word")
            key = shared(event.value, event.value)
            if key in node:
                raise self._error(event, f"{key[:60]} is given twice; remove one")
            line = event.start_mark.line + 1
            if line != first:
                lines[key] = line
            event = next_event()
            if type(event) is ScalarEvent and not (event.anchor or event.tag):
                text = event.value
                node[key] = shared(text, text)
            else:
                node[key] = self._node(event, depth)
        self._size += len(node)
        if "<<" in node:
            self._merge(node, start)
        return node

    def _merge(self, node: YamlMap, start: Any) -> None:
        merged = node.pop("<<")
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise self._error(start, "<< takes a mapping, or a list of them")
            for key, value in other.items():
                node.setdefault(key, value)

    def _list(self, start: Any, depth: int) -> YamlList:
        node = YamlList()
        node.line = start.start_mark.line + 1
        node.lines = {}
        while type(event := self._next()) is not SequenceEndEvent:
            node.lines[len(node)] = event.start_mark.line + 1
            node.append(self._node(event, depth))
        self._size += len(node)
        return node
