"""Sources that play a buffer of samples at a steady rate."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence

from capture_tools.scripts.items import Item
from capture_tools.waveforms.drawing import Piece
from capture_tools.waveforms.pace import CLOSE, Pace, fit_pace
from host_driver.sources.levels import LevelSource
from host_driver.sources.packing import DoesNotFit, Pattern, pack
from host_driver.sources.stretches import Rest, answered, idle_state, stretches
from host_driver.traffic import Traffic
from ledchips.buses import Bus
from ledchips.errors import Error
from ledchips.units import format_quantity

_SLOWER = 0.1  # how far the instrument's time step may pull the clock below the script's


class PatternSource(LevelSource):
    """Bit n of a sample is the pin whose name ends in n."""

    depth: int
    slowest_rate: float
    fastest_rate: float
    least_rest = Rest.IF_HELD  # what a pattern may end in
    _pace: Pace

    def nearest_rate(self, rate: float) -> float:
        """The fastest rate up to this one, as far as that is known without the instrument."""
        return rate

    @abstractmethod
    def start(self, bus: Bus, rate: float) -> float:
        """Connect, bring the lines to idle, and return the rate that the instrument has set."""

    @abstractmethod
    def play(self, samples: bytes) -> bytes:
        """Returns once they are out: the pins just before each, or nothing if it cannot read."""

    def does_not_fit(self, traffic: Traffic, piece: Piece) -> Error:
        return traffic.refusal(f"this step does not fit in {self.depth} samples", piece.step)

    def check(self, traffic: Traffic) -> None:
        super().check(traffic)
        self.check_patterns(traffic, self._fit(traffic, self.nearest_rate(self._rate(traffic))))

    def check_patterns(self, traffic: Traffic, pace: Pace) -> None:
        for _ in self.packed(traffic, pace):
            pass

    def overhead(self, piece: Piece) -> float:
        return self.host.latency * 4 * (piece.edges.until / self.depth if piece.rises else 1)

    def open(self, traffic: Traffic) -> None:
        planned = self.nearest_rate(self._rate(traffic))
        rate = self.start(traffic.chip.bus, planned)
        self._pace = self._fit(traffic, rate)
        if not math.isclose(rate, planned):
            self.check_patterns(traffic, self._pace)
        if self._pace.clock < traffic.clock * (1 - CLOSE):
            real = format_quantity(self._pace.clock, "Hz")
            traffic.notes.append(f"the clock is {real}, the nearest that the {self.name} can do")

    def send(self, traffic: Traffic) -> Iterator[Sequence[Item]]:
        role = self.input(traffic.chip.bus)
        levels: list[int] = []
        for pattern in self.patterns(traffic):
            seen = self.play(pattern.samples) if pattern.samples else b""
            if role:
                bit = self.bit(role)
                levels += [seen[place] >> bit & 1 for place in pattern.sampled]
            self.host.sleep(pattern.rest / self._pace.rate)
            for piece in pattern.finished:
                yield answered(piece, levels)

    def patterns(self, traffic: Traffic) -> Iterator[Pattern]:
        """With samples as the instrument takes them. Pins that the script leaves alone idle."""
        roles, idle = traffic.roles, self.idle_sample(traffic.chip.bus)
        moves = [
            sum(1 << self.bit(role) for k, role in enumerate(roles) if state >> k & 1)
            for state in range(256)
        ]
        table = bytes(idle ^ moves[state ^ idle_state(roles)] for state in range(256))
        for pattern in self.packed(traffic, self._pace):
            yield pattern._replace(samples=pattern.samples.translate(table))

    def bit(self, role: str) -> int:
        return int(self.pins[role][-1])

    def idle_sample(self, bus: Bus) -> int:
        return sum(level << self.bit(role) for role, level in self.outputs(bus).items())

    def packed(self, traffic: Traffic, pace: Pace) -> Iterator[Pattern]:
        idle = idle_state(traffic.roles)
        try:
            yield from pack(stretches(traffic, pace), idle, self.depth, self.least_rest)
        except DoesNotFit as error:
            raise self.does_not_fit(traffic, error.piece) from None

    def _rate(self, traffic: Traffic) -> float:
        pace = traffic.pace
        if pace.rate > self.fastest_rate * 1.001:
            raise traffic.clock_refusal(f"the {self.name}", self.fastest_rate / pace.period)
        return min(pace.rate * math.ceil(self.slowest_rate / pace.rate), self.fastest_rate)

    def _fit(self, traffic: Traffic, rate: float) -> Pace:
        try:
            pace = fit_pace(traffic.chip, traffic.clock, rate, tight=True)
        except Error:
            pace = None
        if pace is None or pace.clock < traffic.clock * (1 - _SLOWER):
            nearest = pace.clock if pace else rate / traffic.pace.period
            raise traffic.clock_refusal(f"the {self.name}", nearest)
        return pace
