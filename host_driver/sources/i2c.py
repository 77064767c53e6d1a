"""Sources with an I2C controller of their own, which is open-drain and reads."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from host_driver.host import Host
from host_driver.settings import Settings
from host_driver.source import Source
from host_driver.traffic import Traffic
from ledchips.buses import I2C
from ledchips.frames import Transfer
from ledchips.units import format_quantity

_SAME_CLOCK = 0.05


class Message(NamedTuple):
    address: int
    data: bytes  # of a read, only the length counts
    read: bool

    def __str__(self) -> str:
        what = f"{len(self.data)} bytes" if self.read else self.data.hex(" ").upper()
        return f"{'read' if self.read else 'write'} 0x{self.address:02X}: {what}"


class I2cSource(Source):
    buses = (I2C.id,)
    rehearses = True
    most_bytes: int  # in one message
    least_written = 0

    @abstractmethod
    def exchange(self, messages: Sequence[Message]) -> list[bytes] | None:
        """The bytes of each message, read or written. None if a byte was not acknowledged."""

    def reads(self, traffic: Traffic) -> bool:
        return True

    def check(self, traffic: Traffic) -> None:
        super().check(traffic)
        for step in traffic.steps:
            for message in (_message(item) for item in step.items if isinstance(item, Transfer)):
                least = 1 if message.read else self.least_written
                if not least <= len(message.data) <= self.most_bytes:
                    sizes = f"{least} to {self.most_bytes} bytes, not {len(message.data)}"
                    raise traffic.refusal(f"a message of the {self.name} has {sizes}", step)

    def transfer(self, transfers: Sequence[Transfer]) -> Sequence[Transfer]:
        answers = self.exchange([_message(transfer) for transfer in transfers])
        if answers is None:  # no controller here says which byte it was
            return [transfers[0]._replace(clocks=0, data=0, reply=None, nacked=0)]
        return [
            transfer._replace(reply=int.from_bytes(answer, "big"), nacked=None)
            for transfer, answer in zip(transfers, answers, strict=True)
        ]

    def idle(self) -> None:
        """Each exchange ends in a STOP, which leaves both lines released."""


class FixedI2cSource(I2cSource):
    """One whose clock the system sets. The bench file says what it is."""

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.bus_clock = settings.quantity("clock", "Hz", 1, 5e6, 100e3)

    def clock(self, wanted: float, is_default: bool) -> float:
        if not is_default and abs(wanted / self.bus_clock - 1) > _SAME_CLOCK:
            raise self.settings.error(
                "clock",
                f"the script asks for a clock of {format_quantity(wanted, 'Hz')}, but nothing sets "
                f"that of the {self.name}; the nearest that works is its own, "
                f"{format_quantity(self.bus_clock, 'Hz')}",
            )
        return self.bus_clock


def _message(transfer: Transfer) -> Message:
    data = transfer.data.to_bytes(transfer.clocks // 8, "big")
    return Message(transfer.address or 0, data, transfer.kind == "read")
