"""Times whole processes, interleaved, and keeps the best run of each."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

LEDTRACE = str(Path(sys.executable).with_name("ledtrace"))


class Command(NamedTuple):
    words: Sequence[str | Path]
    status: int = 0
    env: Mapping[str, str] | None = None


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # the peak of the largest process
    lines: int  # on standard output


def run(command: Command) -> Cost:
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        began = time.perf_counter()
        process = subprocess.Popen(
            command.words, stdout=out, stderr=err, env={**os.environ, **(command.env or {})}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        complaints = err.read().decode()
        if process.returncode != command.status or "srd:" in complaints:
            words = " ".join(map(str, command.words))
            sys.exit(f"{words}\nexit status {process.returncode}\n{complaints}")
        lines = sum(1 for _ in out)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, lines)


def best_of(rounds: int, commands: Mapping[str, Command]) -> dict[str, Cost]:
    """The least time and the most memory."""
    costs: dict[str, list[Cost]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(run(command))
    return {
        name: Cost(
            min(each.seconds for each in runs),
            min(each.cpu_seconds for each in runs),
            max(each.megabytes for each in runs),
            runs[0].lines,
        )
        for name, runs in costs.items()
    }
