"""Works out from the traffic which channel has which role, the bus, the chip and the chain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from capture_tools import wiring as wires
from capture_tools.capture import MAX_SELECTED, Capture
from capture_tools.chip_choice import with_layout
from capture_tools.identify import wording
from capture_tools.identify.choice import chips_of, contenders
from capture_tools.identify.extras import find_reply, find_sync
from capture_tools.identify.fit import Fit
from capture_tools.identify.head import Head
from capture_tools.identify.names import of_one_group, suggests
from capture_tools.identify.search import NOTHING, Candidate, Question, search
from ledchips.buses import BUSES, Bus
from ledchips.chip import Chip
from ledchips.chips import all_chips
from ledchips.errors import Error

_ROUNDS = 3  # further looks


class Identified(NamedTuple):
    bus: Bus
    chip: Chip | None
    wiring: dict[str, int]
    devices: int | None
    notes: tuple[str, ...]  # the evidence, and the flags that pin the answer


def identify(
    capture: Capture,
    *,
    chip: Chip | None = None,
    bus: Bus | None = None,
    wiring: Mapping[str, int] | None = None,
    devices: int | None = None,
    start: int = 0,
    end: int | None = None,
) -> Identified:
    """The arguments are what the user pinned. With `bus` alone, no chip is named."""
    bus, pinned = chip.bus if chip else bus, dict(wiring or {})
    buses = [
        each
        for each in ([bus] if bus else BUSES)
        if set(pinned) <= {role.name for role in each.roles}
    ]
    if not buses:
        raise Error(f"--map: no bus has all of the roles {', '.join(pinned)}")
    chips = [chip] if chip else [with_layout(each, None)[0] for each in _described(buses)]
    question = Question(capture.channels, buses, chips, pinned, devices)
    head, found = _look(capture, question, start, end)
    if len(found) > 1:
        raise _ambiguous(capture, found, chip, bus)
    if not found:
        return _by_names_alone(capture, question, chip, bus)
    candidate = found[0]
    if chip and not candidate.fits:
        raise _unfitting(capture, candidate, chip)
    rivals = chips_of(candidate)
    fit = rivals[0] if len(rivals) == 1 else next(iter(candidate.fits), None)
    named = chip or (fit.chip if fit and len(rivals) == 1 and not bus else None)
    roles = _with_extras(capture, head, candidate, fit, named, pinned)
    devices = devices or (fit.devices if fit and named else None)
    if fit and named:
        notes = [wording.evidence(candidate, fit)]
    else:
        why = "" if bus else "; " + wording.why_no_chip(candidate, rivals, chips)
        notes = [wording.bus_evidence(candidate) + why]
    notes += wording.left_over(capture.channels, head, named, roles)
    flags = wording.flags(capture.channels, candidate.bus, named, roles, devices or 1)
    return Identified(candidate.bus, named, roles, devices, (*notes, f"to pin it: {flags}"))


def _described(buses: Sequence[Bus]) -> list[Chip]:
    return [chip for chip in all_chips() if chip.bus in buses and chip.table.registers]


def _look(
    capture: Capture, question: Question, start: int, end: int | None
) -> tuple[Head, list[Candidate]]:
    """A busy wire can fill the head before the bus has spoken, so look again without it."""
    roles = [role for bus in question.buses for role in bus.roles]
    select = sorted(
        range(len(capture.channels)),
        key=lambda channel: (
            channel not in question.wiring.values(),
            not any(suggests(capture.channels[channel], role) for role in roles),
        ),
    )[:MAX_SELECTED]
    head = Head(capture, sorted(select), start, end)
    found = contenders(search(head, question))
    best = head, found
    for _ in range(_ROUNDS):
        busy = [] if head.whole else _busy(head, found, question)
        select = [channel for channel in select if channel not in busy]
        if not busy or len(select) < 2:
            break
        head = Head(capture, sorted(select), start, end)
        found = contenders(search(head, question))
        # A longer view of the same wires is better; what is left without them must prove more.
        kept = all(set(each.wiring.values()) <= set(select) for each in best[1])
        if _standing(found) + kept > _standing(best[1]):
            best = head, found
    return best


def _standing(found: Sequence[Candidate]) -> int:
    return found[0].standing if found else NOTHING


def _busy(head: Head, found: Sequence[Candidate], question: Question) -> list[int]:
    free = [wire for wire in head.wires.values() if wire.channel not in question.wiring.values()]
    apart = [
        wire
        for wire in free
        if not any(
            wire.channel in each.wiring.values() or each.clock.step(wire).score > 0.8
            for each in found
        )
    ]
    if 2 * sum(map(len, apart)) < sum(map(len, head.wires.values())):
        apart = [] if found and found[0].sure else free
    most = max(map(len, apart), default=0)
    return [wire.channel for wire in apart if len(wire) > most / 3]


def _with_extras(
    capture: Capture,
    head: Head,
    candidate: Candidate,
    fit: Fit | None,
    chip: Chip | None,
    pinned: Mapping[str, int],
) -> dict[str, int]:
    """Pins such as RES, EN and BLANK leave no mark on the traffic, so only a name gives them."""
    bus, names = candidate.bus, capture.channels
    roles = wires.by_name(capture, bus, chip, {**pinned, **candidate.wiring})
    reply = roles.get(bus.reply or "")
    if reply in head.wires and bus.reply not in pinned and not len(head.wires[reply]):
        # An idle `MISO` is not connected, and would answer every read with zeros.
        roles = {role: k for role, k in roles.items() if k != reply or names[k].lower() == role}
    group = [names[channel] for channel in candidate.wiring.values()]
    for role in bus.optional:
        if role.name in roles or (chip and role.name not in dict(chip.pins)):
            continue
        unused = [channel for channel in range(len(names)) if channel not in roles.values()]
        found = next((k for k in unused if of_one_group(names[k], role, group)), None)
        free = [head.wires[channel] for channel in unused if channel in head.wires]
        periods = [
            limit.span
            for limit in (chip.limits if chip else ())
            if limit.interval == f"{role.name}_period" and limit.at_least
        ]
        if found is None and role.name == bus.reply:
            found = find_reply(head, candidate, fit, free, names)
        elif found is None and periods:
            found = find_sync(head, candidate, periods[0], free)
        if found is not None:
            roles[role.name] = found
    return {role.name: roles[role.name] for role in bus.roles if role.name in roles}


def _ambiguous(
    capture: Capture, found: Sequence[Candidate], chip: Chip | None, bus: Bus | None
) -> Error:
    answers = []
    for candidate in found[:6]:
        fits = chips_of(candidate)
        named = chip or (fits[0].chip if len(fits) == 1 and not bus else None)
        answers.append(wording.flags(capture.channels, candidate.bus, named, candidate.wiring))
    return Error(
        f"{capture.name}: the traffic fits more than one answer; say which you mean:\n  "
        + "\n  ".join(answers)
    )


def _unfitting(capture: Capture, candidate: Candidate, chip: Chip) -> Error:
    """Fields that are read off wires which only look like the bus would be made up."""
    flags = wording.flags(capture.channels, candidate.bus, chip, candidate.wiring)
    return Error(
        f"{capture.name}: its channels, {wires.list_channels(capture)}, have neither the names of "
        f"the {chip.name}'s roles nor its traffic. Leave --chip out, or give each role with --map; "
        f"the nearest is {flags}"
    )


def _by_names_alone(
    capture: Capture, question: Question, chip: Chip | None, bus: Bus | None
) -> Identified:
    """Too little traffic to judge by, or too broken, but channels that bear the roles' names."""
    lowered = [name.strip().lower() for name in capture.channels]
    named = [
        each
        for each in question.buses
        if all(role.name in question.wiring or role.name in lowered for role in each.required)
    ]
    if len(named) == 1:
        roles = wires.by_name(capture, named[0], chip, question.wiring)
        if not wires.missing_roles(named[0], roles):
            notes = (
                f"took {named[0].id} from the channels' names; the traffic does not show a bus",
                "to pin it: " + wording.flags(capture.channels, named[0], chip, roles),
            )
            return Identified(named[0], chip, roles, question.devices, notes)
    if bus is None:
        problem = "the traffic fits no known bus (" + ", ".join(each.id for each in BUSES) + ")"
        cure = "give --chip or --bus, and each role with --map"
    else:
        missing = wires.missing_roles(bus, wires.by_name(capture, bus, chip, question.wiring))
        problem = f"no channel has the name or the traffic of {bus.id}'s {', '.join(missing)}"
        cure = "give --map " + ",".join(f"{role}=CHANNEL" for role in missing)
    raise Error(
        f"{capture.name}: {problem}; {cure}. Its channels are {wires.list_channels(capture)}"
    )
