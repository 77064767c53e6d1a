"""Transfers, waits and pulses as edges that meet the chip's AC limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from capture_tools.capture import Edges, Ticks
from capture_tools.scripts.items import Item, Wait, slow_pins
from capture_tools.scripts.program import Planned
from capture_tools.waveforms.canvas import Canvas
from capture_tools.waveforms.pace import Pace, longest
from capture_tools.waveforms.pens import PENS
from ledchips.buses import I2C
from ledchips.chip import Chip
from ledchips.frames import Transfer
from ledchips.units import format_quantity

_BATCH = 1 << 15  # clocks
_MARGIN_CYCLES = 10  # of idle lines before and after


def drawn_roles(chip: Chip, pulsed: Iterable[str] = (), answers: bool = True) -> list[str]:
    """The bus's own lines, the reply line if the chip has one, and the pins that are pulsed."""
    wanted = {*pulsed, *([chip.bus.reply] if answers and chip.bus.reply in dict(chip.pins) else [])}
    optional = [role.name for role in chip.bus.optional if role.name in wanted]
    return [role.name for role in chip.bus.required] + optional


class _Pin:
    """A slow pin's times in ticks."""

    def __init__(self, pace: Pace, role: str, to_come: int) -> None:
        self.role = role
        self.idle = slow_pins(pace.chip)[role]
        # The limits that bear on a pulse are found by their names.
        names = [limit.interval for limit in pace.chip.limits]
        self.before = max((pace.least(n) for n in names if n.endswith(f"_to_{role}")), default=0)
        after = max((pace.least(n) for n in names if n.startswith(f"{role}_to_")), default=0)
        active, resting = ("low", "high") if self.idle else ("high", "low")
        self.width = max(pace.least(f"{role}_{active}"), pace.period)
        self.after = max(after, pace.gap(f"{role}_{resting}"))
        self.period = pace.least(f"{role}_period")
        self.longest = pace.most(f"{role}_period")
        self.to_come = to_come  # pulses of the script's own
        self.last: int | None = None


class _Drawing:
    def __init__(
        self, pace: Pace, roles: Sequence[str], pulses: Mapping[str, int], answers: bool
    ) -> None:
        self.pace = pace
        self.canvas = Canvas(pace, roles)
        self.pen = PENS[pace.chip.bus.id](pace, self.canvas, answers)
        self._pins = {role: _Pin(pace, role, pulses.get(role, 0)) for role in slow_pins(pace.chip)}
        self.warnings: dict[str, str] = {}
        self._running: _Pin | None = None  # a pin with a slowest rate, between two of its pulses

    def add(self, item: Item) -> int:
        """Draw one item. For a transfer, returns what its pen does."""
        pen = self.pen
        if isinstance(item, Transfer):
            if not item.joined:
                pen.close()
                if self._running:
                    self._keep_running(self._running, (item.clocks + 8) * self.pace.period, False)
            return pen.draw(item)
        pen.close()
        if isinstance(item, Wait):
            ticks = math.ceil(item.seconds * self.pace.rate - 1e-6)
            end = pen.time + ticks
            if self._running:
                self._keep_running(self._running, ticks, True)
            pen.time = max(pen.time, end)
        else:
            pin = self._pins[item.role]
            if self._running and self._running is not pin:
                self._keep_running(self._running, pin.before + pin.width + pin.after, False)
            self._pulse(pin)
            pin.to_come -= 1
            if not math.isinf(pin.longest):
                self._running = pin if pin.to_come > 0 else None
        return pen.time

    def _pulse(self, pin: _Pin) -> None:
        time = self.pen.time + pin.before
        if pin.last is not None:
            time = max(time, pin.last + pin.period)
            if time - pin.last > pin.longest:
                self._warn(pin, "late", "a frame lasts longer than that; raise `clock`")
        self.canvas.set(pin.role, time, 1 - pin.idle)
        self.canvas.set(pin.role, time + pin.width, pin.idle)
        pin.last = time
        self.pen.time = time + pin.width + pin.after

    def _warn(self, pin: _Pin, cause: str, effect: str) -> None:
        period = format_quantity(longest(self.pace.chip, f"{pin.role}_period"), "s")
        self.warnings[cause] = f"{pin.role.upper()} must come at least every {period}: {effect}"

    def _keep_running(self, pin: _Pin, ticks: int, idle: bool) -> None:
        """Add the pulses that the pin's slowest rate needs if the next item takes so long."""
        end = self.pen.time + ticks
        while pin.last is not None and end + pin.before > pin.last + pin.longest:
            self._warn(pin, "added", "pulses were added between those of the script")
            if not idle:
                self._pulse(pin)
                return
            due = min(pin.last + int(pin.longest * 5 / 6), end - pin.period)
            self.pen.time = max(self.pen.time, due - pin.before)
            self._pulse(pin)


