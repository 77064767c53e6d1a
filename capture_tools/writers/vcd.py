"""Write a value change dump, a line for each moment, as sigrok does."""

from __future__ import annotations

import json
import re
from typing import BinaryIO

import numpy as np

from capture_tools.capture import States, Ticks
from capture_tools.readers.limits import MAX_TICKS
from capture_tools.readers.streamed import unique_names
from capture_tools.readers.vcd_header import TIME_UNITS
from capture_tools.writers.sampling import Excerpt, rate_text, scale_times
from ledchips.errors import Error

# Without # and $, which trip simple parsers.
_CODES = bytes(code for code in range(33, 127) if code not in b"#$")
_SCALES = {
    per_second // count: f"{count} {unit}"
    for unit, per_second in TIME_UNITS.items()
    for count in (100, 10, 1)
    if per_second >= count
}
_LINES = 1 << 14


def write_vcd(excerpt: Excerpt, rate: float | None, stream: BinaryIO) -> None:
    stated = rate or excerpt.capture.sample_rate
    source_rate = rate or excerpt.lossless_rate()
    scale = _time_scale(source_rate)
    stream.write(_header(excerpt, stated, scale).encode())
    factor, width = scale / source_rate, len(excerpt.select)
    before, last, until = None, 0, 0
    for times, states, until in excerpt.sampled(source_rate):
        if until * factor >= MAX_TICKS:
            raise Error(f"{excerpt.capture.name}: is too long for a VCD at its time step")
        for at in range(0, len(times), _LINES):
            stamps, part = scale_times(times[at : at + _LINES], factor), states[at : at + _LINES]
            flips = part ^ np.concatenate((~part[:1] if before is None else before, part[:-1]))
            stream.write(_lines(stamps, part, flips, width))
            before, last = part[-1:], int(stamps[-1])
    stream.write(b"#%d\n" % max(round(until * factor), last + 1))


def _time_scale(rate: float) -> int:
    """Units a second: the fewest that hold a step to half a percent, or exactly.

    sigrok makes a sample of every unit, so a finer scale would only make it slow.
    """
    for scale in _SCALES:
        units = scale / rate
        if units >= 100 or abs(units - round(units)) < 1e-9 * units:
            return scale
    return max(_SCALES)


def _header(excerpt: Excerpt, stated: float | None, scale: int) -> str:
    count = len(excerpt.select)
    lines = ["$version ledtrace $end"]
    if stated:
        rate = rate_text(stated)
        lines.append(f"$comment\n  Acquisition with {count}/{count} channels at {rate}\n$end")
    if excerpt.timed:
        lines.append(f"$timescale {_SCALES[scale]} $end")
    lines.append("$scope module ledtrace $end")
    words = unique_names(re.sub(r"\s|\$(?=end)|^\$", "_", name) for name in excerpt.names)
    for code, word, name in zip(_CODES.decode(), words, excerpt.names, strict=False):
        lines.append(f"$var wire 1 {code} {word} $end")
        if word != name or word.endswith("]"):  # a VCD's names are single words
            quoted = json.dumps(name).replace("$", "\\u0024").replace("  ", " \\u0020")
            lines.append(f"$comment Channel {code} is named {quoted} $end")
    return "\n".join([*lines, "$upscope $end", "$enddefinitions $end", ""])


def _lines(stamps: Ticks, states: States, flips: States, width: int) -> bytes:
    """Lay every line out in full, with zero bytes where it has nothing, then squeeze them out."""
    digits = len(str(stamps[-1]))
    text = np.zeros((digits + 3 * width + 2, len(stamps)), np.uint8)
    text[0], text[-1] = ord("#"), ord("\n")
    for place in range(digits, 0, -1):
        shown = (stamps > 0) | (place == digits)
        stamps, digit = np.divmod(stamps, 10)
        text[place] = (digit + ord("0")) * shown
    for bit in range(width):
        mask, row = states.dtype.type(1 << bit), 1 + digits + 3 * bit
        text[row], text[row + 2] = ord(" "), _CODES[bit]
        text[row + 1] = (states & mask != 0).view(np.uint8) + ord("0")
        text[row : row + 3] *= flips & mask != 0
    return text.T.tobytes().translate(None, b"\0")
