"""Sources whose SPI hardware gives clock and data, while plain pins give all other lines.

A hardware select has the wrong level or timing for CE and LATCH, and on Linux an active-high one
has been unreliable since kernel 5.4. So it is never used.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from capture_tools.scripts.items import Item
from capture_tools.waveforms.drawing import Piece
from host_driver.host import Host
from host_driver.settings import Settings
from host_driver.sources.pins import PinSource
from host_driver.sources.stretches import Stretch, answered, idle_state, stretches
from host_driver.traffic import Traffic
from ledchips.buses import CCB, LATCH_SERIAL, ROHM_SPI, Bus
from ledchips.frames import Transfer

_BUSES = (CCB, LATCH_SERIAL, ROHM_SPI)


class SpiSource(PinSource):
    """Mode 0, most significant bit first; the drawing has already turned CCB's address round."""

    buses: Collection[str] = [bus.id for bus in _BUSES]
    slowest_clock = 1.0
    fastest_clock: float
    most_bytes: int  # in one exchange

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.miso = settings.switch("miso")
        for bus in _BUSES:
            for role in {bus.clock, bus.data, bus.reply}.intersection(self.pins):
                raise settings.error("pins", f"{role} is on a fixed SPI pin; leave it out of pins")

    @abstractmethod
    def start_spi(self, clock: int) -> None: ...

    @abstractmethod
    def exchange(self, data: bytes) -> bytes: ...

    def reads(self, traffic: Traffic) -> bool:
        return self.miso

    def moved(self, traffic: Traffic) -> list[str]:
        return _plain(traffic.chip.bus, traffic.roles)

    def check_clock(self, traffic: Traffic) -> None:
        nearest = min(max(traffic.clock, self.slowest_clock), self.fastest_clock)
        if nearest != traffic.clock:
            raise traffic.clock_refusal(f"the {self.name}", nearest)
        for step in traffic.steps:
            for item in step.items:
                if isinstance(item, Transfer) and item.clocks % 8:
                    message = f"the {self.name} sends whole bytes, not {item.clocks} clocks"
                    raise traffic.refusal(f"{message}; use a source that moves pins", step)

    def overhead(self, piece: Piece) -> float:
        return self.host.latency * 8 * max(len(piece.rises), 1)

    def open(self, traffic: Traffic) -> None:
        super().open(traffic)
        self.start_spi(int(traffic.clock))

    def send(self, traffic: Traffic) -> Iterator[Sequence[Item]]:
        pace, roles = traffic.pace, traffic.roles
        clock = 1 << roles.index(self.bus.clock)
        plain = sum(1 << roles.index(role) for role in _plain(self.bus, roles))
        before, due = idle_state(roles), 0  # due: ticks since the last rise or move
        rises: list[Stretch] = []
        levels: list[int] = []
        for stretch in stretches(traffic, pace):
            if (stretch.state ^ before) & plain:
                levels += self._shift(rises, roles)
                self.host.sleep(due / pace.rate)
                self.move(roles, before & plain, stretch.state & plain)
                due = 0
            if stretch.state & ~before & clock:
                self.host.sleep(0 if rises else due / pace.rate)
                rises.append(stretch)
                due = 0
            before, due = stretch.state, due + stretch.ticks
            if stretch.last:
                levels += self._shift(rises, roles)
                self.host.sleep(due / pace.rate)
                due = 0
                yield answered(stretch.piece, levels)

    def _shift(self, rises: list[Stretch], roles: Sequence[str]) -> list[int]:
        """Send the clocks that have gathered, and return the answers that are wanted."""
        line = roles.index(self.bus.data)
        data = np.packbits(np.array([rise.state >> line & 1 for rise in rises], np.uint8)).tobytes()
        parts = range(0, len(data), self.most_bytes)
        received = b"".join(self.exchange(data[at : at + self.most_bytes]) for at in parts)
        bits = np.unpackbits(np.frombuffer(received, np.uint8)).tolist()
        levels = [bit for bit, rise in zip(bits, rises, strict=True) if rise.sampled and self.miso]
        rises.clear()
        return levels


def _plain(bus: Bus, roles: Sequence[str]) -> list[str]:
    return [role for role in roles if role not in (bus.clock, bus.data)]
