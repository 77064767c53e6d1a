"""A bench: a source that sends scripts, a probe that records the wires, or both."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from capture_tools.capture import Capture
from capture_tools.checking.check import Names, check
from capture_tools.checking.plan import match_named
from capture_tools.checking.policy import Policy, listed
from capture_tools.checking.result import Result
from capture_tools.checking.traffic import View
from capture_tools.output_file import refuse_overwriting
from capture_tools.scripts.program import compile_script
from capture_tools.scripts.script import Script
from capture_tools.writers import check_suffix, write_capture
from capture_tools.yaml_file import parse_yaml, read_yaml
from host_driver.equipment import Equipment
from host_driver.evidence import board_faults
from host_driver.host import Host
from host_driver.playback import Playback, check_answers, expects_answers
from host_driver.probes.probe import LONGEST, Request
from host_driver.rehearsal import rehearse
from host_driver.session import Interrupted, Output, Session, keep
from host_driver.settings import Settings
from host_driver.source import Source
from host_driver.takes import plan_takes
from host_driver.traffic import Traffic
from host_driver.virtual.equipment import VirtualEquipment
from ledchips.chip import Chip
from ledchips.errors import Error
from ledchips.units import parse_quantity

VIRTUAL = "virtual"

AnyScript = Script | str | os.PathLike[str]


class Recording:
    """What `Bench.capture` yields. Once its block has ended, it serves wherever a capture does."""

    def __init__(self) -> None:
        self._capture: Capture | None = None

    def as_capture(self) -> Capture:
        if self._capture is None:
            raise Error("the capture is not there until its `with` block has ended well")
        return self._capture

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as .sr or .vcd."""
        write_capture(self.as_capture(), path)


class Bench:
    """Use `open_bench`. It connects when first used, and again after a failure."""

    def __init__(self, equipment: Equipment) -> None:
        self._equipment: Equipment | None = equipment
        self.is_virtual = isinstance(equipment, VirtualEquipment)

    def __enter__(self) -> Bench:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        equipment, self._equipment = self._equipment, None
        if equipment:
            equipment.close()

    def play(self, script: AnyScript, *, provisional_layout: bool = False) -> Playback:
        """Send the script. Where the source can read, its reads are checked."""
        traffic = self._traffic(script, provisional_layout)
        source = self._open.need_source()
        source.check(traffic)
        session = Session(self._open, traffic)
        session.run()
        if expects_answers(traffic) and not source.reads(traffic):
            traffic.notes.append("this source does not read, so the answers were not checked")
        _tell(traffic.notes)
        result = check_answers(traffic, session.answered) if source.reads(traffic) else None
        return Playback(traffic.program.length, result)

    def dry_run(self, script: AnyScript, show: Callable[[str], object] = print) -> None:
        """Show each command or call that `play` would make, and touch nothing."""
        traffic = self._traffic(script, provisional_layout=True)
        rehearse(self._open.need_source(), traffic, show)
        _tell(traffic.notes)

    def run(
        self,
        script: AnyScript,
        output: Output = None,
        *,
        provisional_layout: bool = False,
        match: str = "exact",
        ignore: Names = (),
        fail_on: Names = (),
        allow: Names = (),
    ) -> Result:
        """Arm the probe, send the script, and check the capture, with the options of `check`."""
        equipment = self._not_capturing()
        source_file = script.name if isinstance(script, Script) else script
        _check_output(output, source_file, equipment.file)
        traffic = self._traffic(script, provisional_layout)
        source, probe = equipment.need_source(), equipment.need_probe()
        bus = traffic.chip.bus
        if missing := [role.name for role in bus.required if role.name not in probe.pins]:
            raise probe.settings.error("pins", f"add {', '.join(missing)} to the probe's `pins`")
        _check_options(traffic.chip, match, ignore, fail_on, allow)
        takes = plan_takes(traffic, source, probe)
        source.check(traffic)
        session = Session(equipment, traffic, takes)
        session.run(output)
        capture = session.capture()
        if len(takes) > 1:
            traffic.notes.append(f"the capture is joined from {len(takes)} takes of the probe")
        _tell(traffic.notes)
        _save(capture, output)
        expected = traffic.program.script
        result = check(capture, expected, match=match, ignore=ignore, fail_on=fail_on, allow=allow)
        faults = session.doubts or board_faults(traffic, session.answered, capture, probe.pins)
        result.reasons = (*faults, *result.reasons)
        _tell(equipment.after_pass() if result.ok else [])
        return result

    @contextmanager
    def capture(self, seconds: float | str, output: Output = None) -> Iterator[Recording]:
        """Armed on entry. On exit it waits until `seconds` have been recorded."""
        equipment = self._not_capturing()
        length = parse_quantity(seconds, "s", "seconds")
        if not 0 < length <= LONGEST:
            raise Error(f"seconds: {seconds} is out of range; give above 0 and up to {LONGEST:g}")
        _check_output(output, equipment.file)
        probe, recording = equipment.need_probe(), Recording()
        try:
            equipment.before_capture()
            probe.arm(Request(length))
            with _keeping(equipment, output):
                equipment.once_armed()
                yield recording
                taken = probe.collect()
        except BaseException:
            equipment.release()
            raise
        if taken.doubt:
            raise Error(f"{taken.doubt}. {keep(taken.capture, output)}")
        recording._capture = taken.capture
        _save(taken.capture, output)

    @property
    def _open(self) -> Equipment:
        if self._equipment is None:
            raise Error("the bench is closed; open it again with open_bench")
        return self._equipment

    def _not_capturing(self) -> Equipment:
        if self._open.capturing:
            raise Error("the probe is busy: inside `with bench.capture(...)`, use `play`")
        return self._open

    def _traffic(self, script: AnyScript, provisional_layout: bool) -> Traffic:
        program = compile_script(script)
        if program.chip.provisional and not (provisional_layout or self.is_virtual):
            raise Error(
                f"{program.name}: the bit order of the {program.chip.name} is provisional, a guess "
                "that may switch on the wrong outputs. Give the script a `layout:` from the "
                "datasheet, or send it all the same with --provisional-layout "
                "(provisional_layout=True)"
            )
        return self._open.traffic(program)


