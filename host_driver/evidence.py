"""What a capture shows of the board, given that the bench knows what it sent."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from capture_tools.capture import Capture
from capture_tools.native.engine import read_events
from capture_tools.scripts.framing import Framer
from capture_tools.scripts.items import Item
from host_driver.traffic import Traffic
from ledchips.families.registers import plural
from ledchips.frames import Frame, Transfer
from ledchips.simulator import Simulator

_CHAIN_FRAMES = 100


def board_faults(
    traffic: Traffic, sent: Sequence[Item], capture: Capture, pins: dict[str, str]
) -> list[str]:
    """The first of these that the capture bears out, as it would explain the others."""
    bus = traffic.chip.bus
    wiring = {r.name: capture.channels.index(r.name) for r in bus.roles if r.name in pins}
    seen = {role: _activity(capture, channel) for role, channel in wiring.items()}
    due = _rises(traffic)
    stuck = [
        f"{role} ({pins[role]}) is stuck {'high' if seen[role][0] else 'low'}: the source moved "
        "it, but the probe saw no edge. Look for a short, a broken wire or a loose lead"
        for role in traffic.roles
        if due[role] and role in seen and not seen[role][1]
    ]
    if stuck:
        return stuck
    frames = [each for each in read_events(bus, capture, wiring) if isinstance(each, Frame)]
    transfers = [item for item in sent if isinstance(item, Transfer)]
    cut_short = any(transfer.nacked == 0 for transfer in transfers)
    if seen[bus.clock][1] != due[bus.clock] and not cut_short:
        return [_wrong_clocks(traffic, frames, seen[bus.clock][1], due[bus.clock])]
    if bus.reply not in seen:
        return []
    if not seen[bus.reply][1] and _answers_move(traffic, seen[bus.reply][0]):
        return [
            f"{bus.reply} ({pins[bus.reply]}) stayed {'high' if seen[bus.reply][0] else 'low'} "
            "where a chip would have answered: a device is missing or unpowered, or the line is "
            "stuck"
        ]
    return list(_wrong_chain(traffic, frames[:_CHAIN_FRAMES]))


def _activity(capture: Capture, channel: int) -> tuple[int, int]:
    """Its first level, and how often it rises; one edge of any kind counts as a rise."""
    chunks = [chunk.states for chunk in capture.edges([channel])]
    first, edges = int(chunks[0][0]), sum(map(len, chunks)) - 1
    return first, (edges + 1 - first) // 2 or edges


def _rises(traffic: Traffic) -> dict[str, int]:
    states = np.concatenate([piece.edges.states for piece in traffic.pieces()])
    states = np.append(states[-1], states)  # it ends as it begins: idle
    risen = states[1:] & ~states[:-1]
    return {role: int(np.count_nonzero(risen >> k & 1)) for k, role in enumerate(traffic.roles)}


def _wrong_clocks(traffic: Traffic, frames: Sequence[Frame], seen: int, due: int) -> str:
    bus, count = traffic.chip.bus, abs(seen - due)
    what = "lost" if seen < due else "extra"
    message = (
        f"{plural(count, what + ' clock')}: the source gave {due} on {bus.clock}, and the "
        f"probe saw {seen}"
    )
    framer, captured = Framer(bus), (frame for frame in frames if frame.clocks)
    for step in traffic.steps:
        for item in step.items:
            meant = framer.frame(item) if isinstance(item, Transfer) else None
            if meant and meant.clocks and not framer.unlatched:
                frame = next(captured, None)
                if frame is None:
                    return (
                        f"{message}. The capture has no frame for step {step.number} "
                        f"({step.where}); if it only ended too soon, set the probe's `seconds`"
                    )
                if _bits(frame) != _bits(meant):
                    return f"{message}. The first to suffer is step {step.number} ({step.where})"
    return message


def _bits(frame: Frame) -> tuple[int | None, int, int]:
    return frame.address, frame.clocks, frame.data


def _answers_move(traffic: Traffic, level: int) -> bool:
    answered = (each for each in traffic.healthy if each.reply is not None)
    return any(each.reply != level * ((1 << each.clocks) - 1) for each in answered)


def _wrong_chain(traffic: Traffic, frames: Sequence[Frame]) -> Iterator[str]:
    """Simulate shorter chains on the captured frames, and see which gives the captured answers."""
    chip, devices = traffic.chip, traffic.program.devices
    telling = sum(bool(frame.reply) for frame in frames)

    def matches(length: int) -> int:
        return _matches(chip.simulator(chip, length, traffic.program.params), frames)

    if devices > 1 and 2 * (own := matches(devices)) < telling:
        best, length = max((matches(length), length) for length in range(1, devices))
        if best > own and 2 * best >= telling:
            yield (
                f"a device is missing: {chip.bus.reply} answers as a chain of {length} would, and "
                f"the script has {devices}"
            )


def _matches(chips: Simulator, frames: Sequence[Frame]) -> int:
    count = 0
    for frame in frames:
        answered = chips.answer(frame._replace(reply=None))
        count += bool(frame.reply) and answered.reply == frame.reply
        chips.apply(answered)
    return count
