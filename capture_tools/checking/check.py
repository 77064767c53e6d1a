"""A capture held against the datasheet's rules and, if there is one, an expectation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from capture_tools.checking.differences import Describer
from capture_tools.checking.expectation import Expected, chip_of, expect
from capture_tools.checking.hints import Hint, find_hint
from capture_tools.checking.operations import Mismatch
from capture_tools.checking.plan import Plan, match_named
from capture_tools.checking.policy import Policy, listed
from capture_tools.checking.result import Judged, Result
from capture_tools.checking.traffic import Traffic, View, is_flaw
from capture_tools.decoding import Decoding
from capture_tools.options import DecodeOptions
from capture_tools.setup import Setup, prepare
from ledchips.records import READ

if TYPE_CHECKING:
    from typing_extensions import Unpack

MAX_ROWS = 50_000

Names = str | Iterable[str] | None


def check(
    capture: Any,
    expected: Any = None,
    *,
    match: str = "exact",
    ignore: Names = (),
    fail_on: Names = (),
    allow: Names = (),
    **options: Unpack[DecodeOptions],
) -> Result:
    """Check a capture against a script, a `fields` table or a known-good capture.

    Without `expected`, only the datasheet's rules and timing are checked. `ignore` takes field
    names with wildcards; `fail_on` and `allow` take rules and severities. The other options are
    those of `decode`.
    """
    match = match_named(match)
    wanted = None if expected is None else expect(capture, expected, match, options)
    setup = wanted.setup if wanted else prepare(capture, options)
    policy = Policy(chip_of(setup), listed(fail_on), listed(allow))
    view = View(
        chip_of(setup).table,
        listed(ignore),
        policy.allow,
        fields_only=bool(wanted and wanted.fields_only),
        reads=not wanted or wanted.reads,
    )
    traffic = Traffic(view, setup.capture.rate)
    result = _judge_rules(setup, policy, traffic if wanted else None)
    if wanted:
        _compare(result, wanted, match, traffic)
    elif not result.ok or any(is_flaw(each.finding) for each in result.judged):
        _explain(result, view, None, [])
    return result


def assert_capture(capture: Any, expected: Any = None, **options: Any) -> Result:
    """As `check`, but a failure raises an AssertionError that tells what differs."""
    __tracebackhide__ = True  # pytest shows the caller's line, not this one
    result = check(capture, expected, **options)
    if not result.ok:
        raise AssertionError(str(result))
    return result


def _judge_rules(setup: Setup, policy: Policy, traffic: Traffic | None) -> Result:
    """One pass over the capture. Without `traffic` to fill, it keeps nothing of the frames."""
    decoding = Decoding(setup)
    frames, decoded = 0, False
    for log in decoding:
        frames += len(log.frames)
        decoded = decoded or bool(log.records)
        if traffic:
            traffic.add(log)
    if traffic:
        traffic.close(decoding.model)
    judged = [Judged(each, count, policy.fails(each)) for each, count in decoding.findings.rows()]
    return Result(setup, frames, judged, [] if decoded else [_nothing_decoded(setup, frames)])


def _nothing_decoded(setup: Setup, frames: int) -> str:
    wires = ", ".join(f"{role}={setup.capture.channels[at]}" for role, at in setup.wiring.items())
    window = " between --start and --end" if setup.start or setup.end is not None else ""
    found = f"none of its {frames:,} frames holds" if frames else f"it has no frame{window}, so not"
    return (
        f"no field was decoded from the capture: {found} one operation of the "
        f"{chip_of(setup).name} (with {wires})"
    )


def _compare(result: Result, wanted: Expected, match: str, traffic: Traffic) -> None:
    setup, plan = wanted.setup, wanted.plan(traffic)
    result.expected, result.match = wanted.name, match
    reasons = tuple(_unfit(plan, wanted, traffic.view))
    result.reasons += reasons
    mismatches = plan.compare(traffic) if any(True for _ in plan.demands()) else []
    unexplained = (mismatches or not result.ok) and not reasons
    hint = _explain(result, traffic.view, plan, mismatches) if unexplained else None
    describer = Describer(traffic.view, setup.config.params or {}, traffic.rate, wanted.name)
    _add_rows(result, describer, mismatches, hint)


def _explain(
    result: Result, view: View, plan: Plan | None, mismatches: Sequence[Mismatch]
) -> Hint | None:
    hint = find_hint(result.setup, chip_of(result.setup), view, plan, mismatches)
    result.hints = (hint.text,) if hint else ()
    return hint


def _unfit(plan: Plan, wanted: Expected, view: View) -> Iterator[str]:
    """Why a comparison could prove nothing."""
    setup, demands = wanted.setup, set(plan.demands())
    if not demands:
        ignored = " that --ignore does not hide" if view.ignored else ""
        yield f"{wanted.name} expects nothing: it has no value or command to compare{ignored}"
    reply = setup.bus.reply
    if reply and reply not in setup.wiring and any(op.kind == READ for op in demands):
        yield (
            f"{wanted.name} expects a read, but the reply line ({reply.upper()}) was not captured; "
            f"probe it, and if its channel has another name give --map {reply}=CHANNEL"
        )


def _add_rows(
    result: Result, describer: Describer, mismatches: Sequence[Mismatch], hint: Hint | None
) -> None:
    for number, mismatch in enumerate(mismatches):
        if len(result.rows) >= MAX_ROWS:
            result.left_out = len(mismatches) - number
            return
        text = hint.text if hint and hint.explains(mismatch) else None
        result.rows += [row._replace(hint=text) for row in describer.rows(mismatch, number)]
