"""One run of sigrok-cli, followed by what it logs at `-l 4`."""

from __future__ import annotations

import contextlib
import re
import subprocess
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from capture_tools.sigrok.programs import SIGROK_CLI

_HEADER = "cli: Received SR_DF_HEADER"
_PACKET = re.compile(r"cli: Received SR_DF_LOGIC \((\d+) bytes, unitsize = ([1-9]\d*)\)")
_CHATTER = ("cli: Received", "sr: ", "srd: ", "Press any key")


class SigrokRun:
    """It always names a device, as sigrok-cli would else try every driver that it has."""

    def __init__(self, device: str, arguments: Sequence[str], captures: bool = True) -> None:
        command = [SIGROK_CLI.require("this probe"), "-d", device, *arguments]
        self.folder = tempfile.TemporaryDirectory(prefix="ledtrace-", ignore_cleanup_errors=True)
        self.file = Path(self.folder.name, "capture.sr")
        self.said: deque[str] = deque(maxlen=200)
        self._news = threading.Condition()
        self._has_header = self._ended = self._stopped = False
        self._samples = 0
        self._sampling_since: float | None = None
        # Standard input is a silent pipe, as --continuous stops once it can read. In a session of
        # its own, Ctrl-C does not reach it, so it is stopped in good order.
        self._process = subprocess.Popen(
            command + (["-l", "4", "-o", str(self.file)] if captures else []),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            start_new_session=True,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    @property
    def failed(self) -> bool:
        return bool(self._process.returncode) and not self._stopped

    def seconds_sampled(self) -> float:
        return time.monotonic() - self._sampling_since if self._sampling_since else 0

    def wait_for_header(self, seconds: float) -> bool:
        return self._wait(lambda: self._has_header, seconds)

    def wait_for_samples(self, count: int, seconds: float) -> bool:
        return self._wait(lambda: self._samples >= count, seconds)

    def wait_for_end(self, seconds: float) -> bool:
        return self._wait(lambda: self._ended, seconds)

    def stop(self, patience: float) -> None:
        """A key ends --continuous. Any other run is killed, which leaves the file so far."""
        self._stopped = not self._ended
        keys = self._process.stdin
        if keys and not keys.closed:
            with contextlib.suppress(OSError), keys:
                keys.write("\n")
        if not self.wait_for_end(patience):
            self._process.kill()
            self.wait_for_end(1)

    def discard(self) -> None:
        self.stop(0)
        self.folder.cleanup()

    def _wait(self, happened: Callable[[], bool], seconds: float) -> bool:
        with self._news:
            self._news.wait_for(lambda: happened() or self._ended, seconds)
            return happened()

    def _listen(self) -> None:
        with self._process.stdout or contextlib.nullcontext(()) as lines:
            for line in lines:
                with self._news:
                    self._note(line.strip())
                    self._news.notify_all()
        self._process.wait()
        with self._news:
            self._ended = True
            self._news.notify_all()

    def _note(self, line: str) -> None:
        if packet := _PACKET.match(line):
            self._samples += int(packet[1]) // int(packet[2])
            self._sampling_since = self._sampling_since or time.monotonic()
        elif line.startswith(_HEADER):
            self._has_header = True
        elif line and not line.startswith(_CHATTER):
            self.said.append(line)
