"""The optional wires of a bus. A wrong one would spoil a decode, so each needs evidence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from capture_tools.capture import Ticks
from capture_tools.identify.fit import Fit, faults, run_model
from capture_tools.identify.head import Head, Wire
from capture_tools.identify.names import suggests
from capture_tools.identify.search import Candidate
from ledchips.buses import Role
from ledchips.frames import OK, Frame
from ledchips.model import Config
from ledchips.records import READ

_FRAMES = 3000
_REPLY_WIRES = 4
_IN_STEP_EDGES = 8
_SOON = 100e-6  # seconds from a frame to a pulse that firmware gives for it


def _spans(frames: Sequence[Frame]) -> Ticks:
    return np.array([(each.start, each.end) for each in frames], np.int64).reshape(-1, 2).T


def _during(times: Ticks, frames: Sequence[Frame]) -> NDArray[np.bool_]:
    starts, ends = _spans(frames)
    return np.searchsorted(starts, times) > np.searchsorted(ends, times, "right")


def find_reply(
    head: Head, candidate: Candidate, fit: Fit | None, wires: Sequence[Wire], names: Sequence[str]
) -> int | None:
    """The wire that keeps step with the clock, and whose bits the chip could have sent."""
    bus, clock = candidate.bus, candidate.clock
    role = next(role for role in bus.roles if role.name == bus.reply)
    able = [wire for wire in wires if clock.step(wire).near >= 0.4 and clock.variety(wire)]
    able.sort(key=lambda wire: clock.step(wire).score, reverse=True)
    ranks = {
        wire.channel: (suggests(names[wire.channel], role), *rank)
        for wire in able[:_REPLY_WIRES]
        if (rank := _as_reply(head, candidate, fit, wire, role))
    }
    best = [channel for channel in ranks if ranks[channel] == max(ranks.values())]
    return best[0] if len(best) == 1 else None


def _as_reply(
    head: Head, candidate: Candidate, fit: Fit | None, wire: Wire, role: Role
) -> tuple[int, bool] | None:
    echo = candidate.is_echoed_on(wire)
    if fit is None:
        return (0, echo) if echo else None
    frames = head.frames(candidate.bus, {**candidate.wiring, role.name: wire.channel})[:_FRAMES]
    config = Config(fit.devices, devices_known=False)
    log = run_model(fit.chip, config, frames)
    deaf = run_model(fit.chip, config, [frame._replace(reply=None) for frame in frames])
    broken, before = ({each.frame for each in faults(fit.chip, run)} for run in (log, deaf))
    added = len(broken - before)
    if echo:
        return -added, echo
    asked = {record[0].number for record in log.records if record[2] == READ}
    if not asked or added > len(asked) / 2:
        return None
    step = candidate.clock.step(wire)
    in_step = step.one_phase >= 0.9 and step.locked >= 0.8 and step.inside >= _IN_STEP_EDGES
    whole = [frame for frame in log.frames if frame.status == OK and frame.clocks]
    return (-added, echo) if in_step or _only_answers(whole, asked) else None


def _only_answers(frames: Sequence[Frame], asked: set[int]) -> bool:
    """Whether the reply line rests at one level in every frame but those that fetch an answer."""
    for level in (0, 1):
        resting = {each.number for each in frames if each.reply == level * ((1 << each.clocks) - 1)}
        others = {each.number for each in frames} - asked
        if others and len(others & resting) >= 0.95 * len(others):
            return len(asked & resting) <= len(asked) / 2
    return False


def find_sync(
    head: Head, candidate: Candidate, shortest: float, wires: Sequence[Wire]
) -> int | None:
    """The wire whose pulses, `shortest` seconds apart or more, are tied to the frames."""
    frames = [each for each in head.frames(candidate.bus, candidate.wiring) if each.clocks]
    tied = [
        wire.channel
        for wire in wires
        if len(wire.rises)
        and len(wire.falls)
        and (len(wire.rises) < 2 or np.median(np.diff(wire.rises)) >= 0.9 * shortest * head.rate)
        and np.mean(_during(wire.rises, frames)) <= 0.25
        and _is_tied(wire, frames, _SOON * head.rate)
    ]
    return tied[0] if len(tied) == 1 else None


def _is_tied(wire: Wire, frames: Sequence[Frame], soon: float) -> bool:
    """Firmware either pulses after it has sent, or sends a fixed time after each pulse."""
    starts, ends = _spans(frames)
    sent = np.searchsorted(ends, wire.rises, "right")
    fresh = np.diff(sent, prepend=0) > 0  # pulses with new frames before them
    after = (wire.rises - ends[sent - 1])[fresh]
    followed = np.diff(sent, append=len(frames)) > 0
    before = starts[sent[followed]] - wire.rises[followed]
    if not wire.first and len(after) and np.mean(after <= soon) >= 0.75 and np.mean(fresh) >= 0.5:
        return True
    return any(
        len(delays) >= 3 and np.mean(np.abs(delays - np.median(delays)) <= soon) >= 0.9
        for delays in (after, before)
    )
