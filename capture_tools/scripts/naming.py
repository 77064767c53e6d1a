"""Decoded frames as named steps, and as raw ones. Whether a name holds is for `record` to try."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from capture_tools.scripts.steps import Raw, Step
from ledchips.buses import CCB, I2C, LATCH_SERIAL, Bus
from ledchips.frames import CLOCK_LOW, MAX_CLOCKS, Frame
from ledchips.records import READ, Record, op_name
from ledchips.table import Register


class Seen(NamedTuple):
    """A frame, and what the chip made of it."""

    frame: Frame
    records: list[Record]
    rules: set[str]  # those that it breaks by its bits


def grouped(frames: Iterable[Seen], bus: Bus) -> Iterator[list[Seen]]:
    """Frames that stand or fall together: a request and its answer, the halves of a field."""
    group: list[Seen] = []
    for seen in frames:
        answers = bus is LATCH_SERIAL and any(each.op == READ for each in seen.records)
        if group and not answers and not _goes_on(group[-1].records, seen.records):
            yield group
            group = []
        group.append(seen)
    if group:
        yield group


def _goes_on(before: Sequence[Record], after: Sequence[Record]) -> bool:
    last = {each.device: each for each in before}
    return any(each.device in last and _completes(last[each.device], each) for each in after)


def _completes(first: Record, second: Record) -> bool:
    """Whether the second holds more of a field that the first holds a part of."""
    one, other = first.register, second.register
    return (
        one.index < other.index
        and (first.op == READ) == (second.op == READ)
        and any(slot.mask & other.mask & ~one.mask for slot in one.slots)
    )


class Part(NamedTuple):
    """One device's share of a step."""

    device: int
    op: str
    values: dict[str, int]
    command: str = ""


def named_steps(
    group: Sequence[Seen], requests: Mapping[Register, Register]
) -> list[tuple[Frame, list[Part]]]:
    """A step for each frame, with that frame. `requests`: the command that a read begins with."""
    steps: dict[tuple[int, int], tuple[Frame, dict[int, list[Record]]]] = {}
    latest: dict[int, list[Record]] = {}
    for seen in group:
        turns: dict[int, int] = {}
        for record in seen.records:
            run = latest.get(record.device)
            if record.op == READ and record.register in requests:
                # The read takes its request's place. Any other answer comes of itself.
                if run and run[-1].register is requests[record.register]:
                    run[:] = [record]
            elif run and _joins(run[-1], record):
                run.append(record)
            else:
                # Answers come first in a frame, and make a step of their own.
                turn = max(turns.get(record.device, -1) + 1, int(record.op != READ))
                turns[record.device] = turn
                runs = steps.setdefault((seen.frame.number, turn), (seen.frame, {}))[1]
                runs[record.device] = latest[record.device] = [record]
    return [
        (frame, [_part(runs[device]) for device in sorted(runs)])
        for frame, runs in (steps[key] for key in sorted(steps))
    ]


def _joins(last: Record, record: Record) -> bool:
    if last.frame is not record.frame:
        return _completes(last, record)
    alike = op_name(last.op, last.register) == op_name(record.op, record.register)
    return alike and last.register.index < record.register.index


def _part(records: Sequence[Record]) -> Part:
    first = records[0]
    op = op_name(first.op, first.register)
    image = carried = 0
    for each in records:
        image |= each.register.spread(each.word)
        carried |= each.register.mask
    # Naming a field that is here only in part would send its other register too.
    slots = (slot for each in records for slot in each.register.slots if not slot.mask & ~carried)
    values = {slot.name: slot.get(image) for slot in slots}
    return Part(first.device, op, values, first.register.name if op == "command" else "")


def raw_step(seen: Seen, bus: Bus) -> Step:
    """With the reply only where it holds an answer."""
    frame = seen.frame
    clocks = min(frame.clocks, MAX_CLOCKS)
    data, reply = frame.data, frame.reply
    answered = any(each.op == READ for each in seen.records)
    if not answered and not (frame.kind == "read" and bus in (CCB, I2C)):
        reply = None
    if bus is CCB and reply is not None and not frame.flags & CLOCK_LOW and clocks < MAX_CLOCKS:
        clocks += 1  # a script's CL idles low, so its first clock carries nothing
    if bus is I2C:
        return Step("raw", raw=Raw(clocks, data, frame.address, frame.kind, reply, frame.nacked))
    address = frame.address if bus is CCB else None
    kind = frame.kind if frame.kind in ("gs", "fc") else None
    return Step("raw", raw=Raw(clocks, data, address, kind, reply))
