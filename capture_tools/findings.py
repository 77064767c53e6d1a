"""Gathers findings, so that one cause gives one row."""

from __future__ import annotations

from collections.abc import Iterable

from capture_tools.capture import Problem
from ledchips.records import Finding


class Findings:
    def __init__(self, list_each: bool = False) -> None:
        self._list_each = list_each
        self._rows: dict[object, tuple[Finding, int]] = {}

    def add(self, findings: Iterable[Finding], count: int = 1) -> None:
        for finding in findings:
            cause = len(self._rows) if self._list_each else cause_of(finding)
            first, before = self._rows.get(cause, (finding, 0))
            self._rows[cause] = (first, before + count)

    def add_problems(self, problems: Iterable[Problem]) -> None:
        for rule, severity, time, message, count in problems:
            self.add([Finding(None, time, None, severity, rule, message, message)], count)

    def rows(self) -> list[tuple[Finding, int]]:
        """Each finding with its count, by time; those about the whole capture come first."""
        return sorted(self._rows.values(), key=lambda row: (row[0].time or 0, row[0].frame or 0))


def cause_of(finding: Finding) -> tuple[str, int | None, str]:
    return finding.rule, finding.device, finding.subject
