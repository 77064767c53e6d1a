"""Makes the benchmark's captures, and checks what was decoded from them.

It runs as a process of its own: a child's peak memory starts from that of its parent.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.traffic import Traffic, lengthen


def _make(path: str, chip: str, devices: str, clocks: str, spoilt: str = "0") -> object:
    frames = int(clocks) // 16
    step = frames // max(int(spoilt), 1)
    wrong = range(step // 2, frames, step) if int(spoilt) else range(0)
    traffic = Traffic(chip, int(devices), int(clocks), wrong)
    traffic.write(Path(path))
    return {"clocks": traffic.clocks, "frames": traffic.frames, "bus": traffic.chip.bus.id}


def _lengthen(source: str, target: str, times: str) -> object:
    lengthen(Path(source), Path(target), int(times))
    return {}


def _summarise(path: str) -> object:
    table = pq.read_table(path, columns=["frame"])
    return {"rows": len(table), "last_frame": table["frame"][-1].as_py()}


if __name__ == "__main__":
    job, *arguments = sys.argv[1:]
    jobs = {"make": _make, "lengthen": _lengthen, "summarise": _summarise}
    print(json.dumps(jobs[job](*arguments)))  # type: ignore[operator]
