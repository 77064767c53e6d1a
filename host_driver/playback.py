"""What came of a `play`: the chip's own answers, checked against the script."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from capture_tools.capture import MemoryCapture
from capture_tools.checking.check import check
from capture_tools.checking.result import Result
from capture_tools.edge_streams import join
from capture_tools.scripts.items import Item
from capture_tools.tables.schemas import SCHEMAS, joined, to_frame
from capture_tools.text.grid import Column, Grid
from capture_tools.trace import trace_of
from capture_tools.waveforms.drawing import draw, drawn_roles
from capture_tools.waveforms.pace import default_pace
from host_driver.traffic import Traffic
from ledchips.families.registers import plural
from ledchips.frames import Transfer

if TYPE_CHECKING:
    import pandas as pd


class Playback:
    """`result` is None if there was no answer to check."""

    def __init__(self, steps: int, result: Result | None = None) -> None:
        self.steps = steps
        self.result = result

    @property
    def ok(self) -> bool:
        return self.result is None or self.result.ok

    @cached_property
    def answers(self) -> pd.DataFrame:
        """The `read` rows of the `fields` table. Their times are as drawn, not as measured."""
        if self.result is None:
            return to_frame(joined([], SCHEMAS["fields"]))
        fields = trace_of(self.result.setup).fields
        return fields[fields.op == "read"].reset_index(drop=True)

    def answer_lines(self) -> Iterator[str]:
        if self.result is not None and len(self.answers):
            grid = Grid(Column("frame", 5, True), Column("dev", 3, True), Column("answer"))
            yield from grid.header()
            for row in self.answers.to_dict("records"):
                answer = f"{row['field']}=0x{row['value']:X}  {row['meaning']}"
                yield from grid.lines([str(row["frame"]), str(row["device"]), answer])

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        sent = f"sent {plural(self.steps, 'step')}"
        if self.result is None:
            return sent
        return f"{sent}; the answers are as expected" if self.ok else f"{sent}\n{self.result}"


def expects_answers(traffic: Traffic) -> bool:
    return any(action.op == "read" for step in traffic.steps for action in step.actions)


def _refusals(items: Sequence[Item]) -> int:
    return sum(isinstance(item, Transfer) and item.nacked is not None for item in items)


def check_answers(traffic: Traffic, answered: Sequence[Item]) -> Result | None:
    """Draw what went out with what came back, so that the check is the one that captures get."""
    if _refusals(answered) <= _refusals(traffic.healthy) and not expects_answers(traffic):
        return None
    program, pace = traffic.program, default_pace(traffic.chip, traffic.clock)
    edges = join(list(draw(answered, pace, program.pulses)))
    roles = drawn_roles(traffic.chip, program.pulses)
    capture = MemoryCapture("the chip's answers", roles, pace.rate, pace.rate, edges)
    return check(capture, program.script)
