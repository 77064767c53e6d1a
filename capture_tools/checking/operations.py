"""What is compared: register operations, grouped by the frame that carried them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from capture_tools.scripts.values import ANY, Expectation
from ledchips.records import IGNORED, READ
from ledchips.table import Register, Slot

# Stands in for the register of a frame that the chip can make nothing of.
UNREADABLE = Register(None, "", width=0)
EVERY_BIT = -1


class Op(NamedTuple):
    """One operation on one device, captured or expected. Only an expected one has `free` bits."""

    device: int  # 0 for an unreadable frame that concerns no device in particular
    kind: int  # as Record.op
    register: Register
    word: int
    flaw: str = ""  # what is wrong with its bits, beyond the fields
    free: int = 0  # the bits of the word that need not be equal
    checks: tuple[tuple[Slot, Expectation], ...] = ()  # on whole fields, as they then stand

    @property
    def shape(self) -> tuple[int, bool, Register]:
        """What stays the same when only values change."""
        return self.device, self.kind == READ, self.register


class Origin(NamedTuple):
    """The step or row that asks for something."""

    where: str
    step: int = 0
    named: Mapping[tuple[int, str], str] = {}  # where each field of each device is named
    within: float | None = None
    pulse: str = ""  # the role, if the step is a pulse


class Packet(NamedTuple):
    """The operations of one frame. Times are ticks."""

    number: int
    start: int
    end: int
    ops: tuple[Op, ...]
    clocks: tuple[int, ...]  # where each word begins in the frame
    states: tuple[tuple[int, int, int], ...]  # device, image and known bits after the frame
    flawed: bool = False  # it breaks a rule of framing
    origin: Origin | None = None
    spare: frozenset[Op] = frozenset()  # expected, but only as fillers: they may be left out

    def state(self, op: Op) -> tuple[int, int]:
        """The device's image with this operation's word in it, and the bits that are known."""
        image, known = next((each[1:] for each in self.states if each[0] == op.device), (0, 0))
        mask = op.register.mask
        return image & ~mask | op.register.spread(op.word), known | mask

    def only(self, indices: Sequence[int]) -> Packet:
        return self._replace(
            ops=tuple(self.ops[index] for index in indices),
            clocks=tuple(self.clocks[index] for index in indices),
        )


class Ref(NamedTuple):
    """An operation in its frame."""

    packet: Packet
    position: int

    @property
    def op(self) -> Op:
        return self.packet.ops[self.position]


class Mismatch(NamedTuple):
    """One frame's worth of difference. `near` is where it shows in the capture."""

    kind: str  # missing, extra, moved, changed or late
    wanted: Sequence[Ref]
    got: Sequence[Ref]
    near: Packet | None
    note: str = ""
    delay: float = 0  # of a late step, in seconds


def merged(old: Mismatch | None, new: Mismatch) -> Mismatch:
    """One mismatch with the operations of both, in the place of the first."""
    if old is None:
        return new
    return old._replace(wanted=[*old.wanted, *new.wanted], got=[*old.got, *new.got])


def is_part(register: Register, slot: Slot) -> bool:
    return register.mask & slot.mask != slot.mask


def refs(packets: Iterable[Packet]) -> Iterator[Ref]:
    return (Ref(packet, position) for packet in packets for position in range(len(packet.ops)))


def fits(want: Op, got: Op, packet: Packet) -> bool:
    """Whether `got`, an operation of the captured `packet`, is what `want` asks for."""
    if want.register is not got.register or want.device != got.device:
        return False
    # A write that the chip ignores will do only where the expectation itself makes it do so.
    if want.kind != got.kind and (want.kind != IGNORED or got.kind == READ):
        return False
    if (want.word ^ got.word) & ~want.free or (want.flaw != got.flaw and not want.free):
        return False
    return not want.checks or next(unmet(want, got, packet), None) is None


def unmet(want: Op, got: Op, packet: Packet) -> Iterator[Slot]:
    image, known = packet.state(got)
    for slot, expectation in want.checks:
        assumed = slot.mask & ~known and expectation.text != ANY
        if assumed or not expectation.accepts(slot.get(image)):
            yield slot


def all_fit(wanted: Sequence[Op], packet: Packet) -> bool:
    return wanted == packet.ops or (
        len(wanted) == len(packet.ops)
        and all(fits(want, got, packet) for want, got in zip(wanted, packet.ops, strict=True))
    )


def same_shape(wanted: Sequence[Op], got: Sequence[Op]) -> bool:
    return len(wanted) == len(got) and all(
        want.shape == each.shape for want, each in zip(wanted, got, strict=True)
    )


def misdirected(wanted: Sequence[Op], got: Sequence[Op]) -> bool:
    """Whether the data is right and only its address, or the code of a command, is wrong."""
    return len(wanted) == len(got) and all(
        want.register.is_command == each.register.is_command
        and want.register.width == each.register.width
        and not (want.word ^ each.word) & want.register.used & each.register.used & ~want.free
        for want, each in zip(wanted, got, strict=True)
    )


class OpSet:
    """Expected operations, in no order: which captured ones would satisfy any of them?"""

    def __init__(self, wanted: Iterable[Op]) -> None:
        self._distinct = set(wanted)
        self._loose: dict[tuple[int, bool, Register], list[Op]] = {}
        for op in self._distinct:
            if op.free or op.kind == IGNORED:
                self._loose.setdefault(op.shape, []).append(op)

    def __bool__(self) -> bool:
        return bool(self._distinct)

    def __iter__(self) -> Iterator[Op]:
        return iter(self._distinct)

    def takes(self, got: Op, packet: Packet) -> bool:
        return got in self._distinct or any(
            fits(want, got, packet) for want in self._loose.get(got.shape, ())
        )
