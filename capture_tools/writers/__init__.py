"""Save a capture in a form that sigrok-cli and PulseView open."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from capture_tools.capture import MAX_SELECTED, Capture
from capture_tools.output_file import whole_file
from capture_tools.writers.sampling import Excerpt
from capture_tools.writers.sigrok_session import write_session
from capture_tools.writers.vcd import write_vcd
from ledchips.errors import Error

__all__ = ["check_suffix", "write_capture"]

_WRITERS = {".sr": write_session, ".vcd": write_vcd}


def check_suffix(path: str | os.PathLike[str]) -> None:
    """For callers that want the refusal before they do any work."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise Error(f"{path}: a capture is written as .sr or .vcd; end the name with one of them")


def write_capture(
    capture: Capture,
    path: str | os.PathLike[str],
    *,
    start: int = 0,
    end: int | None = None,
    rate: float | None = None,
    select: Sequence[int] | None = None,
) -> None:
    """Write ticks `start` to `end`, with `start` as time 0, resampled if a `rate` is given.

    `select` has the channels to write; the default is the first 64, which is all that PulseView
    can show.
    """
    check_suffix(path)
    if select is None:
        select = range(min(len(capture.channels), MAX_SELECTED))
    with whole_file(path) as stream:
        _WRITERS[Path(path).suffix.lower()](Excerpt(capture, select, start, end), rate, stream)
