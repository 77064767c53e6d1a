"""PulseView's session setup (.pvs): the decoder stack, its channels, and where to look."""

from __future__ import annotations

import os
import re
import struct
from decimal import Decimal
from typing import NamedTuple

from capture_tools.setup import Setup
from capture_tools.sigrok.stack import chip_options

_TRACE_PIXELS = 800  # about what PulseView's first window has
# The row of each bus that is hidden under a chip: its frames, which the chip repeats, or its bits.
_HIDDEN_ROW = {"ccb": 2, "latch_serial": 2, "rohm_spi": 3, "i2c": 0}
_AS_SAMPLE_0 = 2
_LIMB_DIGITS, _LIMBS = 8, 6


class Sight(NamedTuple):
    """In seconds: the file's start in the whole capture, and the part of the file to show."""

    origin: float
    start: float
    length: float
    marker: tuple[float, str] | None = None  # a flag on the ruler, and its text


def session_setup(setup: Setup, sight: Sight) -> str:
    stack = [setup.bus.id, *([setup.chip.id] if setup.chip else [])]
    lines = ["[General]", "decode_signals=1", "views=1", f"meta_objs={int(bool(sight.marker))}"]
    lines += ["", "[decode_signal0]", "enabled=true"]
    lines += [f"name={stack[-1]}", f"decoders={len(stack)}"]
    lines += [f"decoder{level}\\id={name}" for level, name in enumerate(stack)]
    if setup.chip:
        lines += _options(setup)
        lines.append(f"decoder0\\row{_HIDDEN_ROW[setup.bus.id]}\\visible=false")
    lines.append(f"channels={len(setup.bus.roles)}")
    for number, role in enumerate(setup.bus.roles):
        if role.name in setup.wiring:
            name = setup.capture.channels[setup.wiring[role.name]]
            lines.append(f"channel{number}\\assigned_signal_name={_text(name)}")
        lines.append(f"channel{number}\\initial_pin_state={_AS_SAMPLE_0}")
    lines += ["", "[view0]", f"scale={sight.length / _TRACE_PIXELS:.6g}", "v_offset=-20"]
    lines += [f"offset={_timestamp(sight.start)}", f"zero_offset={_timestamp(-sight.origin)}"]
    if sight.marker:
        lines += ["", "[meta_obj0]", "type=time_marker", "assoc_view=0"]
        lines += [f"time={_timestamp(sight.marker[0])}", f"text={_text(sight.marker[1])}"]
    return "\n".join(lines) + "\n"


def _options(setup: Setup) -> list[str]:
    options = chip_options(setup)
    if setup.layout is not None:
        options["layout"] = os.path.abspath(setup.layout)
    lines = [f"decoder1\\options={len(options)}"]
    for number, (name, value) in enumerate(options.items()):
        # GVariants: a little-endian int64, or a string that ends in a zero.
        if isinstance(value, int):
            kind, raw = "x", struct.pack("<q", value)
        else:
            kind, raw = "s", value.encode(errors="replace") + b"\0"
        entries = {"name": name, "type": kind, "value": _quoted(f"@ByteArray({raw.decode('l1')})")}
        lines += [f"decoder1\\option{number}\\{key}={text}" for key, text in entries.items()]
    return lines


def _text(text: str) -> str:
    return _quoted("@" + text if text.startswith("@") else text)


def _quoted(text: str) -> str:
    """For Qt's INI files. A `\\x` takes every hex digit after it, so those are escaped too."""

    def escaped(match: re.Match[str]) -> str:
        raw = match.group().encode("utf-16-be", "surrogatepass")
        return "".join(f"\\x{unit:x}" for (unit,) in struct.iter_unpack(">H", raw))

    return '"' + re.sub(r"[^ !#-\[\]-~][0-9A-Fa-f]*", escaped, text) + '"'


def _timestamp(seconds: float) -> str:
    """Boost's text archive of a `cpp_dec_float<24>`: limbs, exponent, sign, class, precision."""
    size = abs(Decimal(f"{seconds:.15g}"))
    exponent = size.adjusted() // _LIMB_DIGITS * _LIMB_DIGITS if size else 0
    digits = int(size.scaleb(_LIMB_DIGITS * (_LIMBS - 1) - exponent))
    limbs = [digits // 10 ** (_LIMB_DIGITS * k) % 10**_LIMB_DIGITS for k in range(_LIMBS)]
    numbers = [*reversed(limbs), exponent, int(seconds < 0), 0, _LIMBS]
    return "22 serialization::archive 10 0 0 0 0 " + " ".join(map(str, numbers))
