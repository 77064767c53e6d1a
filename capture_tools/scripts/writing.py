"""A script as YAML, laid out as a person would type it."""

from __future__ import annotations

import functools
import json
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from capture_tools.scripts.steps import Raw, Step
from ledchips.frames import hex_bits

if TYPE_CHECKING:
    from capture_tools.scripts.script import Script

_COLUMNS = 100
_PLAIN = re.compile(r"\w(?:[\w.%/+ -]*[\w%])?", re.ASCII)


def script_yaml(script: Script, folder: str | os.PathLike[str] | None) -> str:
    lines = [f"# {line}".rstrip() for line in script.note.splitlines()]
    lines.append(f"chip: {script.chip}")
    if script.devices != 1:
        lines.append(f"devices: {script.devices}")
    if script.params:
        pairs = (f"{name}: {_scalar(_number(value))}" for name, value in script.params.items())
        lines.append(f"params: {{{', '.join(pairs)}}}")
    if script.clock:
        lines.append(f"clock: {_with_prefix(script.clock, 'Hz')}")
    if script.layout:
        lines.append(f"layout: {_scalar(_relative(script.layout, folder))}")
    if script.background_steps:
        lines += ["background:", *_steps(script.background_steps, "  ")]
    lines += ["steps:" if script.steps else "steps: []", *_steps(script.steps, "  "), ""]
    return "\n".join(lines)


def _relative(path: Path, folder: str | os.PathLike[str] | None) -> str:
    path = path.resolve()
    if folder is not None and Path(folder).resolve().drive == path.drive:
        path = Path(os.path.relpath(path, Path(folder).resolve()))
    return path.as_posix()


@functools.lru_cache(maxsize=1 << 14)
def _scalar(text: str) -> str:
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=False)


def _number(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _with_prefix(value: float, unit: str) -> str:
    prefixes = (("M", 1e6), ("k", 1e3)) if unit == "Hz" else (("", 1), ("m", 1e-3), ("u", 1e-6))
    prefix, size = next((pair for pair in prefixes if value >= pair[1]), ("", 1))
    return f"{value / size:.12g}{prefix}{unit}"


def _steps(steps: Iterable[Step], indent: str) -> Iterator[str]:
    for step in steps:
        lines = _body(step, indent)
        if step.device is not None:
            lines.append(f"{indent}  device: {step.device}")
        if step.within is not None:
            lines.append(f"{indent}  within: {_with_prefix(step.within, 's')}")
        if step.note and len(lines[0]) + len(step.note) + 4 <= _COLUMNS:
            lines[0] = f"{lines[0]:{min(40, _COLUMNS - 4 - len(step.note))}}  # {step.note}"
        elif step.note:
            yield f"{indent}# {step.note}"
        yield from lines


def _body(step: Step, indent: str) -> list[str]:
    head = f"{indent}- {step.op}:"
    if step.fields:
        pairs = [f"{_scalar(name)}: {_scalar(value)}" for name, value in step.fields.items()]
        return _flow(head, pairs)
    if step.raw:
        return _flow(head, _raw_pairs(step.raw))
    if step.op == "repeat":
        return [f"{head} {step.times}", f"{indent}  steps:", *_steps(step.steps, indent + "    ")]
    if step.op == "frame":
        return [head, *(line for part in step.steps for line in _part(part, indent + "    "))]
    return [f"{head} {_scalar(step.name) if step.name else _with_prefix(step.seconds, 's')}"]


def _part(part: Step, indent: str) -> list[str]:
    """A device's share of a frame, on one line if it fits."""
    lines = _body(part, indent)
    short = f"{indent}- {{device: {part.device}, {lines[0][len(indent) + 2 :]}}}"
    if part.device is None or len(lines) > 1 or len(short) > _COLUMNS:
        return list(_steps([part], indent))
    return [short]


def _raw_pairs(raw: Raw) -> list[str]:
    pairs = [] if raw.address is None else [f"address: 0x{raw.address:02X}"]
    if raw.kind:
        pairs.append(f"kind: {raw.kind}")
    # In quotes, the leading zeros also survive a pass through another YAML tool.
    if raw.clocks and (raw.data or raw.kind != "read"):
        pairs.append(f'data: "{hex_bits(raw.data, raw.clocks)}"')
    if raw.clocks and raw.reply is not None:
        pairs.append(f'reply: "{hex_bits(raw.reply, raw.clocks)}"')
    if raw.nack is not None:
        pairs.append(f"nack: {raw.nack}")
    return [*pairs, f"clocks: {raw.clocks}"]


def _flow(head: str, pairs: list[str]) -> list[str]:
    whole = f"{head} {{{', '.join(pairs)}}}"
    if len(whole) <= _COLUMNS:
        return [whole]
    lines = [f"{head} {{{pairs[0]}"]
    for pair in pairs[1:]:
        if len(lines[-1]) + len(pair) + 3 > _COLUMNS:
            lines[-1] += ","
            lines.append(" " * (len(head) + 2) + pair)
        else:
            lines[-1] += ", " + pair
    lines[-1] += "}"
    return lines
