"""`--match state`: the values at the end of the capture, by whatever route they came."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from capture_tools.checking.operations import EVERY_BIT, Mismatch, Op, Origin, Packet, Ref
from capture_tools.checking.traffic import Traffic
from capture_tools.scripts.values import ANY, Expectation
from ledchips.records import IGNORED, READ, WRITE
from ledchips.table import Slot


class FinalValue(NamedTuple):
    device: int
    slot: Slot
    expectation: Expectation
    where: str
    read: bool = False  # only an answer of the chip's can show it

    @property
    def op(self) -> Op:
        register = self.slot.registers[-1]
        word = register.gather(self.slot.put(0, self.expectation.code))
        checks = ((self.slot, self.expectation),)
        return Op(self.device, READ if self.read else WRITE, register, word, "", EVERY_BIT, checks)


class FinalState:
    def __init__(self, values: Sequence[FinalValue]) -> None:
        self._values = values

    def demands(self) -> Iterable[Op]:
        firm = [value.op for value in self._values if value.expectation.text != ANY]
        return firm and [*firm, *(value.op for value in self._values if value.read)]

    def head(self, operations: int) -> None:
        """The start of a capture says nothing of its end."""

    def compare(self, traffic: Traffic) -> list[Mismatch]:
        mismatches = []
        for value in self._values:
            device, slot, expectation, where, _ = value
            image, known = traffic.final.get(device, (0, 0))
            assumed = slot.mask & ~known
            if expectation.text == ANY or (not assumed and expectation.accepts(slot.get(image))):
                continue
            states = ((device, image, known),)
            origin = Origin(where, named={(device, slot.name): where})
            wanted = [Ref(Packet(0, 0, 0, (value.op,), (0,), states, origin=origin), 0)]
            cause, refused = _history(traffic, device, slot)
            if assumed:
                note = refused or "nothing in the capture shows its value"
                mismatches.append(Mismatch("missing", wanted, [], cause and cause.packet, note))
                continue
            register = value.op.register
            op = Op(device, value.op.kind, register, register.gather(image))
            clock = cause.packet.clocks[cause.position] if cause else 0
            packet = cause.packet if cause else Packet(0, 0, 0, (), (), ())
            got = [Ref(packet._replace(ops=(op,), clocks=(clock,), states=states), 0)]
            mismatches.append(Mismatch("changed", wanted, got, cause and packet, refused))
        return mismatches


def _history(traffic: Traffic, device: int, slot: Slot) -> tuple[Ref | None, str]:
    """The operation that last gave the field a value, and a word on a later one that could not."""
    final = slot.get(traffic.final.get(device, (0, 0))[0])
    later = None
    for packet in reversed(traffic.packets):
        for position in reversed(range(len(packet.ops))):
            op = packet.ops[position]
            if op.device != device:
                continue
            touches = op.register.mask & slot.mask
            if touches and op.kind == IGNORED:
                return Ref(packet, position), "the chip ignored the last write"
            if slot.get(packet.state(op)[0]) != final:
                return later, ""  # a command or a reset changed it
            later = Ref(packet, position)
            if touches:
                return later, ""
    return None, ""
