"""The pattern generator of a Rohde & Schwarz RTB2000, by user manual 1333.1611.02, 16.13.2.

*RST is never sent: it starts a square wave on the pins. Nor is the output ever switched off, as
the manual gives no levels for that. That bit n of a sample is pin Pn is inferred.
"""

from __future__ import annotations

from capture_tools.waveforms.drawing import Piece
from capture_tools.waveforms.pace import Pace
from host_driver.host import Host
from host_driver.rtb2000 import DIALECT, require_option
from host_driver.settings import Settings
from host_driver.sources.pattern import PatternSource
from host_driver.sources.stretches import Rest
from host_driver.traffic import Traffic
from ledchips.buses import Bus
from ledchips.errors import Error

_DATA = "PGEN:PATT:ARB:DATA"
_LONGER = (1, 1.01, 1.02, 1.04, 1.07, 1.1)  # sample times to try, as its own steps are unknown


class Rtb2000Source(PatternSource):
    pin_pattern, pin_example = r"(?i)P[0-3]", "P0"
    has_inputs = False
    rehearses = True
    depth = 2048
    slowest_rate, fastest_rate = 1 / 42, 1 / 2e-8

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.scope = host.connection(settings.address(), DIALECT)
        self.split = settings.choice("split", ("never", "frames", "clocks"), "never")
        self.least_rest = Rest.IF_HELD if self.split == "clocks" else Rest.IDLE
        self._idle = 0
        self._step = 0.0
        self._loaded = b""

    def identify(self) -> str:
        require_option(self.scope, "B6", "the pattern generator")
        return self.scope.identify()

    def check_patterns(self, traffic: Traffic, pace: Pace) -> None:
        patterns = [pattern.end for pattern in self.packed(traffic, pace) if pattern.samples]
        if len(patterns) > 1 and self.split == "never":
            raise traffic.refusal(
                f"the script needs {len(patterns)} patterns of {self.depth} samples, and the first "
                "ends here. The RTB2000's pin levels between patterns are undocumented: if you "
                f"see that they stay idle, say `split: frames` in {self.settings.file}",
                patterns[0].step,
            )

    def does_not_fit(self, traffic: Traffic, piece: Piece) -> Error:
        return traffic.refusal(
            f"this step does not bring the lines back to idle within a pattern of {self.depth} "
            "samples. The RTB2000's pin levels between patterns are undocumented: if you see that "
            f"they keep the last sample, say `split: clocks` in {self.settings.file}",
            piece.step,
        )

    def start(self, bus: Bus, rate: float) -> float:
        self._idle = self.idle_sample(bus)
        self.identify()
        self.idle()
        for command in ("STAT ON", "TRIG:MODE SING", "BURS:STAT OFF"):
            self.scope.write(f"PGEN:PATT:{command}")
        for factor in _LONGER:
            self.scope.write(f"PGEN:PATT:STIM {factor / rate:.6E}")
            self._step = self.scope.number("PGEN:PATT:STIM?", factor / rate)
            if self._step * rate > 0.999:
                return 1 / self._step
        raise self.scope.senseless("PGEN:PATT:STIM?", f"{self._step:g}")

    def open(self, traffic: Traffic) -> None:
        """The first pattern is loaded while the pins still have their manual levels."""
        super().open(traffic)
        self._loaded = b""
        self._load(next(pattern.samples for pattern in self.patterns(traffic) if pattern.samples))
        self.scope.write("PGEN:FUNC ARB")

    def play(self, samples: bytes) -> bytes:
        self._load(samples)
        self.scope.write("PGEN:PATT:TRIG:SING")
        self.host.sleep(len(samples) * self._step)  # there is no query for its end
        return b""

    def idle(self) -> None:
        for pin in range(4):
            self.scope.write(f"PGEN:MAN:STAT{pin} {'ON' if self._idle >> pin & 1 else 'OFF'}")
        self.scope.write("PGEN:FUNC MAN")

    def close(self) -> None:
        self.scope.close()

    def _load(self, samples: bytes) -> None:
        """Whether 10 to 15 are decimal or hex is unknown, so P3 is merged in afterwards."""
        if samples == self._loaded:
            return
        self._loaded = b""
        self.scope.write(f"{_DATA} {','.join(str(sample & 7) for sample in samples)}")
        self.scope.write(f"{_DATA}:LENG {len(samples)}")
        if max(samples) & 8:
            self.scope.write(f"{_DATA}:APP:IND 0")
            self.scope.write(f"{_DATA}:APP:BOR {','.join(str(sample & 8) for sample in samples)}")
        length = self.scope.number(f"{_DATA}:LENG?", len(samples))
        if length != len(samples):
            raise Error(f"the {self.scope.name} holds {length:g} of {len(samples)} samples")
        self._loaded = samples
