"""How two streams of packets differ, in the fewest missing, extra, moved and changed frames."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from capture_tools.checking.alignment import Edit, Span, align
from capture_tools.checking.operations import Mismatch, Op, Packet, Ref, fits, merged, refs
from capture_tools.checking.sides import Frames, Operations

# Equal frames further apart than this are taken for one that moved only if no third is like them.
_NEAR = 64
_FEW_OPERATIONS = 20_000
_MANY_MISMATCHES = 100
_MOST_TRIES = 64


class Explanation:
    def __init__(self) -> None:
        self.mismatches: list[Mismatch] = []
        self.pairs: list[tuple[Packet, Packet]] = []  # an expected frame, and one that serves it

    def extend(self, other: Explanation) -> None:
        self.mismatches += other.mismatches
        self.pairs += other.pairs


def explain(expected: Sequence[Packet], actual: Sequence[Packet]) -> Explanation:
    """It has no mismatch if, and only if, each device got the expected operations in order.

    Whole frames give the clearest account while both sides group operations alike. Where they do
    not, each device's operations are lined up one by one, and the shorter account wins.
    """
    found = _by_frames(expected, actual)
    if not found.mismatches:
        return found
    found.mismatches = _with_moves(found.mismatches, expected)
    few = sum(len(packet.ops) for packet in actual) <= _FEW_OPERATIONS
    if few or len(found.mismatches) > _MANY_MISMATCHES or _agree(expected, actual):
        other = _by_operations(expected, actual, actual[-1] if actual else None)
        other.mismatches = _with_moves(other.mismatches, expected)
        return min(found, other, key=lambda each: _length(each.mismatches))
    return found


def _length(mismatches: Sequence[Mismatch]) -> tuple[int, int]:
    unmoved = [each for each in mismatches if each.kind != "moved"]
    return len(mismatches), sum(max(len(each.wanted), len(each.got)) for each in unmoved)


def _agree(expected: Sequence[Packet], actual: Sequence[Packet]) -> bool:
    for device in {op.device for side in (expected, actual) for each in side for op in each.ops}:
        wanted = (op for packet in expected for op in packet.ops if op.device == device)
        got = ((op, packet) for packet in actual for op in packet.ops if op.device == device)
        if not all(want and each and fits(want, *each) for want, each in zip_longest(wanted, got)):
            return False
    return True


def _by_frames(expected: Sequence[Packet], actual: Sequence[Packet]) -> Explanation:
    stretches = align(Frames(expected, actual))
    found = Explanation()
    done = Span(range(0), range(0))
    for span, edits in stretches:
        found.pairs += zip(
            expected[done.expected.stop : span.expected.start],
            actual[done.actual.stop : span.actual.start],
            strict=True,
        )
        found.extend(_stretch(expected, actual, span, edits))
        done = span
    found.pairs += zip(expected[done.expected.stop :], actual[done.actual.stop :], strict=True)
    return found


def _stretch(
    expected: Sequence[Packet], actual: Sequence[Packet], span: Span, edits: Sequence[Edit]
) -> Explanation:
    found = Explanation()
    for kind, left, right in edits:
        wanted = [] if kind == "extra" else list(refs([expected[left]]))
        got = [] if kind == "missing" else list(refs([actual[right]]))
        near = actual[min(right, len(actual) - 1)] if actual else None
        found.mismatches += _mismatch(kind, wanted, got, near, right == len(actual))
    found.pairs = [(expected[left], actual[right]) for left, right in _paired(span, edits)]
    if len({edit.kind for edit in edits}) == 1 and not any(map(_reshaped, found.mismatches)):
        return found
    wanted_part = expected[span.expected.start : span.expected.stop]
    if len(wanted_part) + len(span.actual) > _FEW_OPERATIONS:
        return found
    following = actual[min(span.actual.stop, len(actual) - 1)]
    other = _by_operations(wanted_part, actual[span.actual.start : span.actual.stop], following)
    return min(found, other, key=lambda each: _length(_with_moves(each.mismatches, wanted_part)))


def _reshaped(mismatch: Mismatch) -> bool:
    shapes = [[ref.op.shape for ref in side] for side in (mismatch.wanted, mismatch.got)]
    return mismatch.kind == "changed" and shapes[0] != shapes[1]


def _paired(span: Span, edits: Sequence[Edit]) -> Iterator[tuple[int, int]]:
    missing = {edit.expected for edit in edits if edit.kind == "missing"}
    extra = {edit.actual for edit in edits if edit.kind == "extra"}
    return zip(
        (index for index in span.expected if index not in missing),
        (index for index in span.actual if index not in extra),
        strict=True,
    )


def _mismatch(
    kind: str, wanted: list[Ref], got: list[Ref], near: Packet | None, at_end: bool
) -> list[Mismatch]:
    if kind != "missing":
        return [Mismatch(kind, wanted, got, near)]
    if all(ref.op in ref.packet.spare for ref in wanted):
        return []
    return [Mismatch(kind, wanted, got, near, "after" if at_end else "before")]


def _by_operations(
    expected: Sequence[Packet], actual: Sequence[Packet], following: Packet | None
) -> Explanation:
    """`following` is the frame after `actual`, or the capture's last."""
    lanes: dict[int, tuple[list[Ref], list[Ref]]] = {}
    for side, packets in enumerate((expected, actual)):
        for ref in refs(packets):
            lanes.setdefault(ref.op.device, ([], []))[side].append(ref)
    found = Explanation()
    frames: dict[tuple[str, int], Mismatch] = {}
    for _, (wanted, got) in sorted(lanes.items()):
        edits = [edit for _, edits in align(Operations(wanted, got)) for edit in edits]
        whole = Span(range(len(wanted)), range(len(got)))
        found.pairs += [(wanted[i].packet, got[j].packet) for i, j in _paired(whole, edits)]
        for kind, left, right in edits:
            near = got[right].packet if right < len(got) else following
            at_end = right == len(got) and (not actual or following is actual[-1])
            these = (
                wanted[left : left + (kind != "extra")],
                got[right : right + (kind != "missing")],
            )
            for new in _mismatch(kind, *these, near, at_end):
                key = (kind, id((new.got or new.wanted)[0].packet))
                frames[key] = merged(frames.get(key), new)
    found.mismatches = sorted(frames.values(), key=position)
    return found