def open_bench(
    file: str | os.PathLike[str], *, sources: Mapping[str, type[Source]] | None = None
) -> Bench:
    """A bench file, or "virtual". `sources` has a lab's own, by the `type` that the file gives."""
    return Bench(read_equipment(file, sources or {}))


def read_equipment(file: str | os.PathLike[str], sources: Mapping[str, type[Source]]) -> Equipment:
    if file == VIRTUAL:
        node = parse_yaml("virtual:", VIRTUAL, "bench file")
    else:
        node = read_yaml(file, "bench file")
    settings = Settings(node, os.fspath(file), "a bench file")
    parts = [part for part in ("source", "probe", VIRTUAL) if part in settings]
    settings.refuse_unknown_keys()
    if not parts:
        raise Error(f"{file}: a bench file needs a `source:`, a `probe:` or `virtual:`")
    if VIRTUAL in parts:
        return VirtualEquipment(settings, sources)
    return Equipment(settings, Host(), sources)


@contextmanager
def _keeping(equipment: Equipment, output: Output) -> Iterator[None]:
    """While the probe is armed: after Ctrl-C or an instrument's error, save what it has."""
    equipment.capturing = True
    try:
        yield
    except (Error, KeyboardInterrupt) as error:
        kept = "Nothing was captured"
        with suppress(Error):
            kept = keep(equipment.need_probe().collect(at_once=True).capture, output)
        kind = Error if isinstance(error, Error) else Interrupted
        raise kind(f"{str(error) or 'interrupted'}. {kept}") from error
    finally:
        equipment.capturing = False


def _check_output(output: Output, *inputs: object) -> None:
    if output is not None:
        check_suffix(output)
        refuse_overwriting(output, *inputs)
        folder = Path(output).absolute().parent
        if Path(output).is_dir() or not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise Error(f"{output}: cannot write a file there")


def _check_options(chip: Chip, match: str, ignore: Names, fail_on: Names, allow: Names) -> None:
    """`check` would refuse a misspelt one too, but only after the script has gone out."""
    match_named(match)
    View(chip.table, listed(ignore), Policy(chip, listed(fail_on), listed(allow)).allow)


def _save(capture: Capture, output: Output) -> None:
    if output is not None:
        try:
            write_capture(capture, output)
        except Error as error:
            raise Error(f"{error}. {keep(capture, None)}") from error


def _tell(notes: list[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
