"""Brings a capture and what is expected of it onto the same chip, chain and board."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from capture_tools.checking.from_capture import capture_plan
from capture_tools.checking.from_script import script_plan
from capture_tools.checking.from_table import table_plan
from capture_tools.checking.plan import Plan
from capture_tools.checking.sources import KnownGood, read_expected
from capture_tools.checking.table_file import FieldRows
from capture_tools.checking.traffic import Traffic, is_flaw
from capture_tools.decoding import Decoding
from capture_tools.options import DecodeOptions
from capture_tools.scripts.program import compile_script
from capture_tools.scripts.script import Script
from capture_tools.setup import Setup, prepare
from ledchips.chip import Chip
from ledchips.chips import all_chips, get_chip
from ledchips.errors import Error


class Expected(NamedTuple):
    name: str
    setup: Setup  # of the capture under test
    plan: Callable[[Traffic], Plan]  # a table leaves some things for the traffic to settle
    fields_only: bool = False
    reads: bool = True


def expect(source: Any, expected: object, match: str, options: DecodeOptions) -> Expected:
    found = read_expected(expected)
    if isinstance(found, Script):
        return _of_script(source, found, match, options)
    if isinstance(found, KnownGood):
        return _of_capture(source, found.source, match, options)
    return _of_table(source, found, match, options)


def chip_of(setup: Setup) -> Chip:
    if setup.chip is None:
        raise Error(
            f"{setup.capture.name}: a check or a report needs the chip, and only the bus "
            f"({setup.bus.id}) is known; name it with --chip"
        )
    return setup.chip


def _of_script(source: Any, script: Script, match: str, options: DecodeOptions) -> Expected:
    name = script.name or "the script"
    chip = options.get("chip")
    if chip and get_chip(chip).id != script.chip:
        raise Error(f"{name}: is for the chip {script.chip}, not {chip}; leave --chip out")
    layout = options.get("layout") or script.layout
    program = compile_script(
        script, devices=options.get("devices"), params=options.get("params"), layout=layout
    )
    given = DecodeOptions(
        chip=script.chip, devices=program.devices, params=program.params, layout=layout
    )
    # Operations are compared by the identity of their registers, and each layout makes its own.
    setup = prepare(source, options | given)._replace(chip=program.chip)
    return Expected(name, setup, lambda traffic: script_plan(program, match, traffic.view))


def _of_table(source: Any, table: FieldRows, match: str, options: DecodeOptions) -> Expected:
    if not options.get("chip") and not options.get("layout"):
        names = {row.field.upper() for row in table.rows}
        able = [
            each for each in all_chips() if names <= {*each.table.by_name, *each.table.commands}
        ]
        options = options | DecodeOptions(chip=able[0].id) if len(able) == 1 else options
    setup = prepare(source, options)
    chip, params = chip_of(setup), setup.config.params or {}
    return Expected(
        table.name,
        setup,
        lambda traffic: table_plan(table, match, chip, params, traffic),
        fields_only=True,
    )


def _of_capture(source: Any, known_good: object, match: str, options: DecodeOptions) -> Expected:
    good = _known_good(known_good, options)
    chip = chip_of(good)
    given = DecodeOptions(chip=chip.id, layout=good.layout)
    if good.config.devices_known:
        given["devices"] = good.config.devices
    try:
        setup = prepare(source, options | given)
    except Error as error:
        # A capture that is too broken to show its wiring may still come from the same bench.
        names = {role: good.capture.channels[index] for role, index in good.wiring.items()}
        try:
            setup = prepare(
                source, options | given | {"channels": options.get("channels") or names}
            )
        except Error:
            raise error from None

    def plan(traffic: Traffic) -> Plan:
        decoding, reference = Decoding(good), Traffic(traffic.view, good.capture.rate)
        for log in decoding:
            reference.add(log)
        reference.close(decoding.model)
        return capture_plan(reference, good.capture.name, match)

    reads = good.bus.reply is None or good.bus.reply in good.wiring
    return Expected(good.capture.name, setup._replace(chip=chip), plan, reads=reads)


def _known_good(source: object, options: DecodeOptions) -> Setup:
    """The window is the tested capture's own. So are --map and --invert, if they spoil this one."""
    shared = options | DecodeOptions(start=None, end=None)
    plain = shared | DecodeOptions(channels=None, invert=None)
    if not (options.get("channels") or options.get("invert")):
        return prepare(source, plain)
    setups, errors = [], []
    for each in (shared, plain):
        try:
            setups.append(prepare(source, each))
        except Error as error:
            errors.append(error)
    if not setups:
        raise errors[0]
    return max(setups, key=_soundness)


def _soundness(setup: Setup) -> int:
    """How well the first frames decode."""
    logs = (log for log in Decoding(setup) if log.frames) if setup.chip else iter(())
    log = next(logs, None)
    if log is None:
        return -1
    flawed = {finding.frame for finding in log.findings if is_flaw(finding)}
    return len({record[0].number for record in log.records} - flawed)