def position(mismatch: Mismatch) -> tuple[int, int, int]:
    """Sorts mismatches into the order of the capture."""
    number = mismatch.near.number if mismatch.near else 0
    side = {"before": -1, "after": 1}.get(mismatch.note, 0)
    return number, side, mismatch.wanted[0].packet.number if mismatch.wanted else 0


def _with_moves(mismatches: Sequence[Mismatch], expected: Sequence[Packet]) -> list[Mismatch]:
    """What is missing here and extra there has moved. So have two frames that swapped values."""
    if len(mismatches) < 2:
        return list(mismatches)
    mover = _Mover(mismatches, expected)
    for mismatch in mismatches:
        if mismatch.kind == "missing":
            mover.find_elsewhere(mismatch)
        elif mismatch.kind == "changed":
            mover.find_swap(mismatch)
    kept = [mover.what_is_left(each) for each in mismatches if id(each) not in mover.explained]
    return sorted([*filter(None, kept), *mover.moved], key=position)


class _Mover:
    def __init__(self, mismatches: Sequence[Mismatch], expected: Sequence[Packet]) -> None:
        self.moved: list[Mismatch] = []
        self.explained: set[int] = set()
        self._expected = expected
        self._counts: Counter[tuple[Op, ...]] | None = None
        self._extra = [ref for each in mismatches if each.kind == "extra" for ref in each.got]
        self._taken: set[tuple[int, int]] = set()
        self._starts: dict[object, list[int]] = {}
        for index, ref in enumerate(self._extra):
            for key in (ref.op, ref.op.shape):
                self._starts.setdefault(key, []).append(index)
        self._changed: dict[tuple[object, object], list[Mismatch]] = {}

    def find_elsewhere(self, missing: Mismatch) -> None:
        first = missing.wanted[0].op
        for start in self._starts.get(first.shape if first.free else first, [])[:_MOST_TRIES]:
            got = self._extra[start : start + len(missing.wanted)]
            if self._is_home(missing, got):
                self._taken.update(_identity(ref) for ref in got)
                self._move(missing, got)
                return

    def find_swap(self, changed: Mismatch) -> None:
        wanted, got = _ops(changed.wanted), _ops(changed.got)
        waiting = self._changed.get((got, wanted))
        if waiting and self._is_home(waiting[-1], changed.got):
            other = waiting.pop()
            self._move(other, changed.got)
            self._move(changed, other.got)
        else:
            self._changed.setdefault((wanted, got), []).append(changed)

    def what_is_left(self, mismatch: Mismatch) -> Mismatch | None:
        if mismatch.kind != "extra":
            return mismatch
        got = [ref for ref in mismatch.got if _identity(ref) not in self._taken]
        return mismatch._replace(got=got) if got else None

    def _is_home(self, lost: Mismatch, got: Sequence[Ref]) -> bool:
        if len(got) != len(lost.wanted) or lost.near is None:
            return False
        for want, each in zip(lost.wanted, got, strict=True):
            if _identity(each) in self._taken or not fits(want.op, each.op, each.packet):
                return False
        if abs(got[0].packet.number - lost.near.number) <= _NEAR:
            return True
        self._counts = self._counts or Counter(packet.ops for packet in self._expected)
        return self._counts[lost.wanted[0].packet.ops] == 1

    def _move(self, lost: Mismatch, got: Sequence[Ref]) -> None:
        number = lost.near.number if lost.near else 0
        note = f"it belongs {lost.note or 'at'} frame {number}"
        self.explained.add(id(lost))
        self.moved.append(Mismatch("moved", lost.wanted, got, got[0].packet, note))


def _identity(ref: Ref) -> tuple[int, int]:
    return ref.packet.number, ref.position


def _ops(found: Iterable[Ref]) -> tuple[Op, ...]:
    return tuple(ref.op for ref in found)
