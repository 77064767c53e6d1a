"""The interface of every source, a lab's own included."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence

from capture_tools.scripts.items import Item, Pulse, Wait
from capture_tools.waveforms.drawing import Piece
from host_driver.host import Host
from host_driver.settings import Settings
from host_driver.traffic import Traffic
from ledchips.frames import Transfer


class Source(ABC):
    """Something that drives a bus. A subclass gives `open`, `transfer`, `idle` and `close`.

    The constructor reads the source's keys from the bench file, and touches no hardware.
    """

    buses: Collection[str] = ()  # the ids of those that it can drive
    rehearses = False  # whether each call on hardware first asks `host.rehearse`

    def __init__(self, settings: Settings, host: Host) -> None:
        self.settings = settings
        self.host = host
        self.name = settings.text("type")
        self.pins: dict[str, str] = {}  # of each role; only these roles can be pulsed

    def identify(self) -> str:
        """For `doctor`: reach the hardware without moving a line, and say what it is."""
        return "not tried"

    def clock(self, wanted: float, is_default: bool) -> float:
        """The clock to plan with, where the hardware has one of its own."""
        return wanted

    def reads(self, traffic: Traffic) -> bool:
        """Whether `transfer` returns the chip's answers."""
        return False

    def check(self, traffic: Traffic) -> None:
        """Refuse what the hardware cannot do, without touching it."""
        bus = traffic.chip.bus
        if bus.id not in self.buses:
            raise self.settings.error(
                "type",
                f"a source of type {self.name} cannot drive the {traffic.chip.name}'s bus, "
                f"{bus.id}; it drives {', '.join(self.buses)}",
            )
        self.require_pins(traffic.program.pulses)

    def require_pins(self, roles: Collection[str]) -> None:
        if missing := [role for role in roles if role not in self.pins]:
            message = f"the script moves {', '.join(missing)}: add it to the source's `pins`"
            raise self.settings.error("pins", message)

    def overhead(self, piece: Piece) -> float:
        """A generous guess at the seconds that the piece takes beyond its waveform's."""
        return 2 * self.host.latency

    @abstractmethod
    def open(self, traffic: Traffic) -> None:
        """Connect if need be, and bring the lines to their idle levels. Comes before each play."""

    def send(self, traffic: Traffic) -> Iterator[Sequence[Item]]:
        """Send each of `traffic.steps`, then yield its items with the answers in them."""
        for step in traffic.steps:
            first = step.items[0]
            if isinstance(first, Wait):
                self.host.sleep(first.seconds)
            elif isinstance(first, Pulse):
                self.pulse(first.role)
            transfers = [item for item in step.items if isinstance(item, Transfer)]
            yield self.transfer(transfers) if transfers else step.items

    def transfer(self, transfers: Sequence[Transfer]) -> Sequence[Transfer]:
        """Send transfers that no pause may part. Return them with `reply` and `nacked` set."""
        raise NotImplementedError

    def pulse(self, role: str) -> None:
        raise NotImplementedError

    @abstractmethod
    def idle(self) -> None:
        """Bring the lines to their idle levels. Comes after each play, however it ended."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the hardware. May come at any time, and more than once."""
