"""Scripts that lie beside their captures. Any pytest run may ask, so it imports very little."""

from __future__ import annotations

import re
import shlex
from pathlib import Path
from typing import Any

from ledchips.errors import Error, unknown
from ledchips.front.text import guess_encoding

CAPTURE_SUFFIXES = (".sr", ".vcd", ".sal", ".dsl", ".csv")
_HEAD_BYTES = 1 << 16
_LISTS = ("--ignore", "--fail-on", "--allow", "--invert")
_VALUES = ("--match", "--start", "--end", "--deglitch", "--rate", "--threshold", "--initial")
_FLAGS = re.compile(r"^#\s*ledtrace check:(.*)$", re.MULTILINE)


def _head(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:
        return ""
    return head.decode(guess_encoding(head), "replace").replace("\r", "\n")


def captures_beside(script: Path) -> list[Path]:
    """The captures of the same name; none if the file is some other tool's YAML."""
    found = [each for each in map(script.with_suffix, CAPTURE_SUFFIXES) if each.is_file()]
    text = _head(script) if found else ""
    if not all(re.search(rf"^{key}\s*:", text, re.MULTILINE | re.I) for key in ("chip", "steps")):
        return []
    return [each for each in found if each.suffix != ".csv" or "field" not in _head(each).lower()]


def options_in(script: Path) -> dict[str, Any]:
    """The flags in a comment such as `# ledtrace check: --match contains`, as options."""
    try:
        words = shlex.split(" ".join(_FLAGS.findall(_head(script))))
    except ValueError as error:
        raise Error(f"{script}: the flags after `ledtrace check:` are unclear: {error}") from None
    options: dict[str, Any] = {}
    while words:
        flag, equals, value = words.pop(0).partition("=")
        if flag not in (*_LISTS, *_VALUES, "--map"):
            raise Error(f"{script}: {unknown('flag', flag, (*_LISTS, *_VALUES, '--map'))}")
        if not (equals or words):
            raise Error(f"{script}: {flag} needs a value")
        value, name = value if equals else words.pop(0), flag[2:].replace("-", "_")
        if flag in _LISTS:
            options.setdefault(name, []).extend(value.split(","))
        elif flag == "--map":
            pairs = (each.partition("=")[::2] for each in value.split(","))
            options.setdefault("channels", {}).update(pairs)
        else:
            options[name] = script.parent / value if flag == "--initial" else value
    return options
