"""The usual bench mistakes, and how to undo each: on the wires, or in the bits of each frame."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

from capture_tools.checking.probing import Head
from ledchips.buses import CCB, I2C, LATCH_SERIAL
from ledchips.frames import Frame, reverse_bits

_MOST_SPARE_CHANNELS = 8
_QUIET = 3  # a line with fewer edges may be on another channel
_LONGEST_HEADER = 3  # bytes that firmware may get right while the data after them is wrong

Rewrite = Callable[[Frame, Frame | None, Frame | None], Frame]  # a frame and its two neighbours


class Rewiring(NamedTuple):
    text: str
    wiring: dict[str, int]
    invert: tuple[str, ...] = ()
    echo: bool = False  # it takes the data from the reply line, which repeats it a little later


class BitMistake(NamedTuple):
    """Any one of its `ways` may be how to undo it, and each frame may need another."""

    text: str
    ways: list[Rewrite]


def rewirings(head: Head) -> Iterator[Rewiring]:
    bus, wiring = head.setup.bus, head.setup.wiring
    if text := wrong_edge(head):
        yield Rewiring(text, wiring, (bus.clock,))
    yield from _inversions(head)
    yield from _swaps(head)


def wrong_edge(head: Head) -> str | None:
    """Inverting the clock also undoes a slip, so this asks in which phase the data moves."""
    bus = head.setup.bus
    moves = head.changes(bus.data)
    if not len(moves) or head.levels(bus.clock)[moves].mean() < 0.5:
        return None
    clock, data = head.label(bus.clock), head.label(bus.data)
    if bus is I2C:
        return _inverted(head, bus.clock)
    text = (
        f"wrong clock edge: {data} is meant for the falling edge of {clock}, but the chip takes it "
        "at the rising edge. Check the SPI mode"
    )
    if bus is CCB or head.levels(bus.clock)[0]:
        text += f". Or {_inverted(head, bus.clock)}"
    return text


def _inverted(head: Head, role: str) -> str:
    return f"{head.label(role)} is inverted; if only at the probe, use --invert {role}"


def _inversions(head: Head) -> Iterator[Rewiring]:
    bus, wiring = head.setup.bus, head.setup.wiring
    moving = tuple(role for role in wiring if len(head.changes(role)))
    for role in bus.roles:
        if role.name in moving and role.name != bus.clock:
            yield Rewiring(_inverted(head, role.name), wiring, (role.name,))
        elif role in bus.optional and role.name in wiring and role.idle and not role.from_chip:
            text = f"{head.label(role.name)} is stuck low, or inverted, so the chip never runs"
            yield Rewiring(text, wiring, (role.name,))
    text = f"every line is inverted; if only at the probes, use --invert {','.join(moving)}"
    yield Rewiring(text, wiring, moving)


def _swaps(head: Head) -> Iterator[Rewiring]:
    bus, wiring, names = head.setup.bus, head.setup.wiring, head.setup.capture.channels
    for one, other in combinations(wiring, 2):
        text = (
            f"the probes on {one.upper()} and {other.upper()} are swapped. Exchange them, or use "
            f"--map {one}={names[wiring[other]]},{other}={names[wiring[one]]}"
        )
        echo = (one, other) == (bus.data, bus.reply) and bus is not CCB
        if not echo or len(head.changes(one)) >= _QUIET:
            yield Rewiring(text, wiring | {one: wiring[other], other: wiring[one]}, echo=echo)
    spare = [channel for channel in range(len(names)) if channel not in wiring.values()]
    for role in (each.name for each in bus.required):
        for channel in spare[:_MOST_SPARE_CHANNELS] if len(head.changes(role)) < _QUIET else ():
            text = (
                f"the probes are swapped: {role.upper()} is on channel {names[channel]}, not "
                f"{names[wiring[role]]}. Use --map {role}={names[channel]}"
            )
            yield Rewiring(text, wiring | {role: channel})


def bit_mistakes(head: Head) -> Iterator[BitMistake]:
    bus = head.setup.bus
    headers = range(_LONGEST_HEADER + 1 if bus is not LATCH_SERIAL else 1)
    devices = head.setup.config.devices if bus is LATCH_SERIAL else 1
    reversals = [_each_part(reverse_bits, 8, skip) for skip in headers]
    reversals += [_each_part(reverse_bits, 16), _each_word(reverse_bits, devices)]
    reversals += [_each_word(reverse_bits, 1), _each_part(_reverse_low_byte, 16)]
    if bus is CCB:
        reversals += [_apart(reversals[0], way) for way in (_unchanged, *reversals)]
    yield BitMistake(
        "the bits are reversed. Check the port's bit order, LSB or MSB first", reversals
    )
    swaps = [_each_part(_reverse_bytes, 16, skip) for skip in headers]
    swaps += [_each_part(_reverse_bytes, 32), _each_word(_reverse_bytes, devices)]
    yield BitMistake(
        "the bytes are swapped. Check the firmware's byte order, low or high byte first",
        [*swaps, _each_word(_reverse_bytes, 1)],
    )
    for when, slip in (("late", _late), ("early", _early)):
        ways = [slip(0), slip(1), slip(None)]
        for bit in (0, 1) if bus is CCB else ():
            ways += [_through_address(slip(bit)), *(_apart(slip(bit), way) for way in ways[:2])]
        text = f"a slip of one clock: each bit on {head.label(bus.data)} comes one clock {when}"
        yield BitMistake(text, ways)
    if bus is I2C:  # its frames are whole bytes, whatever was on the wires
        return
    yield BitMistake(
        "a slip of one clock: a clock too many, before or after the data",
        [_without_clock(first=True), _without_clock(first=False)],
    )
    yield BitMistake(
        "a slip of one clock: the first or the last clock of the data is lost",
        [_with_clock(first, bit) for first in (True, False) for bit in (0, 1)],
    )


def _unchanged(frame: Frame, *_: Frame | None) -> Frame:
    return frame


def _reverse_bytes(bits: int, length: int) -> int:
    return bits if length % 8 else int.from_bytes(bits.to_bytes(length // 8, "big"), "little")


def _reverse_low_byte(bits: int, length: int) -> int:
    return bits & ~0xFF | reverse_bits(bits & 0xFF, 8)


def _each_part(change: Callable[[int, int], int], size: int, skip: int = 0) -> Rewrite:
    """Change every whole part of `size` bits that follows the first `skip` bytes."""

    def rewrite(frame: Frame, *_: Frame | None) -> Frame:
        data, mask = frame.data, (1 << size) - 1
        for shift in range(frame.clocks - 8 * skip - size, -1, -size):
            data = data & ~(mask << shift) | change(data >> shift & mask, size) << shift
        return frame._replace(data=data)

    return rewrite


def _each_word(change: Callable[[int, int], int], words: int) -> Rewrite:
    def rewrite(frame: Frame, *_: Frame | None) -> Frame:
        return _each_part(change, max(frame.clocks // words, 1))(frame, None, None)

    return rewrite


def _through_address(way: Rewrite) -> Rewrite:
    """On CCB the address comes first on the same line, LSB first, and may slip with the data."""

    def rewrite(frame: Frame, *_: Frame | None) -> Frame:
        if frame.address is None:
            return frame
        bits = reverse_bits(frame.address, 8) << frame.clocks | frame.data
        bits = way(frame._replace(clocks=frame.clocks + 8, data=bits), None, None).data
        address = reverse_bits(bits >> frame.clocks, 8)
        return frame._replace(address=address, data=bits & (1 << frame.clocks) - 1)

    return rewrite


def _apart(for_address: Rewrite, for_data: Rewrite) -> Rewrite:
    def rewrite(frame: Frame, *_: Frame | None) -> Frame:
        alone = _through_address(for_address)(frame._replace(clocks=0, data=0), None, None)
        return for_data(frame, None, None)._replace(address=alone.address)

    return rewrite


def _late(bit: int | None) -> Rewrite:
    """The last bit fell off the frame; with None, into the next one."""

    def rewrite(frame: Frame, _: Frame | None, after: Frame | None) -> Frame:
        last = bit if bit is not None else after.data >> max(after.clocks - 1, 0) if after else 0
        return frame._replace(data=(frame.data << 1 | last) & (1 << frame.clocks) - 1)

    return rewrite


def _early(bit: int | None) -> Rewrite:
    def rewrite(frame: Frame, before: Frame | None, _: Frame | None) -> Frame:
        first = bit if bit is not None else before.data & 1 if before else 0
        return frame._replace(data=(first << frame.clocks | frame.data) >> 1)

    return rewrite


def _without_clock(first: bool) -> Rewrite:
    def rewrite(frame: Frame, *_: Frame | None) -> Frame:
        clocks = max(frame.clocks - 1, 0)
        data = frame.data & (1 << clocks) - 1 if first else frame.data >> 1
        return frame._replace(clocks=clocks, data=data, reply=frame.reply and frame.reply >> 1)

    return rewrite


def _with_clock(first: bool, bit: int) -> Rewrite:
    def rewrite(frame: Frame, *_: Frame | None) -> Frame:
        data = bit << frame.clocks | frame.data if first else frame.data << 1 | bit
        reply = frame.reply and frame.reply << (not first)
        return frame._replace(clocks=frame.clocks + 1, data=data, reply=reply)

    return rewrite
