"""Any analyzer that sigrok-cli drives. The options are those of its manual page, 0.7.2."""

from __future__ import annotations

import contextlib
import math
import shutil
import subprocess
import tempfile
import threading
import weakref
from collections import deque
from pathlib import Path

from capture_tools.readers import open_capture
from host_driver.host import Host
from host_driver.probes.probe import Probe, Request, Taken, first_move
from host_driver.settings import Settings
from ledchips.errors import Error
from ledchips.units import format_quantity

_WORD = r"\w[\w./ +-]*"  # none of sigrok-cli's separators, and no leading dash
_HEADER, _SAMPLES = "cli: Received SR_DF_HEADER", "cli: Received SR_DF_LOGIC"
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
        self._run: _Run | None = None
        self._samples: int | None = None  # None while it streams until it is stopped

    def identify(self) -> str:
        run = _Run(["-d", self.device, "--show"], keep_output=True)
        try:
            if not run.wait(self.timeout) or run.failed:
                raise self._failure(run, "did not find the analyzer")
        finally:
            run.kill()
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
        arguments = ["-d", self.device, "-l", "4", "-c", ":".join(self.options), "-C", channels]
        arguments += ["--samples", str(self._samples)] if self._samples else ["--continuous"]
        if self.trigger:
            edge = first_move(self.trigger)
            arguments += ["-t", f"{edge.role}={'r' if edge.level else 'f'}"]
        # An analyzer that fills its own memory first sends no sample until it is done.
        streams = not (self.trigger or self._samples)
        self._run = run = _Run(arguments, awaited=_SAMPLES if streams else _HEADER)
        if not run.began.wait(self.timeout) or run.failed:
            raise self._failure(run, "did not start to capture")
        if not streams:
            run.sampling.wait(_AFTER_HEADER)

    def collect(self, at_once: bool = False) -> Taken:
        run = self._run
        if run is None:
            raise Error("the probe is not armed")
        early = self._samples is None and run.wait(0 if at_once else _IN_FLIGHT)
        if self._samples and not at_once:
            run.wait(self._samples / self.rate + self.timeout)
        run.stop(self.timeout, politely=self._samples is None)
        if not run.file.exists():
            cause = f": its trigger on {self.trigger} never fired" if self.trigger else ""
            raise self._failure(run, f"left no capture{cause}")
        capture = open_capture(run.file)
        capture.name = f"the capture of {self.device}"
        weakref.finalize(capture, run.folder.cleanup)
        self._run = None
        # Exit status 0 proves nothing, so the samples are counted.
        length = max(chunk.until for chunk in capture.edges([0])) / capture.rate
        wanted = (self._samples or 0) / self.rate
        if early or run.failed or length < wanted * 0.999:
            of = f" of {format_quantity(wanted, 's')}" if wanted else ""
            problem = f"stopped after {format_quantity(length, 's')}{of}, so the capture is short"
            return Taken(capture, doubt=f"{self._failure(run, problem)}; try a lower rate")
        return Taken(capture)

    def abort(self) -> None:
        run, self._run = self._run, None
        if run:
            run.kill()

    def _failure(self, run: _Run, what: str) -> Error:
        said = "; ".join(list(run.said)[-3:])
        return Error(f"sigrok-cli -d {self.device} {what}" + (f" ({said})" if said else ""))


def _options(config: Settings) -> list[str]:
    for key in config:
        if not (key.isascii() and key.isidentifier()) or key == "samplerate":
            raise config.error(key, f"config: {key[:60]!r} is no option to set here")
    return [f"{key}={config.text(key, None, _WORD, '1.4-1.4')}" for key in config]


class _Run:
    """One sigrok-cli. Its arguments always name a driver: without one it would probe them all."""

    def __init__(self, arguments: list[str], awaited: str = "", keep_output: bool = False) -> None:
        program = shutil.which("sigrok-cli")
        if program is None:
            raise Error("this probe needs sigrok-cli, which is not on the PATH; install it")
        self.folder = tempfile.TemporaryDirectory(prefix="ledtrace-", ignore_cleanup_errors=True)
        self.file = Path(self.folder.name, "capture.sr")
        self.said: deque[str] = deque(maxlen=200)
        self.began = threading.Event()
        self.sampling = threading.Event()
        self._ended_by_us = False
        # Standard input stays open, as --continuous stops at its end. A session of its own keeps
        # Ctrl-C from cutting the file short.
        self._process = subprocess.Popen(
            [program, *arguments, *(() if keep_output else ("-o", str(self.file)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            start_new_session=True,
        )
        self._listener = threading.Thread(target=self._listen, args=(awaited,), daemon=True)
        self._listener.start()

    @property
    def failed(self) -> bool:
        return bool(self._process.returncode) and not self._ended_by_us

    def wait(self, seconds: float) -> bool:
        """Whether it has ended."""
        self._listener.join(seconds)
        return not self._listener.is_alive()

    def stop(self, seconds: float, politely: bool) -> None:
        if not self.wait(0):
            self._ended_by_us = True
            self._close_input()
            if not (politely and self.wait(seconds)):
                self._process.terminate()
                self.wait(seconds)
        self._process.kill()
        self._close_input()

    def kill(self) -> None:
        self._process.kill()
        self._listener.join()
        self._close_input()
        self.folder.cleanup()

    def _close_input(self) -> None:
        with contextlib.suppress(OSError):
            if self._process.stdin:
                self._process.stdin.close()

    def _listen(self, awaited: str) -> None:
        with self._process.stdout or contextlib.nullcontext(()) as lines:
            for line in lines:
                if line.startswith(_SAMPLES):
                    self.sampling.set()
                if awaited and line.startswith(awaited):
                    self.began.set()
                if line.strip() and not line.startswith(("cli: Received", "sr: ", "srd: ")):
                    self.said.append(line.strip())
        self._process.wait()
        self.began.set()
