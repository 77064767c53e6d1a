"""The steps of a script, and the checks on their shape. YAML and the builder both come here."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from capture_tools.scripts.values import ANY
from capture_tools.yaml_file import line_of
from ledchips.errors import Error, unknown
from ledchips.frames import KINDS, MAX_CLOCKS
from ledchips.units import format_quantity, parse_code, parse_quantity

MAX_BYTES = 128 << 20
MAX_STEPS = 10_000_000  # with every repeat unrolled
MAX_NESTING = 16
MAX_SECONDS = 86_400  # of all waits together

# Each kind of step, and the keys that may stand beside it.
OPS = {
    "write": ("device", "within"),
    "read": ("device", "within"),
    "command": ("device", "within"),
    "frame": ("within",),
    "raw": ("within",),
    "wait": (),
    "pulse": (),
    "repeat": ("steps",),
}
ACCESSES = ("write", "read", "command")
RAW_KEYS = ("data", "clocks", "address", "kind", "reply", "nack")
_KEYS = frozenset([*OPS, "device", "within", "steps"])
_DIGITS = re.compile(r"0x([0-9a-f]+)$|([0-9a-f]+)h$|0b([01]+)$")


class Raw(NamedTuple):
    clocks: int
    data: int
    address: int | None = None
    kind: str | None = None
    reply: int | None = None
    nack: int | None = None  # I2C: the first byte that gets no ACK; 0 is the address


class Step(NamedTuple):
    """One step as it was written. Names and values mean nothing until a chip is applied."""

    op: str
    line: int = 0  # 0: it came from no file
    fields: Mapping[str, str] = {}  # write and read
    name: str = ""  # command and pulse
    device: int | None = None
    within: float | None = None
    seconds: float = 0  # wait
    times: int = 1  # repeat
    steps: tuple[Step, ...] = ()  # repeat and frame
    raw: Raw | None = None
    note: str = ""  # a comment for whoever reads the file


class LineError(Error):
    """An error that knows its line. Whoever knows the file's name puts both in front."""

    def __init__(self, message: object, line: int) -> None:
        super().__init__(str(message))
        self.line = line


def parse_steps(nodes: Any, key: str, line: int, depth: int = 0) -> list[Step]:
    if not isinstance(nodes, list | tuple):
        raise LineError(f"{key}: must be a list, with `- ` before each step", line)
    if depth > MAX_NESTING:
        raise LineError(f"repeats may be nested {MAX_NESTING} deep at most", line)
    steps: list[Step] = []
    try:
        for node in nodes:
            steps.append(parse_step(node, depth))
    except LineError as error:
        raise LineError(error, error.line or line_of(nodes, len(steps))) from None
    return steps


def parse_step(node: Any, depth: int = 0) -> Step:
    if isinstance(node, Step):
        return node
    if not isinstance(node, dict) or not node:
        raise LineError(f"a step is `KIND: ...`, where KIND is one of {', '.join(OPS)}", 0)
    op = key = _op_of(node)
    line = line_of(node)
    try:
        step = _parse_body(op, node, line, depth)
        if len(node) == 1:
            return step
        key = "device"
        device = whole_number(node[key], key, 1, 1 << 16) if key in node else None
        key = "within"
        within = _seconds(node[key], key) if key in node else None
    except LineError:
        raise
    except Error as error:
        raise LineError(error, line_of(node, key)) from None
    return Step(op, line, step.fields, step.name, device, within, *step[6:])


def _op_of(node: dict[str, Any]) -> str:
    keys = tuple(node)
    fault = _key_fault(keys)
    if fault:
        raise LineError(fault[1], line_of(node, fault[0]))
    return keys[0] if keys[0] in OPS else next(key for key in keys if key in OPS)


@functools.lru_cache(maxsize=256)
def _key_fault(keys: tuple[str, ...]) -> tuple[str, str] | None:
    """The key that is wrong in a step with these keys, and why."""
    ops = [key for key in keys if key in OPS]
    for key in keys:
        if key not in _KEYS:
            known = OPS[ops[0]] if ops and OPS[ops[0]] else OPS
            return key, str(unknown("key" if ops else "step", str(key), known))
    if not ops:
        return keys[0], f"this step does nothing; give it one of {', '.join(OPS)}"
    if len(ops) > 1:
        return ops[1], f"one step has both {ops[0]} and {ops[1]}; put `- ` before {ops[1]}"
    for key in keys:
        if key != ops[0] and key not in OPS[ops[0]]:
            return key, f"a {ops[0]} step takes no {key}"
    return None


def _parse_body(op: str, node: dict[str, Any], line: int, depth: int) -> Step:
    body = node[op]
    if op in ("write", "read"):
        return Step(op, line, _fields(op, body))
    if op in ("command", "pulse"):
        if not isinstance(body, str) or not body:
            raise Error(f"{op}: needs one name")
        return Step(op, line, name=body)
    if op == "wait":
        return Step(op, line, seconds=_seconds(body, op))
    if op == "raw":
        return Step(op, line, raw=_raw(body))
    if op == "frame":
        return Step(op, line, steps=_frame(body, line, depth))
    times = whole_number(body, op, 1, MAX_STEPS)
    if not node.get("steps"):
        raise Error("repeat: needs `steps`, with one step at least")
    steps = parse_steps(node["steps"], "steps", line_of(node, "steps"), depth + 1)
    return Step(op, line, times=times, steps=tuple(steps))


