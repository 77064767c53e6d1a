"""From a capture and the user's options to all that decoding needs."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

from capture_tools import wiring as wires
from capture_tools.capture import Capture, Problem
from capture_tools.chip_choice import choose_chip, with_layout
from capture_tools.conditioning import condition
from capture_tools.native.engine import batches
from capture_tools.options import DecodeOptions, number_of, positive_of, window_of
from capture_tools.readers import open_capture
from capture_tools.readers.streamed import NO_SAMPLE_RATE
from ledchips.buses import Bus, get_bus
from ledchips.chip import Chip
from ledchips.errors import Error, unknown
from ledchips.frames import Frame
from ledchips.model import Config, Model
from ledchips.records import INFO

ENGINES = ("native", "sigrok")
_CHAIN_FRAMES = 300


class Setup(NamedTuple):
    capture: Capture  # after --deglitch and --invert
    bus: Bus
    chip: Chip | None  # with its layout
    config: Config
    wiring: dict[str, int]  # role to channel, in the bus's order
    start: int = 0  # ticks
    end: int | None = None
    engine: str = "native"
    initial: Model | None = None  # holds the state before the capture
    all_findings: bool = False
    layout: str | os.PathLike[str] | None = None
    notes: tuple[str, ...] = ()  # what was worked out, for the user to see
    problems: tuple[Problem, ...] = ()


def prepare(source: Any, options: DecodeOptions) -> Setup:
    for name in options:
        if name not in DecodeOptions.__annotations__:
            raise unknown("option", name, DecodeOptions.__annotations__)
    engine = (options.get("engine") or "native").lower()
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    bus, chip, layout = _chosen(options)
    capture = open_capture(
        source,
        rate=positive_of(options, "rate", "Hz"),
        threshold=number_of(options, "threshold", "V"),
    )
    start, end = window_of(options, capture.rate)
    setup = _wired(capture, bus, chip, options, start, end)
    if chip is None and setup.chip is not None:
        found, layout = with_layout(setup.chip, None)
        setup = setup._replace(chip=found)
    setup = setup._replace(
        engine=engine, layout=layout, all_findings=bool(options.get("all_findings"))
    )
    setup = _configured(setup, options)
    return setup._replace(notes=(*capture.notes, *setup.notes))


def _chosen(options: DecodeOptions) -> tuple[Bus | None, Chip | None, Any]:
    bus_id = options.get("bus")
    bus = get_bus(bus_id) if bus_id else None
    chip, layout = choose_chip(options.get("chip"), options.get("layout"))
    if chip and bus and chip.bus.id != bus.id:
        raise Error(f"{chip.id} is on the bus {chip.bus.id}, not {bus.id}; leave --bus out")
    if chip:
        chip.parse_params(options.get("params") or {})
    return (chip.bus if chip else bus), chip, layout


def _wired(
    capture: Capture,
    bus: Bus | None,
    chip: Chip | None,
    options: DecodeOptions,
    start: int,
    end: int | None,
) -> Setup:
    given = options.get("channels") or {}
    wiring = wires.mapped(capture, bus, chip, given)
    capture = _conditioned(capture, positive_of(options, "deglitch", "s"), [])
    devices, notes = options.get("devices"), []
    named = wires.by_name(capture, bus, chip, wiring) if bus else wiring
    invert = options.get("invert") or ()
    invert = [invert] if isinstance(invert, str) else invert
    inverted = {wires.role_named(name, bus, chip) for name in invert}
    if bus is None or wires.missing_roles(bus, named):
        from capture_tools.identify import identify

        own = {name.strip().lower(): channel for channel, name in enumerate(capture.channels)}
        known = {**own, **named}
        seen = _conditioned(capture, None, [known[role] for role in inverted if role in known])
        found = identify(
            seen, chip=chip, bus=bus, wiring=wiring, devices=devices, start=start, end=end
        )
        chip = chip or (None if bus else found.chip)
        bus, named, notes = found.bus, dict(found.wiring), list(found.notes)
    left_out = {wires.role_named(name, bus, chip) for name in given if given[name] == ""}
    roles = [role.name for role in bus.roles if role.name in named and role.name not in left_out]
    wiring = {role: named[role] for role in roles}
    for role in (*wires.missing_roles(bus, wiring), *(inverted - set(wiring))):
        raise Error(
            f"{capture.name}: no channel has the role {role}; give one with --map {role}=CHANNEL. "
            f"Its channels are {wires.list_channels(capture)}"
        )
    capture = _conditioned(capture, None, [wiring[role] for role in inverted])
    return Setup(capture, bus, chip, Config(), wiring, start, end, notes=tuple(notes))


def _conditioned(capture: Capture, deglitch: float | None, invert: list[int]) -> Capture:
    return condition(capture, deglitch=deglitch, invert=invert) if deglitch or invert else capture


def _configured(setup: Setup, options: DecodeOptions) -> Setup:
    chip, capture = setup.chip, setup.capture
    guessed = any(problem.rule == NO_SAMPLE_RATE for problem in capture.problems)
    config = Config(rate=None if guessed else capture.rate, resolution=capture.resolution)
    if chip is None:
        for name in ("params", "initial"):
            if options.get(name):
                raise Error(f"{capture.name}: {name} needs a chip; name one with --chip")
        return setup._replace(config=config)
    config = config._replace(params=chip.parse_params(options.get("params") or {}))
    devices, initial = options.get("devices"), None
    if (script := options.get("initial")) is not None:
        initial = _initial_model(script, setup, devices)
        devices = devices or initial.config.devices
        config = config._replace(params={**initial.params, **(config.params or {})})
    if devices is not None:
        chip.check_devices(devices)
        return setup._replace(config=config._replace(devices=devices), initial=initial)
    count, doubt = _count_devices(setup, chip, bool((config.params or {}).get("shared_bus")))
    config = config._replace(devices=count or 1, devices_known=bool(count) and not doubt)
    problems = (Problem("chain-length", INFO, None, doubt),) if doubt else ()
    notes = setup.notes
    if config.devices > 1 and not notes:
        notes = (f"{config.devices} devices, by the traffic; --devices {config.devices} pins it",)
    return setup._replace(config=config, problems=problems, notes=notes)


def _initial_model(script: Any, setup: Setup, devices: int | None) -> Model:
    from capture_tools.scripts.program import compile_script
    from capture_tools.scripts.simulate import final_model

    program = compile_script(script, devices=devices, layout=setup.layout)
    if setup.chip and program.chip.id != setup.chip.id:
        raise Error(f"{program.name}: is a script for {program.chip.id}, not for {setup.chip.id}")
    return final_model(program)


def _count_devices(setup: Setup, chip: Chip, shared_bus: bool) -> tuple[int | None, str]:
    if chip.max_devices == 1:
        return 1, ""
    if shared_bus:
        return None, (
            "the clocks of a shared bus do not show the chain length, so only device 1 is "
            "decoded; give --devices"
        )
    frames: list[Frame] = []
    chunks = setup.capture.edges(list(setup.wiring.values()), setup.start, setup.end)
    for batch in batches(setup.bus, list(setup.wiring), chunks):
        frames += batch.columns.frames() if batch.columns else []
        if len(frames) >= _CHAIN_FRAMES:
            break
    return chip.model.count_devices(chip, frames[:_CHAIN_FRAMES])
