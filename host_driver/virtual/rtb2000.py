"""A simulated RTB2000: the pattern generator and logic pods, as user manual 1333.1611.02 has them.

Where the manual is silent, this is a guess: the pins hold their level between patterns, bit n of
a sample is pin Pn, the sample time snaps to 10 ns, and a sample above 9 is refused, as its radix
is unknown.
"""

from __future__ import annotations

from bisect import bisect_left

import numpy as np

from host_driver.virtual.board import Wire
from host_driver.virtual.parser import (
    Handler,
    Instrument,
    Refusal,
    choice,
    integer,
    number,
    suffix,
    switch,
)
from host_driver.virtual.rig import Rig

_DEPTH = 2048
_PINS = ("P0", "P1", "P2", "P3")
_POINTS = (10e3, 20e3, 50e3, 100e3, 200e3, 500e3, 1e6, 2e6, 5e6, 10e6, 20e6)
_SHOWN_POINTS = 1200  # all that is read out without LOG:DATA:POIN MAX
_ARMING = 1e-6
_WAITING_FOR_TRIGGER = 1 << 3


class Rtb2000(Instrument):
    one_client = True

    def __init__(self, rig: Rig, options: str = "B1,B6") -> None:
        commands: dict[str, Handler] = {
            "*OPT?": lambda: options,
            "SYSTem:ERRor[:NEXT]?": self.next_error,
            "SYSTem:ERRor:ALL?": self._all_errors,
        }
        if "B6" in options:
            commands |= _Generator(rig).commands()
        if "B1" in options:
            commands |= _Pods(rig).commands()
        super().__init__("Rohde&Schwarz,RTB2004,simulated,03.000", commands)

    def _all_errors(self) -> str:
        errors, self.errors = self.errors, []
        return ",".join(errors) or self.next_error()