def _fields(op: str, body: Any) -> Mapping[str, str]:
    if op == "read" and body and not isinstance(body, dict):
        names = body if isinstance(body, list) else [body]
        if all(isinstance(name, str) for name in names):
            return dict.fromkeys(names, ANY)
    if not isinstance(body, dict) or not body:
        raise Error(f"{op}: needs fields and their values, as in `{op}: {{NAME: 1}}`")
    for name, value in body.items():
        if not value and ":" in name:
            raise LineError(f"{name[:60]}: put a space after the colon", line_of(body, name))
        if type(value) is not str:
            message = f"{name[:60]}: takes one value; a range is written 10..20"
            raise LineError(message, line_of(body, name))
    return body


def _frame(body: Any, line: int, depth: int) -> tuple[Step, ...]:
    parts = parse_steps(body, "frame", line, depth + 1)
    if not parts:
        raise Error("frame: needs a write, read or command for one device at least")
    seen = set()
    for part in parts:
        if part.op not in ACCESSES or part.within is not None:
            message = "a frame holds only write, read and command, each with its device"
            raise LineError(message, part.line)
        if len(parts) > 1 and (part.device is None or part.device in seen):
            raise LineError("each part of a frame needs a device of its own", part.line)
        seen.add(part.device)
    return tuple(parts)


def whole_number(value: object, what: str, low: int, high: int) -> int:
    number = parse_code(str(value))
    if number is None:
        raise Error(f"{what}: {str(value)[:60]!r} is not a whole number")
    if not low <= number <= high:
        raise Error(f"{what}: {str(value)[:60]} is out of range {low}..{high:,}")
    return number


def _seconds(value: Any, what: str) -> float:
    seconds = parse_quantity(value, "s", what)
    if not 0 <= seconds <= MAX_SECONDS:
        raise Error(f"{what}: {value} is out of range 0..{MAX_SECONDS:,} s")
    return seconds


def _raw(body: Any) -> Raw:
    if not isinstance(body, dict):
        raise Error("raw: needs its bits, as in `raw: {data: 0x019B, clocks: 16}`")
    for key in body:
        if key not in RAW_KEYS:
            raise LineError(unknown("raw key", key, RAW_KEYS), line_of(body, key))
    kind = body.get("kind")
    if kind is not None and kind not in KINDS:
        raise unknown("kind", str(kind), KINDS)
    clocks = whole_number(body["clocks"], "clocks", 0, MAX_CLOCKS) if "clocks" in body else None
    typed = {key: _digits(body[key], key, clocks) for key in ("data", "reply") if key in body}
    if clocks is None:
        if not typed:
            raise Error("raw: needs data, or clocks")
        clocks = next(iter(typed.values()))[1]
        whole_number(clocks, "clocks", 0, MAX_CLOCKS)
    bits = {key: value << clocks >> length for key, (value, length) in typed.items()}
    address = whole_number(body["address"], "address", 0, 255) if "address" in body else None
    nack = whole_number(body["nack"], "nack", 0, clocks // 8) if "nack" in body else None
    return Raw(clocks, bits.get("data", 0), address, kind, bits.get("reply"), nack)


def _digits(value: object, what: str, clocks: int | None) -> tuple[int, int]:
    """Bits, and how many were typed. A bare number stands for the hex digits that `clocks` fill."""
    match = _DIGITS.match(re.sub(r"[\s_]", "", value.lower())) if isinstance(value, str) else None
    if match:
        digits = match[1] or match[2] or match[3]
        return int(digits, 2 if match[3] else 16), len(digits) * (1 if match[3] else 4)
    number = value if isinstance(value, int) else parse_code(str(value))
    if number is None or number < 0:
        raise Error(f"{what}: {str(value)[:60]!r} is not hex digits such as 0x019B, nor 0b0110")
    if clocks is None:
        raise Error(f"{what}: a number does not show its length; add clocks, or write '0x019B'")
    length = (clocks + 3) // 4 * 4
    if number >> length:
        raise Error(f"{what}: the number has more than {clocks} bits")
    return number, length


def measure(steps: Sequence[Step], depth: int = 0) -> tuple[int, float]:
    """How many steps run and how long they wait. Refuses what is past the limits."""
    count, seconds = 0, 0.0
    for step in steps:
        if step.op == "repeat":
            if depth >= MAX_NESTING:
                raise LineError(f"repeats may be nested {MAX_NESTING} deep at most", step.line)
            inner, waited = measure(step.steps, depth + 1)
            count += inner * step.times
            seconds += waited * step.times
        else:
            count += 1
            seconds += step.seconds
        if count > MAX_STEPS:
            message = f"with its repeats the script runs more than {MAX_STEPS:,} steps, the limit"
            raise LineError(message, step.line)
        if seconds > MAX_SECONDS:
            total = format_quantity(seconds, "")
            message = f"the waits add up to {total} s; the limit is {MAX_SECONDS:,} s"
            raise LineError(message, step.line)
    return count, seconds
