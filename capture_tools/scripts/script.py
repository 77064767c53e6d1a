"""A script, whether it was built in Python or read from YAML."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from capture_tools.output_file import whole_file
from capture_tools.scripts.names import usable_slots
from capture_tools.scripts.steps import (
    MAX_BYTES,
    RAW_KEYS,
    LineError,
    Step,
    measure,
    parse_step,
    parse_steps,
    whole_number,
)
from capture_tools.scripts.values import ANY, parse_expectation, value_text
from capture_tools.scripts.writing import script_yaml
from capture_tools.yaml_file import (
    YamlMap,
    check_keys,
    collector_paused,
    line_of,
    parse_yaml,
    read_yaml,
)
from ledchips.chips import get_chip
from ledchips.errors import Error
from ledchips.units import parse_quantity, split_quantity

KEYS = ("chip", "devices", "params", "clock", "layout", "background", "steps")
Time = str | float


class Script:
    """Traffic for one kind of chip. Each method adds a step and returns the script itself.

    >>> Script("lc75760", devices=2).write(CA1=0x9B, device=2).command("LOCK_C")
    """

    def __init__(
        self,
        chip: str,
        devices: int = 1,
        *,
        params: Mapping[str, str | float] | None = None,
        clock: str | float | None = None,
        layout: str | os.PathLike[str] | None = None,
    ) -> None:
        self._chip = get_chip(str(chip))
        self.chip = self._chip.id
        self.name = ""  # of the file that it came from
        self.note = ""  # a comment for the head of the file
        self.devices = 1
        self.params: dict[str, str | float] = {}
        self.clock: float | None = None
        self.layout: Path | None = None
        self.steps: list[Step] = []
        self.background_steps: list[Step] = []
        given = {"devices": devices, "params": params, "clock": clock, "layout": layout}
        for key, value in given.items():
            if value is not None:
                self._set(key, value)

    def write(
        self,
        values: Mapping[str, object] | None = None,
        /,
        *,
        device: int | None = None,
        within: Time | None = None,
        **fields: object,
    ) -> Script:
        """Write fields, on every device unless one is named."""
        texts = self._texts("write", {**(values or {}), **fields})
        return self._add(write=texts, device=device, within=within)

    def read(
        self,
        *names: str | Iterable[str],
        device: int | None = None,
        within: Time | None = None,
        **fields: object,
    ) -> Script:
        """Read fields and expect these answers. A bare name accepts any answer."""
        wanted: dict[str, object] = {}
        for name in names:
            several = [name] if isinstance(name, str) else name
            wanted.update(name if isinstance(name, Mapping) else dict.fromkeys(several, ANY))
        return self._add(read=self._texts("read", wanted | fields), device=device, within=within)

    def command(
        self, name: str, *, device: int | None = None, within: Time | None = None
    ) -> Script:
        self._chip.table.command(str(name))
        return self._add(command=name, device=device, within=within)

    def wait(self, time: Time) -> Script:
        """Stay idle, for `"1ms"` or a number of seconds."""
        return self._add(wait=time)

    def pulse(self, pin: str) -> Script:
        return self._add(pulse=pin)

    def raw(
        self,
        data: str | bytes | int | None = None,
        clocks: int | None = None,
        *,
        address: int | None = None,
        kind: str | None = None,
        reply: str | bytes | int | None = None,
        nack: int | None = None,
        within: Time | None = None,
    ) -> Script:
        """Send bits as they are, even if illegal: `raw("0x019B", clocks=15)`."""
        given = dict(zip(RAW_KEYS, (data, clocks, address, kind, reply, nack), strict=True))
        body = {
            key: f"0x{value.hex()}" if isinstance(value, bytes | bytearray) else value
            for key, value in given.items()
            if value is not None
        }
        return self._add(raw=body, within=within)

    def repeat(self, times: int, steps: Script | Iterable[Script | Mapping[str, Any]]) -> Script:
        """Run the steps of another script, or a list of steps as YAML has them, several times."""
        return self._add(repeat=times, steps=self._inner([steps]))

    def frame(self, *parts: Script | Mapping[str, Any], within: Time | None = None) -> Script:
        """Different things for different devices in one frame: a step for each device."""
        return self._add(frame=self._inner(parts), within=within)

    def background(self, *steps: Script | Mapping[str, Any]) -> Script:
        """Traffic that `check` allows anywhere, any number of times. It is never sent."""
        self.background_steps += parse_steps(self._inner(steps), "background", 0)
        return self

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Script:
        return cls._from_tree(read_yaml(path, "script", MAX_BYTES), str(path), Path(path).parent)

    @classmethod
    def from_yaml(cls, text: str, name: str = "<script>") -> Script:
        return cls._from_tree(parse_yaml(text, name, "script"), name, Path())

    def to_yaml(self, folder: str | os.PathLike[str] | None = None) -> str:
        """The script as text. A layout is named relative to `folder`, else by its full path."""
        return script_yaml(self, folder)

    def save(self, path: str | os.PathLike[str]) -> None:
        with whole_file(path) as stream:
            stream.write(self.to_yaml(Path(path).parent).encode())

    def __repr__(self) -> str:
        return f"<Script {self.chip}, devices={self.devices}, {len(self.steps)} steps>"

    @classmethod
    @collector_paused()
    def _from_tree(cls, tree: YamlMap, name: str, folder: Path) -> Script:
        check_keys(tree, KEYS, name)
        for key, example in (("chip", "chip: lc75760"), ("steps", "steps: [{write: {CA1: 5}}]")):
            if key not in tree:
                raise Error(f"{name}:{tree.line}: a script needs `{key}`, as in `{example}`")
        key = "chip"
        try:
            script = cls(tree[key])
            for key in ("devices", "params", "clock", "layout"):
                if key in tree:
                    script._set(key, tree[key], folder)
            key = "background"
            script.background_steps = parse_steps(tree.get(key) or [], key, line_of(tree, key))
            key = "steps"
            script.steps = parse_steps(tree[key] or [], key, line_of(tree, key))
            measure(script.steps)
        except Error as error:
            line = error.line if isinstance(error, LineError) else 0
            raise Error(f"{name}:{line or line_of(tree, key)}: {error}") from None
        script.name = name
        return script

    def _set(self, key: str, value: Any, folder: Path = Path()) -> None:
        if key == "devices":
            self.devices = whole_number(value, key, 1, self._chip.max_devices)
        elif key == "clock":
            self.clock = parse_quantity(value, "Hz", key)
            if not 1 <= self.clock <= 1e9:
                raise Error(f"clock: {value} is out of range 1 Hz..1 GHz")
        elif key == "params":
            if not isinstance(value or {}, Mapping):
                raise Error("params: needs names and values, as in `params: {rext: 12k}`")
            for name in value or {}:
                try:
                    self._chip.parse_params({str(name): value[name]})
                except Error as error:
                    raise LineError(error, line_of(value, name)) from None
                self.params[name.lower()] = value[name]
        elif self._chip.with_layout is None:
            raise Error(f"layout: {self.chip} takes no layout file; only CCB parts do")
        elif not isinstance(value, str | os.PathLike) or not value:
            raise Error("layout: needs the name of a file")
        else:
            self.layout = folder / value

    def _add(self, **node: Any) -> Script:
        self.steps.append(parse_step({k: v for k, v in node.items() if v is not None}))
        return self

    def _texts(self, op: str, fields: Mapping[str, object]) -> dict[str, str]:
        """The values as text. What no later option can put right is refused at once."""
        texts = {str(name): value_text(value) for name, value in fields.items()}
        for name, text in texts.items() if self._chip.with_layout is None else ():
            for slot in usable_slots(self._chip.table, name, op):
                if (split_quantity(text) or (0, "?"))[1] == "":
                    parse_expectation(text, slot, self._chip)
        return texts

    def _inner(self, parts: Iterable[Any]) -> list[Any]:
        nodes: list[Any] = []
        for part in parts:
            if part is self:
                raise Error("a script cannot hold itself; build the inner steps on a new Script")
            if isinstance(part, Script):
                if part.chip != self.chip:
                    raise Error(f"a script for {self.chip} cannot hold steps for {part.chip}")
                nodes += [_without_lines(step) for step in part.steps]
            elif isinstance(part, Iterable) and not isinstance(part, Mapping | str):
                nodes += self._inner(part)
            else:
                nodes.append(self._plain(part))
        return nodes

    def _plain(self, node: Any) -> Any:
        """A step that was given as a dict, with its values as text."""
        if not isinstance(node, Mapping):
            raise Error(f"inner steps are Scripts or dicts, not {str(node)[:60]!r}")
        plain = dict(node)
        for key, body in node.items():
            if key in ("write", "read") and isinstance(body, Mapping):
                plain[key] = self._texts(key, body)
            elif key in ("steps", "frame"):
                plain[key] = self._inner([body])
        return plain


def _without_lines(step: Step) -> Step:
    """Lines of another file would point at the wrong place."""
    if not step.line:
        return step
    inner = tuple(_without_lines(each) for each in step.steps)
    return step._replace(line=0, fields=dict(step.fields), steps=inner)


def as_script(script: Script | str | os.PathLike[str]) -> Script:
    if isinstance(script, Script):
        return script
    if not isinstance(script, str | os.PathLike):
        raise Error(f"a script is a Script or the name of a file, not a {type(script).__name__}")
    return Script.load(script)
