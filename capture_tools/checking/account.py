"""A result as text to read in ten seconds: the verdict, the cause, the first differences."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from capture_tools.checking.differences import Difference
from capture_tools.checking.result import Judged, Result
from capture_tools.text.grid import WIDTH, printable, seconds
from ledchips.records import INFO, SEVERITIES

_FRAMES_SHOWN = 8
_FRAMES_SHOWN_WITH_HINT = 3
_FIELDS_SHOWN = 4
_FINDINGS_SHOWN = 5
_FAILING_SHOWN = 12


def account(result: Result) -> Iterator[str]:
    yield from _wrapped("", verdict(result), 6)
    yield from _wrapped("      ", subject(result))
    for reason in result.reasons:
        yield from _wrapped("cannot pass: ", reason)
    for hint in result.hints:
        yield from _wrapped("hint: ", hint)
    yield from _difference_lines(result)
    findings = by_urgency(result.judged)
    shown = max(min(sum(each.fails for each in findings), _FAILING_SHOWN), _FINDINGS_SHOWN)
    if findings:
        yield ""
    for each in findings[:shown]:
        yield from _finding_lines(each, result)
    if rest := findings[shown:]:
        yield f"... and {_count(len(rest), 'more finding')}; `decode --table findings` lists all"


def subject(result: Result) -> str:
    name = result.setup.capture.name
    if result.expected is None:
        return f"{name} against the datasheet's rules and timing"
    return f"{name} against {result.expected} ({result.match})"


def verdict(result: Result) -> str:
    findings = Counter(each.finding.severity for each in result.judged if result.ok or each.fails)
    noted = [_count(findings[each], each) for each in reversed(SEVERITIES) if findings[each]]
    if result.ok:
        same = ["no difference"] * (result.expected is not None)
        return "PASS: " + ", ".join([_count(result.frames, "frame"), *same, *noted])
    kinds = Counter(group[0].kind for group in _by_frame(result.rows))
    parts = [f"{_count(count, _unit(result))} {kind}" for kind, count in kinds.items()]
    parts += [f"{result.left_out:,} more that differ"] * bool(result.left_out)
    return "FAIL: " + (", ".join(parts + noted) or "nothing could be checked")


def _unit(result: Result) -> str:
    return "value" if result.match == "state" else "frame"


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1 and thing != 'info')}"


def _wrapped(lead: str, text: str, indent: int | None = None) -> list[str]:
    hanging = " " * (len(lead) if indent is None else indent)
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=lead,
        subsequent_indent=hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _by_frame(rows: Sequence[Difference]) -> list[list[Difference]]:
    return [list(group) for _, group in groupby(rows, lambda row: row.mismatch)]


def _difference_lines(result: Result) -> Iterator[str]:
    groups = _by_frame(result.rows)
    explained = result.reasons or all(row.hint for row in result.rows)
    most = _FRAMES_SHOWN_WITH_HINT if explained else _FRAMES_SHOWN
    chained = result.setup.config.devices > 1 or any((row.device or 1) > 1 for row in result.rows)
    for group in groups[:most]:
        yield ""
        yield from _frame_lines(group, chained)
    if len(groups) > most:
        yield from ("", f"... and {len(groups) - most:,} more; --format csv lists every difference")


def _frame_lines(rows: Sequence[Difference], chained: bool) -> Iterator[str]:
    """What is wrong in the same way on several devices is said once."""
    devices: dict[Difference, list[str]] = {}
    for row in rows:
        alike = devices.setdefault(row._replace(device=None, clocks=()), [])
        alike += [str(row.device)] if chained and row.device else []
    distinct = list(devices)
    for row in distinct[:_FIELDS_SHOWN]:
        yield from _lines(row, _place(row) if row is distinct[0] else "  ", devices[row])
    if rest := distinct[_FIELDS_SHOWN:]:
        names = printable(", ".join(dict.fromkeys(row.field or "" for row in rest)))
        yield "  " + _one_line(f"and {len(rest)} more in this frame: {names}")


def _one_line(text: str) -> str:
    return textwrap.shorten(text, WIDTH - 2, placeholder=" ...")


def _place(row: Difference) -> str:
    if row.frame is None:
        return ""
    side = f"{row.note} " if row.note in ("before", "after") else ""
    return f"{side}frame {row.frame} at {seconds(row.time)} s: "


def _lines(row: Difference, place: str, devices: Sequence[str]) -> Iterator[str]:
    device = f" on device{'s' * (len(devices) > 1)} {', '.join(devices)}" if devices else ""
    where = f"  [{row.where}]" if row.where else ""
    yield from _wrapped("", f"{place}{row.kind} {row.field or 'frame'}{device}{where}", 4)
    if row.expected_text and row.kind != "moved":
        yield from _wrapped("    expected  ", row.expected_text)
    if row.actual_text:
        yield from _wrapped("    captured  ", row.actual_text)
    if row.note not in ("", "before", "after"):
        yield from _wrapped("    ", row.note)


def by_urgency(judged: Sequence[Judged]) -> list[Judged]:
    return sorted(
        judged, key=lambda each: (not each.fails, -SEVERITIES.index(each.finding.severity))
    )


def _finding_lines(each: Judged, result: Result) -> list[str]:
    frame, time, device, severity, rule, _, message = each.finding
    place = [f"frame {frame}"] * (frame is not None)
    place += [f"at {seconds((time or 0) / result.setup.capture.rate)} s"] * (time is not None)
    place += [f"on device {device}"] * (device is not None and result.setup.config.devices > 1)
    facts = [" ".join(place), f"{each.count:,} times" * (each.count > 1)]
    label = f"{severity} {rule}{each.standing}"
    text = printable(f"{', '.join(filter(None, [label, *facts]))}: {message}")
    return _wrapped("", text, 4) if each.fails or severity != INFO else [_one_line(text)]
