"""The computer's side of a bench: its time, and its connections to the instruments."""

from __future__ import annotations

import time
from collections.abc import Callable

from host_driver.scpi import Address, Connection, Dialect

_LONGEST_SLEEP = 3600.0  # time.sleep overflows on a large enough number


class Host:
    latency = 0.005  # a generous guess at one round trip to an instrument, in seconds

    def __init__(self) -> None:
        self._connections: dict[tuple[str, str], Connection] = {}

    def now(self) -> float:
        return time.perf_counter()

    def sleep(self, seconds: float) -> None:
        """Never returns early."""
        end = self.now() + seconds
        while (left := end - self.now()) > 0:
            if left > 1e-4:  # below that, the system would oversleep many times over
                time.sleep(min(left, _LONGEST_SLEEP))

    def rehearse(self, action: str) -> bool:
        """Whether this is a dry run, which shows the action in place of doing it."""
        return False

    def connection(self, address: Address, dialect: Dialect) -> Connection:
        """One for each instrument, as an oscilloscope serves one client at a time."""
        key = (address.resource.upper(), dialect.name)
        if key not in self._connections:
            self._connections[key] = Connection(address, dialect, self.rehearse)
        return self._connections[key]

    def disconnect(self) -> None:
        for connection in self._connections.values():
            connection.close()


class DryHost(Host):
    """Touches no instrument and takes no time."""

    def __init__(self, show: Callable[[str], object]) -> None:
        super().__init__()
        self._show = show

    def sleep(self, seconds: float) -> None:
        if seconds > 0:
            self._show(f"# wait {seconds:.6g} s")

    def rehearse(self, action: str) -> bool:
        self._show(action)
        return True
