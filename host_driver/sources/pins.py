"""Sources that move one pin at a time, with no promise of when."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from capture_tools.scripts.items import Item
from capture_tools.waveforms.drawing import Piece
from capture_tools.waveforms.pace import clock_range
from host_driver.sources.levels import LevelSource
from host_driver.sources.stretches import answered, idle_state, stretches
from host_driver.traffic import Traffic
from ledchips.buses import Bus
from ledchips.units import format_quantity


class PinSource(LevelSource):
    """A subclass gives `claim`, `write`, `read` and `close`; `self.pins` has each role's pin.

    Each level is held at least as long as it is drawn, counted from when `write` returns.
    """

    bus: Bus

    @abstractmethod
    def claim(self, outputs: dict[str, int], reply: str | None) -> None:
        """Make these roles outputs at these levels, and `reply` an input."""

    @abstractmethod
    def write(self, role: str, level: int) -> None:
        """Returns once the pin has the level."""

    @abstractmethod
    def read(self, role: str) -> int: ...

    def check(self, traffic: Traffic) -> None:
        super().check(traffic)
        self.check_clock(traffic)

    def check_clock(self, traffic: Traffic) -> None:
        if slowest := clock_range(traffic.chip)[0]:
            raise self.settings.error(
                "type",
                f"the {traffic.chip.name} needs a steady clock of {format_quantity(slowest, 'Hz')} "
                f"or more, which a source of type {self.name} cannot promise; use one with SPI",
            )

    def overhead(self, piece: Piece) -> float:
        return self.host.latency * len(piece.edges.times)

    def open(self, traffic: Traffic) -> None:
        self.bus = traffic.chip.bus
        self.claim(self.outputs(self.bus), self.input(self.bus))

    def send(self, traffic: Traffic) -> Iterator[Sequence[Item]]:
        pace, roles, reply = traffic.pace, traffic.roles, self.input(self.bus)
        before = idle_state(roles)
        levels: list[int] = []
        for stretch in stretches(traffic, pace):
            if stretch.sampled and reply:
                levels.append(self.read(reply))
            self.move(roles, before, stretch.state)
            before = stretch.state
            self.host.sleep(stretch.ticks / pace.rate)
            if stretch.last:
                yield answered(stretch.piece, levels)

    def move(self, roles: Sequence[str], before: int, state: int) -> None:
        """A clock that falls at the same moment falls first. None rises with another line."""
        moving = [bit for bit in range(len(roles)) if (before ^ state) >> bit & 1]
        for bit in sorted(moving, key=lambda bit: roles[bit] != self.bus.clock):
            self.write(roles[bit], state >> bit & 1)

    def idle(self) -> None:
        for role, level in self.outputs(self.bus).items():
            self.write(role, level)
