"""The texts of the `frames` row, from long to short, and where a frame's bits are drawn."""

from __future__ import annotations

from functools import lru_cache

from ledchips.families.registers import plural
from ledchips.frames import MAX_CLOCKS, OK, Frame, hex_bits

_SHOWN_BITS = 320


def frame_texts(frame: Frame, labels: tuple[str, ...]) -> list[str]:
    """`labels` say what the frame does, from long to short. Without any, its bits are shown."""
    number = str(frame.number)
    whole, shorter = _texts(frame.status, frame.kind, frame.address, frame.clocks, labels)
    texts = ["Frame " + number + (whole if labels else whole + _bits(frame))]
    texts += map(("#" + number).__add__, shorter)
    return texts


@lru_cache(maxsize=4096)
def _texts(
    status: str, kind: str | None, address: int | None, clocks: int, labels: tuple[str, ...]
) -> tuple[str, list[str]]:
    """What follows the frame's number."""
    head = " " if status == OK else f" {status}, "
    size = plural(clocks, "clock")
    if labels:
        return f":{head}{labels[0]}, {size}", [head + label for label in labels] + [""]
    if kind:
        head += kind + ", "
    if address is not None:
        head += f"address 0x{address:02X}, "
    return ":" + head + size, [head + size, " " + (size if status == OK else status), ""]


def _bits(frame: Frame) -> str:
    # A latched chain has no address, and answers a read only in the next frame.
    answered = frame.kind == "read" and frame.address is not None
    bits = frame.reply if answered and frame.reply is not None else frame.data
    if frame.clocks > _SHOWN_BITS:
        hidden = min(frame.clocks, MAX_CLOCKS) - _SHOWN_BITS
        return f", {hex_bits(bits >> hidden, _SHOWN_BITS)}..."
    return ", " + hex_bits(bits, frame.clocks) if frame.clocks else ""


def bit_bounds(rises: list[int], end: int) -> list[int]:
    """Bit k lies from entry k to entry k + 1: from its clock to the next, within the frame."""
    stop = 2 * rises[-1] - rises[-2] if len(rises) > 1 else end
    return rises + [stop if stop < end else end]
