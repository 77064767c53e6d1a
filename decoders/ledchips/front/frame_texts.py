"""The texts of the `frames` row, from long to short, and where a frame's bits are drawn."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.frames import MAX_CLOCKS, OK, Frame, hex_bits

_SHOWN_BITS = 320


def frame_texts(frame: Frame, labels: Sequence[str]) -> list[str]:
    """`labels` say what the frame does, from long to short. Without any, its bits are shown."""
    number = frame.number
    head = "" if frame.status == OK else frame.status + ", "
    if frame.kind and not labels:
        head += frame.kind + ", "
    if frame.address is not None and not labels:
        head += f"address 0x{frame.address:02X}, "
    size = head + ("1 clock" if frame.clocks == 1 else f"{frame.clocks} clocks")
    if labels:
        texts = [f"Frame {number}: {labels[0]}, {size}"]
        texts += [f"#{number} {head}{label}" for label in labels]
    else:
        texts = [f"Frame {number}: {size}{_bits(frame)}", f"#{number} {size}"]
    return texts + [f"#{number}"]


def _bits(frame: Frame) -> str:
    bits = frame.reply if frame.kind == "read" and frame.reply is not None else frame.data
    length = min(frame.clocks, MAX_CLOCKS)
    if length > _SHOWN_BITS:
        return f", {hex_bits(bits >> length - _SHOWN_BITS, _SHOWN_BITS)}..."
    return ", " + hex_bits(bits, length) if length else ""


def bit_bounds(rises: list[int], end: int) -> list[int]:
    """Bit k lies from entry k to entry k + 1: from its clock to the next, within the frame."""
    last = rises[-1]
    stop = min(2 * last - rises[-2], end) if len(rises) > 1 else end
    return rises + [max(stop, last)]