def draw(
    items: Iterable[Item],
    pace: Pace,
    pulses: Mapping[str, int] | None = None,
    warnings: dict[str, str] | None = None,
) -> Iterator[Edges]:
    """A whole capture, the chips' answers included. Bit k is `drawn_roles(chip, pulses)[k]`.

    `pulses` says how often each role will be pulsed. Between two pulses of a pin that has a
    slowest rate, such as VSYNC, more are added where they would else lie too far apart, and
    `warnings` gets a word on it.
    """
    drawing = _Drawing(pace, drawn_roles(pace.chip, pulses or ()), pulses or {}, True)
    canvas, pen, add = drawing.canvas, drawing.pen, drawing.add
    pen.time = _MARGIN_CYCLES * pace.period
    yield Edges(np.zeros(1, np.int64), np.array([canvas.idle], np.uint8), pen.time)
    for item in items:
        if canvas.size > _BATCH and not pen.waiting and not _is_joined(item):
            pen.close()
            yield canvas.take(pen.time)
        add(item)
    pen.finish()
    if warnings is not None:
        warnings.update(drawing.warnings)
    yield canvas.take(pen.time + _MARGIN_CYCLES * pace.period)


def _is_joined(item: Item) -> bool:
    return isinstance(item, Transfer) and item.joined


class Piece(NamedTuple):
    """The host's lines from one safe pause to the next, with the gaps that must follow."""

    step: Planned
    items: tuple[Item, ...]  # one, and the transfers that are joined to it
    edges: Edges  # from tick 0, where it has its first levels, up to its length
    rises: tuple[Ticks, ...]  # for each transfer, the tick at which each of its bits is clocked
    acks: tuple[Ticks, ...]  # I2C: likewise for each ACK that the chip owes, the address's first
    idle: bool  # False: a line must keep a level other than its idle one until the next piece


def pieces(steps: Iterable[Planned], pace: Pace, roles: Sequence[str]) -> Iterator[Piece]:
    """For an instrument. Played in order, with or without pauses, the pieces meet the limits.

    Bit k of a state is `roles[k]`; `drawn_roles(chip, pulsed, answers=False)` names those needed.
    """
    drawing = _Drawing(pace, roles, {}, False)
    held: tuple[Planned, list[Item]] | None = None
    for step in steps:
        for item in step.items:
            if held and _is_joined(item):
                held[1].append(item)
                continue
            if held:
                yield _piece(drawing, *held, last=False)
            held = (step, [item])
    if held:
        yield _piece(drawing, *held, last=True)


def _piece(drawing: _Drawing, step: Planned, items: list[Item], last: bool) -> Piece:
    pace, pen, canvas = drawing.pace, drawing.pen, drawing.canvas
    origin, state = pen.time, canvas.state
    rises, acks = [], []
    for item in items:
        first = drawing.add(item) - origin + pace.low
        if isinstance(item, Transfer) and pace.chip.bus is I2C:
            cycles = first + np.arange(9 * (item.clocks // 8 + 1)).reshape(-1, 9) * pace.period
            rises.append(cycles[1:, :8].ravel())
            acks.append(cycles[: 1 if item.kind == "read" else None, 8])
        elif isinstance(item, Transfer):
            rises.append(first + np.arange(item.clocks) * pace.period)
    if last:
        pen.finish()
    pen.close()
    times, states, until = canvas.take(pen.time)
    if not len(times) or times[0] > origin:
        times, states = np.append(origin, times), np.append(np.uint8(state), states)
    edges = Edges(times - origin, states, until - origin)
    return Piece(step, tuple(items), edges, tuple(rises), tuple(acks), canvas.state == canvas.idle)
