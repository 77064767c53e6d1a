"""What was found and why, in words, with the flags that pin it."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence

from capture_tools.identify.fit import Fit
from capture_tools.identify.head import Head
from capture_tools.identify.search import Candidate
from ledchips.buses import CCB, Bus
from ledchips.chip import Chip
from ledchips.families.ccb.lines import LayoutTable
from ledchips.families.registers import plural
from ledchips.frames import OK, Frame


def flags(
    names: Sequence[str], bus: Bus, chip: Chip | None, wiring: Mapping[str, int], devices: int = 1
) -> str:
    pairs = [f"{role.name}={names[wiring[role.name]]}" for role in bus.roles if role.name in wiring]
    mapping = "".join(each if each.isprintable() else "?" for each in ",".join(pairs))
    what = f"--chip {chip.id}" if chip else f"--bus {bus.id}"
    chain = f" --devices {devices}" if devices > 1 else ""
    return f"{what} --map {shlex.quote(mapping)}{chain}"


def _most_common(values: Sequence[str]) -> str:
    common = [value for value, _ in Counter(values).most_common(4)]
    return ", ".join(common[:3] + ["..."] * (len(common) > 3))


def _traffic(bus: Bus, frames: Sequence[Frame]) -> str:
    """Such as `56, 33 clocks at 0x42, 0x43`."""
    whole = [frame for frame in frames if frame.status == OK and frame.clocks] or frames
    lengths = _most_common([str(frame.clocks) for frame in whole])
    addresses = [f"0x{frame.address:02X}" for frame in whole if frame.address is not None]
    if bus.select is None:
        return f"bytes at {_most_common(addresses)}"
    at = f" at {_most_common(addresses)}" if bus is CCB and addresses else ""
    return f"{lengths} clocks{at}"


def bus_evidence(candidate: Candidate) -> str:
    return f"found {candidate.bus.id}: frames of {_traffic(candidate.bus, candidate.frames)}"


def evidence(candidate: Candidate, fit: Fit) -> str:
    chain = f"{fit.devices} x " if fit.devices > 1 and fit.chip.bus.select else ""
    tried = plural(len(fit.clean) + fit.broken, "frame")
    return (
        f"found {chain}{fit.chip.id} on {fit.chip.bus.id}: {len(fit.clean)} of {tried} tried fit, "
        f"on {plural(len(fit.registers), 'register')} ({_traffic(candidate.bus, fit.clean)})"
    )


def left_over(
    names: Sequence[str], head: Head, chip: Chip | None, wiring: Mapping[str, int]
) -> list[str]:
    """A hint if the chip has pins without a channel, and there are channels that they could be."""
    roles = [role for role, _ in (chip.pins if chip else ()) if role not in wiring]
    spare = [names[k] for k, wire in head.wires.items() if len(wire) and k not in wiring.values()]
    if not roles or not spare:
        return []
    return [f"no channel was found for {', '.join(roles)}; unused are {_most_common(spare)}"]


def why_no_chip(candidate: Candidate, rivals: Sequence[Fit], chips: Sequence[Chip]) -> str:
    if rivals:
        names = " and ".join(fit.chip.id for fit in rivals)
        return f"{names} both fit; say which with --chip"
    for fit in candidate.fits:
        doubt = f"so would {fit.lookalike}" if fit.lookalike else "too little shows to be sure"
        return f"{fit.chip.id} would fit, but {doubt}; if it is one, give --chip {fit.chip.id}"
    addresses = {frame.address for frame in candidate.frames}
    for chip in chips:
        if chip.provisional and chip.bus is candidate.bus and _addressed(chip, addresses):
            return (
                f"the address is that of the {chip.id}, whose built-in layout is a guess and does "
                f"not fit; give --chip {chip.id} --layout FILE"
            )
    return "no known chip fits them"


def _addressed(chip: Chip, addresses: set[int | None]) -> bool:
    return isinstance(chip.table, LayoutTable) and not addresses.isdisjoint(chip.table.lines_at)
