"""The interface of every probe."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

from capture_tools.capture import Capture
from host_driver.host import Host
from host_driver.settings import ROLES, Settings

LONGEST = 86_400.0  # seconds; no analyzer is asked for more in one go


class Edge(NamedTuple):
    role: str
    level: int  # the level after it


class Request(NamedTuple):
    seconds: float
    detail: float | None = None  # the shortest time between two edges, if that is known
    first: Edge | None = None  # the edge with which the traffic begins, if that is known
    until_collected: bool = False  # `seconds` is a guess, and the traffic ends before `collect`


class Taken(NamedTuple):
    capture: Capture  # its channels are named by their roles
    trigger: int = 0  # a tick
    doubt: str = ""  # why it holds less than was asked for


class Probe(ABC):
    def __init__(self, settings: Settings, host: Host, pattern: str, example: str) -> None:
        self.settings = settings
        self.host = host
        self.pins = settings.pins(pattern, example)
        self.seconds = (
            settings.quantity("seconds", "s", 1e-6, LONGEST) if "seconds" in settings else None
        )
        self.trigger = settings.choice("trigger", ROLES) if "trigger" in settings else None
        if not self.pins:
            raise settings.error("pins", f"probe needs `pins:`, such as {{clk: {example}}}")
        if self.trigger and self.trigger not in self.pins:
            raise settings.error("trigger", f"trigger: {self.trigger} is not among the pins")

    @abstractmethod
    def identify(self) -> str:
        """Reach the instrument without changing it, and say what it is."""

    @abstractmethod
    def longest(self, detail: float) -> float:
        """How many seconds one capture can hold. Refuses a `detail` that it cannot resolve."""

    @abstractmethod
    def arm(self, request: Request) -> None:
        """Returns once no edge can be missed."""

    @abstractmethod
    def collect(self, at_once: bool = False) -> Taken:
        """The capture. `at_once` after a failure: whatever there is, without waiting for more."""

    @abstractmethod
    def abort(self) -> None:
        """Stop whatever is still running. Safe to call at any time."""


def first_move(role: str) -> Edge:
    """The edge that takes a wire from its idle level."""
    return Edge(role, 1 - ROLES[role].idle)
