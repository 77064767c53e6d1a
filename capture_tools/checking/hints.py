"""Finds the bench mistake that explains a failure: undo each in turn, and see what remains."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from capture_tools.checking.line_faults import low_sample_rate, stuck_line
from capture_tools.checking.mistakes import BitMistake, Rewrite, bit_mistakes, rewirings, wrong_edge
from capture_tools.checking.operations import Mismatch, OpSet, Packet, fits, same_shape
from capture_tools.checking.plan import Plan
from capture_tools.checking.probing import Decoded, Events, Head
from capture_tools.checking.traffic import Traffic, View, is_flaw
from capture_tools.setup import Setup
from ledchips.chip import Chip
from ledchips.families.registers import plural
from ledchips.frames import CUT_START, Frame

_CURE = 4  # undoing a mistake must leave no more than one part in so many of the trouble
# Less than this could be chance: any one wrong value is some other value reversed or shifted.
_FEWEST_WRONG_VALUES = 2
_FEWEST_WRONG_BITS = 4
_FEWEST_OPERATIONS = 3  # to trust a decoding that no expectation confirms
_MOST_DEMANDS = 20_000
_SAMPLES = 5

Neighbours = tuple[Frame, Frame | None, Frame | None]


class Hint(NamedTuple):
    text: str
    unexplained: frozenset[object] = frozenset()
    until: int | None = None  # it is borne out only for frames before this tick

    def explains(self, mismatch: Mismatch) -> bool:
        late = self.until is not None and mismatch.near and mismatch.near.start > self.until
        return not late and _identity(mismatch) not in self.unexplained


class _Theory(NamedTuple):
    text: str
    undone: Decoded
    local: bool = False  # it holds for some frames only
    fewest_bits: int = _FEWEST_WRONG_BITS


def find_hint(
    setup: Setup, chip: Chip, view: View, plan: Plan | None, mismatches: Sequence[Mismatch]
) -> Hint | None:
    head = Head(setup, chip, view)
    trial = _Trial(head, plan)
    hint = trial.best_theory()
    if hint:
        return hint
    before = trial.before
    broken = not before.operations or _CURE * before.flawed > len(before.traffic.packets)
    garbled = broken or _CURE * len(trial.mismatches(before, before)) > len(before.traffic.packets)
    text = (
        _chain_length(head, before)
        or (garbled and low_sample_rate(head, False))
        or stuck_line(head, mismatches, broken)
        or (broken and low_sample_rate(head, True))
    )
    return Hint(text) if text else None


def _identity(mismatch: Mismatch) -> object:
    return bool(mismatch.wanted), tuple(ref.op for ref in mismatch.wanted or mismatch.got)


def _chain_length(head: Head, before: Decoded) -> str | None:
    def complaints(decoded: Decoded) -> int:
        return sum(is_flaw(each) or each.rule == "chain-length" for each in decoded.findings)

    chip, config = head.chip, head.setup.config
    if chip.max_devices == 1 or not complaints(before):
        return None
    frames = [each for each in head.events if isinstance(each, Frame)]
    count, doubt = chip.model.count_devices(chip, frames)
    if doubt or count is None or count == config.devices:
        return None
    after = head.decode(head.events, count)
    if not after.operations or _CURE * complaints(after) > complaints(before):
        return None
    return (
        f"wrong chain length: the traffic is for {plural(count, 'device')}, not "
        f"{config.devices}. Correct the firmware, or else `devices` in the script or --devices"
    )


class _Trial:
    def __init__(self, head: Head, plan: Plan | None) -> None:
        self._head = head
        self._plan = plan if head.whole or (plan and plan.head(1)) else None
        self._wanted = OpSet(islice(self._plan.demands(), _MOST_DEMANDS) if self._plan else ())
        self.before = head.decode(head.events)
        self._served = self._serving(self.before)
        self._found = self.mismatches(self.before, self.before, tail=False)

    def best_theory(self) -> Hint | None:
        before = self.before
        if before.operations and not before.flawed:
            if not self._found:
                return self._edge_by_timing()
            if len(_wrong_bits(self._found)) < _FEWEST_WRONG_VALUES:
                return None
        found: list[tuple[int, Hint]] = []
        for theory in self._theories():
            verdict = self._test(theory) if self._plan else self._test_by_rules(theory)
            if verdict and self._plan and not verdict[0]:
                return verdict[1]
            found += [verdict] if verdict else []
        least = min((left for left, _ in found), default=0)
        best = list({hint.text: hint for left, hint in found if left == least}.values())
        # With only the rules to go by, two stories may fit equally well, and then neither is told.
        return best[0] if len(best) == 1 or (best and self._plan) else None

    def mismatches(self, decoded: Decoded, sized_by: Decoded, tail: bool = True) -> list[Mismatch]:
        """Without `tail`, what may simply lie past the head does not count."""
        plan = self._plan
        if plan and not self._head.whole:
            plan = plan.head(sized_by.operations + 1)
        found = plan.compare(decoded.traffic) if plan else []
        return [each for each in found if tail or self._head.whole or each.note != "after"]

    def _theories(self) -> Iterator[_Theory]:
        head = self._head
        for text, wiring, invert, echo in rewirings(head):
            undone = head.decode(head.rewired(wiring, invert))
            if not echo or undone.first_tick < self.before.first_tick:
                yield _Theory(text, undone)
        if self._plan and len(self.before.traffic.final) > 1:
            text = (
                "the devices are in reverse order. Device 1 is the one nearest the controller, "
                "so on a shift register its data goes last"
            )
            yield _Theory(text, _with_devices_reversed(self.before), fewest_bits=0)
        samples = self._troubled_frames()
        mended = []
        for mistake in bit_mistakes(head):
            ways = [way for way in mistake.ways if self._may_help(way, samples)]
            tries = [_rewritten(head.events, way) for way in ways]
            decoded = [head.decode(events) for events in tries]
            yield from (_Theory(mistake.text, each) for each in decoded)
            mended.append((mistake, list(zip(tries, decoded, strict=True))))
        for mistake, pairs in mended if self._plan else ():
            yield from self._frame_by_frame(mistake, pairs)

    def _troubled_frames(self) -> list[Neighbours]:
        """A few frames that differ or gave nothing, on which to try each way first."""
        packets = self.before.traffic.packets
        wrong = {ref.packet.end for each in self._found for ref in each.got}
        wrong |= {packet.end for packet in packets if packet.flawed}
        decoded = {packet.end for packet in packets}
        frames = [each for each in _neighbours(self._head.events) if each[0].clocks]
        kinds = (
            [each for each in frames if each[0].end in wrong],
            [each for each in frames if each[0].end not in decoded],
        )
        return [each for kind in kinds for each in kind[:: len(kind) // _SAMPLES + 1]]

    def _may_help(self, way: Rewrite, samples: Sequence[Neighbours]) -> bool:
        frames = [
            new._replace(flags=new.flags & ~CUT_START)
            for each in samples
            if (new := way(*each)) != each[0]
        ]
        packets = self._head.decode(sorted(frames)).traffic.packets
        return any(self._is_good(each) if self._plan else not each.flawed for each in packets)

    def _frame_by_frame(
        self, mistake: BitMistake, tries: Sequence[tuple[Events, Decoded]]
    ) -> Iterator[_Theory]:
        """Undo it only in the frames that need it, each in the way that makes it right."""
        events = list(self._head.events)
        good = self._good_ends(self.before)
        mended = 0
        for rewritten, decoded in tries:
            better = self._good_ends(decoded) - good
            for at, event in enumerate(rewritten):
                if isinstance(event, Frame) and event.end in better:
                    events[at] = event
            good |= better
            mended += len(better)
        if mended:
            yield _Theory(mistake.text, self._head.decode(events), local=2 * mended < len(good))

    def _good_ends(self, decoded: Decoded) -> set[int]:
        return {packet.end for packet in decoded.traffic.packets if self._is_good(packet)}

    def _is_good(self, packet: Packet) -> bool:
        return not packet.flawed and all(self._wanted.takes(op, packet) for op in packet.ops)

    def _serving(self, decoded: Decoded) -> int:
        packets = decoded.traffic.packets
        return len({op for each in packets for op in each.ops if self._wanted.takes(op, each)})

    def _test(self, theory: _Theory) -> tuple[int, Hint] | None:
        """How much trouble the theory leaves, if it cures most."""
        after = theory.undone
        if after.flawed > self.before.flawed or 2 * self._serving(after) < max(self._served, 1):
            return None
        left = self.mismatches(after, after)
        beyond = {_identity(each) for each in left if each.note == "after" and not self._head.whole}
        left = [each for each in left if _identity(each) not in beyond]
        found = [
            each for each in self.mismatches(self.before, after) if _identity(each) not in beyond
        ]
        remains = len(left) + after.flawed
        if _CURE * remains > len(found) + self.before.flawed:
            return None
        unexplained = frozenset(map(_identity, left))
        wrong = _wrong_bits([each for each in found if _identity(each) not in unexplained])
        wrong += [_FEWEST_WRONG_BITS] * (self.before.flawed - after.flawed)
        if len(wrong) < _FEWEST_WRONG_VALUES or sum(wrong) < theory.fewest_bits:
            return None
        return remains, Hint(
            theory.text, unexplained, self._head.edges.until if theory.local else None
        )

    def _test_by_rules(self, theory: _Theory) -> tuple[int, Hint] | None:
        before, after = self.before, theory.undone
        distinct = {op for packet in after.traffic.packets for op in packet.ops}
        sound = len(distinct) >= _FEWEST_OPERATIONS and not any(map(is_flaw, after.findings))
        broken = not before.operations or 2 * before.flawed >= len(before.traffic.packets)
        return (-after.operations, Hint(theory.text)) if sound and broken else None

    def _edge_by_timing(self) -> Hint | None:
        """Data that changes just before the rising edge decodes, but breaks its set-up time."""
        head = self._head
        text = wrong_edge(head)
        if text is None or not any(each.rule == "timing" for each in self.before.findings):
            return None
        after = head.decode(head.rewired(head.setup.wiring, [head.setup.bus.clock]))
        same = [each.ops for each in after.traffic.packets] == [
            each.ops for each in self.before.traffic.packets
        ]
        return Hint(text, until=-1) if same else None


def _neighbours(events: Events) -> Iterator[Neighbours]:
    frames = [each for each in events if isinstance(each, Frame)]
    return zip(frames, [None, *frames], [*frames[1:], None], strict=False)


def _rewritten(events: Events, way: Rewrite) -> Events:
    new = (way(*each) if each[0].clocks else each[0] for each in _neighbours(events))
    return [next(new) if isinstance(each, Frame) else each for each in events]


def _with_devices_reversed(decoded: Decoded) -> Decoded:
    old = decoded.traffic
    other = dict(zip(old.final, reversed(old.final), strict=True))
    new = Traffic(old.view, old.rate)
    new.pins = old.pins
    new.final = {other[device]: state for device, state in old.final.items()}
    for packet in old.packets:
        ops = [op._replace(device=other.get(op.device, op.device)) for op in packet.ops]
        states = tuple((other.get(each[0], each[0]), *each[1:]) for each in packet.states)
        new.packets.append(packet._replace(ops=tuple(ops), states=states))
    return decoded._replace(traffic=new)


def _wrong_bits(mismatches: Sequence[Mismatch]) -> list[int]:
    """For each distinct thing that is wrong, how many bits say so."""
    wrong: dict[object, int] = {}
    for each in mismatches:
        if not same_shape([ref.op for ref in each.wanted], [ref.op for ref in each.got]):
            wrong.update({ref.op: _FEWEST_WRONG_BITS for ref in (*each.wanted, *each.got)})
            continue
        for want, got in zip(each.wanted, each.got, strict=True):
            if each.kind != "changed" or not fits(want.op, got.op, got.packet):
                register = want.op.register
                bits = register.spread((want.op.word ^ got.op.word) & ~want.op.free)
                counts = {slot: (bits & slot.mask).bit_count() for slot in register.slots}
                counts.update({slot: slot.width // 2 for slot, _ in want.op.checks})
                wrong.update({(want.op, slot): count for slot, count in counts.items() if count})
    return list(wrong.values())
