"""The outcome of a check."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from capture_tools.checking.differences import COLUMNS, Difference
from capture_tools.output_file import refuse_overwriting, whole_file
from capture_tools.setup import Setup
from ledchips.records import ERROR, Finding

if TYPE_CHECKING:
    import pandas as pd


class Judged(NamedTuple):
    finding: Finding
    count: int  # type: ignore[assignment]
    fails: bool

    @property
    def standing(self) -> str:
        """A remark, where --fail-on or --allow has overruled the severity."""
        if self.fails == (self.finding.severity == ERROR):
            return ""
        return " (fails the check)" if self.fails else " (allowed)"


class Result:
    """True if the check passed. `str(result)` is the account that `ledtrace check` prints.

    `reasons` says why it cannot pass whatever it finds, and `hints` what may have caused it all.
    """

    def __init__(
        self,
        setup: Setup,
        frames: int,
        judged: Sequence[Judged],
        reasons: Sequence[str] = (),
        expected: str | None = None,
        match: str = "exact",
    ) -> None:
        self.setup = setup
        self.frames = frames  # how many the capture has
        self.judged = judged
        self.reasons = tuple(reasons)
        self.expected = expected  # its name
        self.match = match
        self.rows: list[Difference] = []
        self.left_out = 0  # frames that differ, past the most rows that are kept
        self.hints: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not (self.reasons or self.rows or any(each.fails for each in self.judged))

    @cached_property
    def differences(self) -> pd.DataFrame:
        """`expected` and `actual` are numbers where they are one code, and text otherwise."""
        import pandas as pd

        kinds = {"frame": "Int64", "time": "float64", "device": "Int64"}
        return pd.DataFrame(
            {
                name: pd.Series([row[at] for row in self.rows], dtype=kinds.get(name, "object"))
                for at, name in enumerate(COLUMNS)
            }
        )

    @cached_property
    def findings(self) -> pd.DataFrame:
        from capture_tools.tables.schemas import to_frame
        from capture_tools.tables.summaries import findings_table

        rows = [(each.finding, each.count) for each in self.judged]
        return to_frame(findings_table(rows, self.setup.capture.rate))

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the report. It reads the capture again."""
        from capture_tools.report.page import write_report

        refuse_overwriting(path, self.setup.capture.name, self.expected, self.setup.layout)
        with whole_file(path) as stream:
            write_report(self, stream)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        from capture_tools.checking.account import account

        return "\n".join(account(self))

    def __repr__(self) -> str:
        return f"<Result {self}>"

    def _repr_html_(self) -> str:
        verdict, _, rest = str(self).partition("\n")
        return f"<p><strong>{escape(verdict)}</strong></p><pre>{escape(rest.strip())}</pre>"
