"""The logic pods of a Rohde & Schwarz RTB2000, by user manual 1333.1611.02, chapter 16."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable

import numpy as np

from capture_tools.capture import MemoryCapture, States
from capture_tools.edge_streams import join
from capture_tools.readers.samples import word_edges
from host_driver.host import Host
from host_driver.probes.probe import Probe, Request, Taken, first_move
from host_driver.rtb2000 import DIALECT, require_option
from host_driver.settings import Settings
from ledchips.buses import BUSES
from ledchips.errors import Error
from ledchips.units import format_quantity

_DIVISIONS = 12
_AFTER_TRIGGER = 11 / 12  # TIM:REF 8.33 leaves one division before it
_WIDEST = 50 * _DIVISIONS
_POINTS = (10e3, 20e3, 50e3, 100e3, 200e3, 500e3, 1e6, 2e6, 5e6, 10e6, 20e6)
_RATES = (*(digit * 10.0**power for power in range(3, 9) for digit in (1, 2, 5)), 1e9)
_PER_DETAIL = 5
_WAITING_FOR_TRIGGER = 1 << 3
_POLL = 0.02


class Rtb2000Probe(Probe):
    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host, r"(?i)D(1[0-5]|\d)", "D0")
        self.scope = host.connection(settings.address(), DIALECT)
        self.timeout = settings.timeout()
        self.threshold = settings.quantity("threshold", "V", -2, 8, 1.4)
        self._awaited = ""  # the trigger in words, while it is armed
        self._seconds = self._span = 0.0  # asked for after the trigger; of the whole window

    def identify(self) -> str:
        require_option(self.scope, "B1", "the logic channels")
        for pod in self._pods():
            if not self.scope.number(f"LOG{pod}:PROB?", 1):
                raise Error(f"the {self.scope.name} has no logic probe in pod {pod}; plug it in")
        return self.scope.identify()

    def longest(self, detail: float) -> float:
        return min(_POINTS[-1] / _rate_for(detail), _WIDEST) * _AFTER_TRIGGER

    def arm(self, request: Request) -> None:
        if request.until_collected and self.seconds:
            request = request._replace(seconds=self.seconds)
        points, scale = _window(request)
        edge = request.first or first_move(self.trigger or self._clock())
        self.identify()
        for pod in self._pods():
            self._set(f"LOG{pod}:STAT ON", f"LOG{pod}:THR USER")
            self._set(f"LOG{pod}:THR:UDL {self.threshold:g}")
        self._set(f"ACQ:POIN {points}", f"TIM:SCAL {scale:.9E}", "TIM:REF 8.33", "TIM:POS 0")
        self._set("TRIG:A:MODE NORM", "TRIG:A:TYPE EDGE")
        self._set(f"TRIG:A:SOUR {self.pins[edge.role].upper()}")
        self._set(f"TRIG:A:EDGE:SLOP {'POS' if edge.level else 'NEG'}")
        way = "rise" if edge.level else "fall"
        self._awaited = f"{edge.role} ({self.pins[edge.role]}) did not {way}"
        self._seconds, self._span = request.seconds, _DIVISIONS * scale
        # No *OPC? may follow: it waits for the trigger, which this same scope may have to give.
        self._set("SING")
        if not self._await(self._is_armed, self._span + self.timeout):
            raise Error(f"the {self.scope.name} did not arm")

    def collect(self, at_once: bool = False) -> Taken:
        seconds = self._seconds
        if not self._await(
            lambda: not self._is_waiting(), 0 if at_once else seconds + self.timeout
        ):
            raise Error(
                f"the probe never triggered: {self._awaited}. The line is stuck or silent, its "
                f"lead is off, or the threshold of {self.threshold:g} V does not suit it"
            )
        # Until the window is full there is nothing to fetch, so even `at_once` waits for that.
        if not self._await(self._is_complete, self._span + self.timeout):
            raise Error(f"the {self.scope.name} triggered, but did not finish the capture")
        self._awaited = ""
        self._set("FORM UINT,8")
        words: States = np.zeros(1, np.uint8 if self._pods() == [1] else np.uint16)
        for pod in self._pods():
            start, stop, samples = self._fetch(pod)
            words = np.bitwise_or(words, samples.astype(words.dtype) << 8 * (pod - 1))
        rate = float(f"{(len(words) - 1) / (stop - start):.4g}")
        edges = join(list(word_edges([words], [int(pin[1:]) for pin in self.pins.values()])))
        capture = MemoryCapture("the capture of the pod", list(self.pins), rate, rate, edges)
        doubt = ""
        if stop < seconds * 0.99:
            held, asked = format_quantity(stop, "s"), format_quantity(seconds, "s")
            doubt = f"the capture is short: the {self.scope.name} recorded {held} of {asked}"
        return Taken(capture, round(-start * rate), doubt)

    def abort(self) -> None:
        awaited, self._awaited = self._awaited, ""
        with contextlib.suppress(Error):
            if awaited:
                self._set("ACQ:STAT BRE")

    def _pods(self) -> list[int]:
        return sorted({int(pin[1:]) // 8 + 1 for pin in self.pins.values()})

    def _clock(self) -> str:
        clocks = [bus.clock for bus in BUSES if bus.clock in self.pins]
        return (clocks or list(self.pins))[0]

    def _set(self, *commands: str) -> None:
        for command in commands:
            self.scope.write(command)

    def _is_armed(self) -> bool:
        return self._is_waiting() or self._is_complete()

    def _is_waiting(self) -> bool:
        return bool(int(self.scope.number("STAT:OPER:COND?", 0)) & _WAITING_FOR_TRIGGER)

    def _is_complete(self) -> bool:
        return self.scope.query("ACQ:STAT?", "").upper().startswith("COMP")

    def _await(self, done: Callable[[], bool], patience: float) -> bool:
        deadline = self.host.now() + patience
        while not done():
            if self.host.now() >= deadline:
                return False
            self.host.sleep(max(_POLL, patience / 200))
        return True

    def _fetch(self, pod: int) -> tuple[float, float, np.typing.NDArray[np.uint8]]:
        self._set(f"LOG{pod}:DATA:POIN MAX")
        query = f"LOG{pod}:DATA:HEAD?"
        header = self.scope.query(query, "")
        try:
            start, stop, count, _ = map(float, header.split(","))
        except ValueError:
            raise self.scope.senseless(query, header) from None
        samples = np.frombuffer(self.scope.block(f"LOG{pod}:DATA?"), np.uint8)
        if len(samples) != count or count < 2 or not 0 < stop - start < math.inf:
            raise Error(f"the {self.scope.name} sent {len(samples)} samples for header {header}")
        return start, stop, samples


def _rate_for(detail: float) -> float:
    return next((rate for rate in _RATES if rate * detail >= _PER_DETAIL * 0.999), _RATES[-1])


def _window(request: Request) -> tuple[int, float]:
    """The record length and the time scale: no more than the traffic needs, if that is known."""
    span = request.seconds / _AFTER_TRIGGER * 0.99999
    if span > _WIDEST:
        raise Error(f"the oscilloscope records {_WIDEST * _AFTER_TRIGGER:g} s at most")
    rate = max(each for each in _RATES if each * span <= _POINTS[-1])
    if request.detail:
        rate = min(rate, _rate_for(request.detail))
    points = next(each for each in _POINTS if each >= rate * span)
    return int(points), min(points / rate, _WIDEST) / _DIVISIONS