class _Generator:
    """Starts as after *RST: output on, square wave, continuous."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._function, self._mode, self._on, self._burst = "SQU", "CONT", True, False
        self._step = 2e-8
        self._pattern = [0]
        self._index = 0
        self._manual = 0
        self._busy_until = 0.0

    def commands(self) -> dict[str, Handler]:
        pattern = "PGENerator:PATTern:"
        data = pattern + "ARBitrary:DATA"
        return {
            "PGENerator:FUNCtion": self._set_function,
            "PGENerator:MANual:STATe#": self._set_manual,
            pattern + "STATe": self._set_output,
            pattern + "STIMe": self._set_step,
            pattern + "STIMe?": lambda: f"{self._step:.9E}",
            pattern + "BURSt:STATe": self._set_burst,
            pattern + "TRIGger:MODE": self._set_mode,
            pattern + "TRIGger:SINGle": self._fire,
            data + "[:SET]": self._set_data,
            data + ":LENGth": self._set_length,
            data + ":LENGth?": lambda: str(len(self._pattern)),
            data + ":APPend:INDex": self._set_index,
            data + ":APPend:BOR": self._merge,
        }

    def _set_function(self, text: str) -> None:
        self._function = choice(text, "SQUarewave", "ARBitrary", "MANual")
        self._output()

    def _set_manual(self, pin: int, text: str) -> None:
        bit = 1 << suffix(pin, 0, 3)
        self._manual = self._manual & ~bit | bit * switch(text)
        if self._function == "MAN" and self._on:
            self._rig.set_pins(self._rig.time, {_PINS[pin]: self._manual >> pin & 1})

    def _set_output(self, text: str) -> None:
        self._on = switch(text)
        self._output()

    def _set_mode(self, text: str) -> None:
        self._mode = choice(text, "CONTinuous", "SINGle")
        if self._function == "ARB":
            self._output()

    def _set_burst(self, text: str) -> None:
        self._burst = switch(text)

    def _set_step(self, text: str) -> None:
        self._step = round(number(text, 2e-8, 42) * 1e8) / 1e8

    def _set_data(self, first: str, *rest: str) -> None:
        self._pattern = self._samples([first, *rest], _DEPTH)

    def _set_length(self, text: str) -> None:
        self._pattern = (self._pattern + [0] * _DEPTH)[: integer(text, 1, _DEPTH)]

    def _set_index(self, text: str) -> None:
        self._index = integer(text, 0, _DEPTH - 1)

    def _merge(self, first: str, *rest: str) -> None:
        samples = self._samples([first, *rest], len(self._pattern) - self._index)
        for place, sample in enumerate(samples, self._index):
            self._pattern[place] |= sample

    def _samples(self, texts: list[str], room: int) -> list[int]:
        self._require_rest()
        if len(texts) > room:
            raise Refusal(-222)
        values = {text: integer(text, 0, 9) for text in set(texts)}
        return [values[text] for text in texts]

    def _fire(self) -> None:
        self._require_rest()
        if (self._function, self._mode, self._on, self._burst) != ("ARB", "SING", True, False):
            raise Refusal(-221)
        self._play(self._pattern)

    def _require_rest(self) -> None:
        if self._rig.time < self._busy_until - self._step / 2:
            raise Refusal(-221, "Settings conflict;the pattern is still playing")

    def _output(self) -> None:
        """What a free-running generator does for ever, this does twice."""
        if not self._on:
            self._play([0])
        elif self._function == "MAN":
            self._play([self._manual])
        elif self._function == "SQU":
            self._play([1, 0] * 2)
        elif self._mode == "CONT":
            self._play(self._pattern * 2)
        self._rig.time = max(self._rig.time, self._busy_until)

    def _play(self, samples: list[int]) -> None:
        start = max(self._rig.time, self._busy_until)
        before = ~samples[0]
        for place, sample in enumerate(samples):
            if changed := sample ^ before:
                levels = {pin: sample >> n & 1 for n, pin in enumerate(_PINS) if changed >> n & 1}
                self._rig.set_pins(start + place * self._step, levels)
            before = sample
        self._busy_until = start + len(samples) * self._step


class _Pods:
    """One acquisition at a time. It completes when asked after its trigger, without waiting."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._on = {1: False, 2: False}
        self._whole = {1: False, 2: False}
        self._scale, self._reference, self._position, self._points = 1e-4, 50.0, 0.0, 10_000
        self._mode, self._source, self._rising = "AUTO", "CH1", True
        self._bytes = False
        self._state = "STOP"
        self._armed_at = 0.0
        self._start = 0.0
        self._wires: dict[int, tuple[int, list[float]]] = {}

    def commands(self) -> dict[str, Handler]:
        return {
            "LOGic#:PROBe[:ENABle]?": lambda pod: str(int(suffix(pod, 1, 2) > 0)),
            "LOGic#:STATe": self._set_state,
            "LOGic#:THReshold": lambda pod, text: _ignore(
                choice(text, "TTL", "ECL", "CMOS", "USER")
            ),
            "LOGic#:THReshold:UDLevel#": lambda pod, half, text: _ignore(number(text, -2, 8)),
            "LOGic#:DATA:POINts": self._set_range,
            "LOGic#:DATA:HEADer?": self._header,
            "LOGic#:DATA?": self._data,
            "FORMat[:DATA]": self._set_format,
            "TIMebase:SCALe": self._set_scale,
            "TIMebase:SCALe?": lambda: f"{self._scale:.9E}",
            "TIMebase:REFerence": self._set_reference,
            "TIMebase:POSition": self._set_position,
            "ACQuire:POINts[:VALue]": self._set_points,
            "ACQuire:STATe": self._set_acquisition,
            "ACQuire:STATe?": self._acquisition,
            "TRIGger:A:MODE": self._set_mode,
            "TRIGger:A:TYPE": lambda text: _ignore(choice(text, "EDGE")),
            "TRIGger:A:SOURce": self._set_source,
            "TRIGger:A:EDGE:SLOPe": self._set_slope,
            "SINGle": self._arm,
            "STATus:OPERation:CONDition?": self._condition,
        }

    def _set_state(self, pod: int, text: str) -> None:
        self._on[suffix(pod, 1, 2)] = switch(text)

    def _set_range(self, pod: int, text: str) -> None:
        whole = choice(text, "DEFault", "MAXimum") == "MAX"
        self._whole[suffix(pod, 1, 2)] = whole and self._state != "RUN"

    def _set_format(self, kind: str, width: str = "0") -> None:
        kind = choice(kind, "ASCii", "REAL", "UINTeger")
        self._bytes = (kind, integer(width, 0, 32)) == ("UINT", 8)

    def _set_scale(self, text: str) -> None:
        self._scale = number(text, 1e-9, 50)

    def _set_reference(self, text: str) -> None:
        self._reference = float(choice(text, "8.33", "50", "91.67"))

    def _set_position(self, text: str) -> None:
        self._position = number(text, -1e4, 1e4)

    def _set_points(self, text: str) -> None:
        asked = number(text, _POINTS[0], _POINTS[-1])
        self._points = int(min(_POINTS, key=lambda points: abs(points - asked)))

    def _set_mode(self, text: str) -> None:
        self._mode = choice(text, "AUTO", "NORMal")

    def _set_source(self, text: str) -> None:
        self._source = choice(text, "CH1", *(f"D{channel}" for channel in range(16)))

    def _set_slope(self, text: str) -> None:
        self._rising = choice(text, "POSitive", "NEGative") == "POS"

    def _set_acquisition(self, text: str) -> None:
        self._state = choice(text, "BREak")

    def _arm(self) -> None:
        self._rig.time += _ARMING  # so that no edge from before it can trigger
        self._state, self._armed_at = "RUN", self._rig.time

    def _condition(self) -> str:
        return str(_WAITING_FOR_TRIGGER * (self._state == "RUN" and self._trigger() is None))

    def _wire(self, channel: str) -> Wire:
        role = self._rig.leads.get(channel)
        return self._rig.board.wire(role) if role and self._rig.fitted else Wire(0)

    def _trigger(self) -> float | None:
        if self._mode == "AUTO":
            return self._armed_at
        wire = self._wire(self._source)
        place = bisect_left(wire.changes, self._armed_at)
        place += (wire.first ^ place & 1) == self._rising
        return wire.changes[place] if place < len(wire.changes) else None

    def _acquisition(self) -> str:
        trigger = self._trigger() if self._state == "RUN" else None
        if trigger is not None:
            self._state = "COMP"
            self._start = trigger + self._left_edge()
            for channel in range(16):
                wire = self._wire(f"D{channel}")
                # A real one fills its pre-trigger memory before it reports that it is armed.
                earlier = bisect_left(wire.changes, self._armed_at)
                self._wires[channel] = (wire.first ^ earlier & 1, wire.changes[earlier:])
                wire.forget()
        return self._state

    def _left_edge(self) -> float:
        return self._position - 12 * self._scale * self._reference / 100

    def _count(self, pod: int) -> int:
        if self._state != "COMP" or not self._on[suffix(pod, 1, 2)]:
            raise Refusal(-200)
        return self._points if self._whole[pod] else _SHOWN_POINTS

    def _header(self, pod: int) -> str:
        count, left = self._count(pod), self._left_edge()
        return f"{left:.9E},{left + 12 * self._scale * (1 - 1 / count):.9E},{count},1"

    def _data(self, pod: int) -> str | bytes:
        count = self._count(pod)
        flips = np.zeros(count, np.uint8)
        for bit in range(8):
            first, changes = self._wires[8 * (pod - 1) + bit]
            flips[0] ^= first << bit
            places = np.rint((np.array(changes) - self._start) * count / (12 * self._scale))
            np.bitwise_xor.at(flips, places[places < count].clip(0).astype(int), 1 << bit)
        samples = np.bitwise_xor.accumulate(flips)
        if not self._bytes:
            return ",".join(map(str, samples))
        return f"#{len(str(count))}{count}".encode() + samples.tobytes()


def _ignore(value: object) -> None:
    """For a setting that is checked, but has no effect on ideal wires."""
