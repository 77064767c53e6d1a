"""`--engine sigrok`: the real plugins in stock sigrok-cli, from a private installation."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from capture_tools.setup import Setup
from capture_tools.sigrok.bundle import plugin_file
from capture_tools.sigrok.handover import Handover
from capture_tools.sigrok.installation import Installation
from capture_tools.sigrok.programs import SIGROK_CLI
from capture_tools.sigrok.stack import chip_options
from capture_tools.writers import write_capture
from ledchips.errors import Error
from ledchips.frames import CUT_END, MAX_CLOCKS, OPEN, OVERLONG, TRUNCATED, Frame, Pin
from ledchips.model import Model
from ledchips.records import Log

_BATCH = 2000
_RELAY = "ledtrace_json"
_RELAY_SOURCE = """
from ledchips.front.json_decoder import JsonDecoder

class Decoder(JsonDecoder):
    inputs = [{!r}]
"""


def bus_frames(setup: Setup) -> Iterator[list[Frame]]:
    events = _events(setup._replace(chip=None), Handover(setup))
    while batch := list(islice(events, _BATCH)):
        yield [event for event in batch if isinstance(event, Frame)]


def chip_logs(setup: Setup, model: Model) -> Iterator[Log]:
    """Gives `model` the events that the chip plugin gave its own.

    The plugin's model cannot take `--initial` or hand its state over, so it is not the one asked.
    """
    handover = Handover(setup)
    events = _events(setup, handover)
    while batch := list(islice(events, _BATCH)):
        model.feed(batch)
        yield model.take()
    model.finish(handover.end)
    yield model.take()


def _events(setup: Setup, handover: Handover) -> Iterator[Frame | Pin]:
    cli = SIGROK_CLI.require("--engine sigrok")
    with tempfile.TemporaryDirectory(prefix="ledtrace-") as name:
        folder = Path(name)
        write_capture(handover, folder / "capture.sr")
        stack = _prepare_stack(setup, folder)
        lines = _run([cli, "-i", "capture.sr", "-P", stack, "-B", f"{_RELAY}=json"], folder)
        yield from map(handover.in_ticks, _whole_messages(map(_parse, lines)))


def _decoders(folder: Path) -> Path:
    return folder / "libsigrokdecode" / "decoders"


def _prepare_stack(setup: Setup, folder: Path) -> str:
    """Install what the stack needs. Returns sigrok-cli's -P, which has no way to quote a path."""
    Installation(_decoders(folder)).write()
    relay = _decoders(folder) / _RELAY / "__init__.py"
    relay.parent.mkdir()
    relay.write_bytes(plugin_file(_RELAY, _RELAY_SOURCE.format((setup.chip or setup.bus).id)))
    stack = [setup.bus.id + "".join(f":{role}={role}" for role in setup.wiring)]
    if setup.chip and setup.bus.reply in setup.wiring:
        stack[0] += ":time_reply=1"
    if setup.chip:
        options = chip_options(setup)
        if setup.layout is not None:
            options["layout"] = Path(shutil.copyfile(setup.layout, folder / "own.layout")).name
        stack.append(setup.chip.id + "".join(f":{name}={options[name]}" for name in options))
    return ",".join([*stack, _RELAY])


def _run(command: list[str], folder: Path) -> Iterator[bytes]:
    # The macOS release overwrites SIGROKDECODE_DIR, and Windows may ignore XDG_DATA_HOME.
    places = {"SIGROKDECODE_DIR": str(_decoders(folder)), "XDG_DATA_HOME": str(folder)}
    with (folder / "errors").open("w+", encoding="utf-8", errors="replace") as errors:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env={**os.environ, **places},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
            )
        except OSError as error:
            raise Error(f"{command[0]}: cannot run it: {error.strerror}") from error
        with process:
            try:
                yield from (line for line in process.stdout or () if line.rstrip().endswith(b"]"))
                process.wait()
            finally:
                process.kill()
        errors.seek(0)
        said = errors.read().strip().splitlines()
    # sigrok-cli exits with 0 even when a decoder fails.
    if process.returncode or any(line.startswith(("srd:", "cli:")) for line in said):
        raise Error(
            f"{command[0]} failed (status {process.returncode}); run `ledtrace doctor`, or use "
            "--engine native" + "".join(f"\n  {line}" for line in said[-12:])
        )


def _parse(line: bytes) -> Frame | Pin:
    values = json.loads(line)
    if len(values) == len(Pin._fields):
        return Pin(*values)
    data, reply = values[6:8]
    values[6:8] = int(data, 16), None if reply is None else int(reply, 16)
    return Frame(*values)


def _whole_messages(events: Iterable[Frame | Pin]) -> Iterator[Frame | Pin]:
    """An OPEN message gives only its newest byte. It counts if the capture ends inside it."""
    unclosed, content = None, bytearray()
    for event in events:
        if isinstance(event, Frame) and event.flags & OPEN:
            unclosed = event
            if len(content) < min(event.clocks, MAX_CLOCKS) // 8:
                content.append(event.reply or event.data)
        else:
            unclosed, content = None, bytearray()
            yield event
    if unclosed:
        bits = int.from_bytes(content, "big")
        yield unclosed._replace(
            data=bits if unclosed.reply is None else 0,
            reply=None if unclosed.reply is None else bits,
            status=OVERLONG if unclosed.status == OVERLONG else TRUNCATED,
            flags=unclosed.flags ^ OPEN | CUT_END,
        )
