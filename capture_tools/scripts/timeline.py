"""The waits between recorded steps."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from capture_tools.scripts.steps import Step

_SHORTEST_WAIT = 1e-3  # a shorter pause is only the firmware's pace


class Entry(NamedTuple):
    start: int
    end: int
    step: Step


def with_waits(entries: Sequence[Entry], rate: float) -> list[Step]:
    """The steps with the pauses that matter. A train of pulses becomes a repeat."""
    steps: list[Step] = []
    reached: int | None = None
    for role, run in groupby(entries, lambda each: each.step.op == "pulse" and each.step.name):
        train = list(run)
        as_repeat = role and len(train) > 2
        for start, end, step in train[:1] if as_repeat else train:
            steps += [] if reached is None else _wait((start - reached) / rate)
            steps.append(step)
            reached = end
        if as_repeat:
            period = (train[-1].start - train[0].start) / (len(train) - 1) / rate
            body = (*_wait(period), train[0].step)
            steps.append(Step("repeat", times=len(train) - 1, steps=body))
            reached = train[-1].end
    return steps


def _wait(seconds: float) -> list[Step]:
    return [Step("wait", seconds=float(f"{seconds:.3g}"))] if seconds >= _SHORTEST_WAIT else []
