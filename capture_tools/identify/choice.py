"""Among wirings that all make sense, those that are not a mere shadow of another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from capture_tools.identify.fit import SURE_BITS, Fit
from capture_tools.identify.search import Candidate
from ledchips.frames import Frame


def contenders(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The best first. More than one: the capture cannot tell."""
    best = max((each.standing for each in candidates), default=0)
    level = sorted((each for each in candidates if each.standing == best), key=_merit, reverse=True)
    hinted = [each for each in level if not any(_named_better(other, each) for other in level)]
    sent = [each for each in hinted if not any(_answers(each, other) for other in hinted)]
    kept: list[Candidate] = []
    for candidate in sent or hinted:
        if not any(_shadows(candidate, other) for other in kept):
            kept.append(candidate)
    return kept


def chips_of(candidate: Candidate) -> list[Fit]:
    """The proven chips that no other explains better. More than one: the traffic cannot tell."""
    fits = candidate.sure
    return [fit for fit in fits if not any(_outdoes(other, fit) for other in fits)]


def _outdoes(fit: Fit, other: Fit) -> bool:
    if not _overlap(other.clean, fit.clean):
        return False
    return (len(fit.clean), fit.complete) > (len(other.clean), other.complete)


def _frames(candidate: Candidate) -> Sequence[Frame]:
    fits = candidate.sure or candidate.fits
    return fits[0].clean if fits else [frame for frame in candidate.frames if frame.clocks]


def _merit(candidate: Candidate) -> tuple[float, ...]:
    frames = _frames(candidate)
    # The frames were cut off at one count, so a finer framing shows as more frames in less time.
    reach = candidate.shape.end or np.inf
    bits = max((min(fit.bits, SURE_BITS) for fit in candidate.fits), default=0)
    step = candidate.clock.step(candidate.data)
    return round(step.score * 4), round(bits), len(frames), -reach, -candidate.shape.slack


def _overlap(frames: Sequence[Frame], others: Sequence[Frame]) -> bool:
    """Whether most of the frames, as far as the others reach, take place during those."""
    if not frames or not others:
        return False
    starts, ends = np.array([(each.start, each.end) for each in others]).T
    spans = np.array([(each.start, each.end) for each in frames if each.start <= ends[-1]])
    if not len(spans):
        return False
    during = np.searchsorted(starts, spans[:, 1], "right") > np.searchsorted(ends, spans[:, 0])
    return bool(np.mean(during) >= 0.5)


def _same_clocks(one: Candidate, other: Candidate) -> bool:
    mine, theirs = _frames(one), _frames(other)
    shared = not set(one.wiring.values()).isdisjoint(other.wiring.values())
    return shared and (_overlap(mine, theirs) or _overlap(theirs, mine))


def _named_better(one: Candidate, other: Candidate) -> bool:
    return one.bus is other.bus and one.hints > other.hints and _same_clocks(one, other)


def _answers(one: Candidate, other: Candidate) -> bool:
    """Whether the data wire of `one` is the chip's output, and that of `other` its input."""
    clock = one.clock
    if clock is not other.clock or one.data is other.data or not _same_clocks(one, other):
        return False
    if clock.step(one.data).late > 0.8 and clock.step(other.data).late < 0.2:
        return True
    return other.is_echoed_on(one.data)


def _shadows(one: Candidate, better: Candidate) -> bool:
    """Whether `one` is only a poorer view of the traffic that `better` shows."""
    if [frame[1:8] for frame in one.frames] == [frame[1:8] for frame in better.frames]:
        return True  # a wire that was probed twice
    if not _same_clocks(one, better):
        # Some wire, such as a key request, frames a few transfers by chance.
        few = 8 * len(_frames(one)) < len(_frames(better))
        return few and one.data is better.data and not one.shape.plain
    if one.data is better.data or one.clock is not better.clock or one.bus is not better.bus:
        return True
    if better.data.channel in one.wiring.values() or one.data.channel in better.wiring.values():
        return True
    # Two data wires on one clock are two chains, unless this one is out of step or all but idle.
    clock = one.clock
    out_of_step = clock.step(one.data).score < 0.8 * clock.step(better.data).score
    return out_of_step or 8 * clock.variety(one.data) < clock.variety(better.data)
