"""What the simulated instruments share: the time, the board, and the leads to it."""

from __future__ import annotations

from collections.abc import Mapping

from host_driver.virtual.board import Board
from host_driver.virtual.parser import Refusal


class Rig:
    """Time passes only when someone waits, so an hour's wait costs nothing and runs repeat."""

    def __init__(self) -> None:
        self.time = 0.0
        self.leads: dict[str, str] = {}  # a pin of the source or a channel of the probe: its role
        self.i2c_clock = 100e3  # of a controller that no command sets
        self.fitted: Board | None = None

    @property
    def board(self) -> Board:
        if self.fitted is None:
            raise Refusal(-200, "No board is fitted")
        return self.fitted

    def hold(self, levels: Mapping[str, int], seconds: float) -> None:
        self.board.drive(self.time, levels)
        self.time += seconds

    def set_pins(self, time: float, levels: Mapping[str, int]) -> None:
        """Levels by the instrument's own pin names. A pin without a lead moves nothing."""
        if self.fitted is not None:
            roles = {self.leads[pin]: level for pin, level in levels.items() if pin in self.leads}
            self.fitted.drive(time, roles)
