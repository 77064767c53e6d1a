"""Any analyzer that sigrok-cli drives. The options are those of its manual page, 0.7.2."""

from __future__ import annotations

import math
import weakref

from capture_tools.readers import open_capture
from host_driver.host import Host
from host_driver.probes.probe import Probe, Request, Taken, first_move
from host_driver.probes.sigrok_run import SigrokRun
from host_driver.settings import Settings
from ledchips.errors import Error
from ledchips.units import format_quantity

_WORD = r"\w[\w./ +-]*"  # none of sigrok-cli's separators, and no leading dash
_AFTER_HEADER = 0.25  # fx2lafw sends the header just before it starts to sample
_IN_FLIGHT = 0.25  # samples that are still in USB buffers when the traffic ends
_PER_DETAIL = 2


class SigrokProbe(Probe):
    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host, _WORD, "D0")
        self.device = settings.text("driver", None, r"[a-z0-9][a-z0-9-]*", "fx2lafw")
        if "conn" in settings:
            self.device += ":conn=" + settings.text("conn", None, r"[\w./-]+", "1d50.608c")
        self.rate = round(settings.quantity("rate", "Hz", 1, 1e11))
        self.timeout = settings.timeout()
        self.options = [f"samplerate={self.rate}", *_options(settings.part("config"))]
        if len(set(self.pins.values())) < len(self.pins):
            raise settings.error("pins", "sigrok-cli gives a channel one name: give each one role")
        self._run: SigrokRun | None = None
        self._samples: int | None = None  # None while it streams until it is stopped

    def identify(self) -> str:
        run = SigrokRun(self.device, ["--show"], captures=False)
        try:
            if not run.wait_for_end(self.timeout) or run.failed:
                raise self._failure(run, "did not find the analyzer")
        finally:
            run.discard()
        found = [line for line in run.said if line.startswith(self.device.split(":")[0])]
        return found[0] if found else self.device

    def longest(self, detail: float) -> float:
        if self.rate * detail < _PER_DETAIL * 0.999:
            raise self.settings.error(
                "rate",
                f"rate: {format_quantity(self.rate, 'Hz')} cannot resolve edges that are "
                f"{format_quantity(detail, 's')} apart; use "
                f"{format_quantity(_PER_DETAIL / detail, 'Hz')} or more, or a slower clock",
            )
        return math.inf

    def arm(self, request: Request) -> None:
        seconds = self.seconds if request.until_collected else request.seconds
        self._samples = None if seconds is None else max(math.ceil(seconds * self.rate), 1)
        channels = ",".join(f"{channel}={role}" for role, channel in self.pins.items())
        arguments = ["-c", ":".join(self.options), "-C", channels]
        arguments += ["--samples", str(self._samples)] if self._samples else ["--continuous"]
        if self.trigger:
            edge = first_move(self.trigger)
            arguments += ["-t", f"{edge.role}={'r' if edge.level else 'f'}"]
        self._run = run = SigrokRun(self.device, arguments)
        if not run.wait_for_header(self.timeout) or run.failed:
            raise self._failure(run, "did not start to capture")
        # No sample comes before a trigger, nor from an analyzer that fills its own memory first.
        streams = not (self.trigger or self._samples)
        if not run.wait_for_samples(1, self.timeout if streams else _AFTER_HEADER) and streams:
            raise self._failure(run, "sent no samples; if it cannot stream, set `seconds`")

    def collect(self, at_once: bool = False) -> Taken:
        run = self._run
        if run is None:
            raise Error("the probe is not armed")
        # sigrok-cli may lag behind the analyzer, so it is the samples that are awaited.
        so_far = math.ceil((run.seconds_sampled() + _IN_FLIGHT) * self.rate)
        wanted = self._samples or so_far
        if self._samples and not at_once:
            run.wait_for_end(wanted / self.rate + self.timeout)
        else:
            run.wait_for_samples(min(wanted, so_far), self.timeout)
        run.stop(0 if self._samples else self.timeout)
        if not run.file.exists():
            cause = f": its trigger on {self.trigger} never fired" if self.trigger else ""
            raise self._failure(run, f"left no capture{cause}")
        capture = open_capture(run.file)
        capture.name = f"the capture of {self.device}"
        weakref.finalize(capture, run.folder.cleanup)
        self._run = None
        # Exit status 0 proves nothing, so the samples are counted.
        samples = max(chunk.until for chunk in capture.edges([0]))
        held, due = samples / capture.rate, wanted / self.rate
        if run.failed or held < due * 0.999:
            sizes = f"{format_quantity(held, 's')} of {format_quantity(due, 's')}"
            problem = self._failure(run, f"recorded {sizes}")
            return Taken(capture, doubt=f"the capture is short: {problem}; try a lower rate")
        return Taken(capture)

    def abort(self) -> None:
        run, self._run = self._run, None
        if run:
            run.discard()

    def _failure(self, run: SigrokRun, what: str) -> Error:
        said = "; ".join(list(run.said)[-3:])
        return Error(f"sigrok-cli -d {self.device} {what}" + (f" ({said})" if said else ""))


def _options(config: Settings) -> list[str]:
    for key in config:
        if not (key.isascii() and key.isidentifier()) or key == "samplerate":
            raise config.error(key, f"config: {key[:60]!r} is no option to set here")
    return [f"{key}={config.text(key, None, _WORD, '1.4-1.4')}" for key in config]
