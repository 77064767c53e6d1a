"""From any capture to a .sr or a .vcd, with the user's choice of channels, times and filters."""

from __future__ import annotations

from collections.abc import Sequence

from capture_tools.capture import MAX_SELECTED, Capture
from capture_tools.conditioning import condition
from capture_tools.options import DecodeOptions, number_of, positive_of, window_of
from capture_tools.output_file import refuse_overwriting
from capture_tools.readers import open_capture
from capture_tools.wiring import channel_named
from capture_tools.writers import check_suffix, write_capture
from ledchips.errors import Error


def convert_capture(
    source: str, path: str, channels: Sequence[str], options: DecodeOptions
) -> list[str]:
    """Returns what the user should know. `invert` names channels here, as there are no roles."""
    check_suffix(path)
    refuse_overwriting(path, source)
    rate = positive_of(options, "rate", "Hz")
    capture = open_capture(source, rate=rate, threshold=number_of(options, "threshold", "V"))
    start, end = window_of(options, capture.rate)
    select = _named(capture, channels) or range(min(len(capture.channels), MAX_SELECTED))
    if len(select) > MAX_SELECTED:
        raise Error(f"--channels: at most {MAX_SELECTED} can be written")
    invert = _named(capture, options.get("invert") or ())
    capture = condition(capture, deglitch=positive_of(options, "deglitch", "s"), invert=invert)
    write_capture(capture, path, start=start, end=end, rate=rate, select=select)
    notes = [*capture.notes, *(f"{it.severity}: {it.message}" for it in capture.problems)]
    if not channels and len(capture.channels) > len(select):
        notes.append(
            f"wrote the first {len(select)} of {len(capture.channels):,} channels, which is all "
            "that PulseView shows; choose others with --channels"
        )
    return notes


def _named(capture: Capture, lists: Sequence[str]) -> list[int]:
    """Names are parted by commas, unless a channel has a comma in its name."""
    names = [
        name for item in lists for name in ([item] if item in capture.channels else item.split(","))
    ]
    return list(dict.fromkeys(channel_named(capture, name) for name in names))
