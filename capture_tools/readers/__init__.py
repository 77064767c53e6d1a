"""Open a capture, whatever saved it. The content decides the reader, never the file's name."""

from __future__ import annotations

import math
import os

import numpy as np

from capture_tools.capture import Capture
from capture_tools.readers.formats import open_path
from capture_tools.readers.streamed import check_rate
from ledchips.errors import Error
from ledchips.units import format_quantity

__all__ = ["open_capture"]


def open_capture(
    source: object, *, rate: float | None = None, threshold: float | None = None
) -> Capture:
    """A file, `-` for standard input, a folder, a DataFrame, an array, or a recording.

    `rate` serves where the source states none. `threshold` is for analog traces, in volts.
    """
    if isinstance(source, Capture):
        return source
    if rate is not None:
        check_rate(rate, "--rate")
    if threshold is not None and not math.isfinite(threshold):
        raise Error(f"--threshold: {threshold} is not a voltage")
    if isinstance(source, str | os.PathLike):
        path = os.fsdecode(source)
        try:
            return _note_unused(open_path(path, rate, threshold), rate)
        except OSError as error:
            raise Error(f"{path}: cannot read it: {error.strerror or error}") from error
    if hasattr(source, "as_capture"):
        return open_capture(source.as_capture(), rate=rate, threshold=threshold)
    if isinstance(source, np.ndarray):
        from capture_tools.readers.arrays import open_array

        return open_array(source, rate, threshold)
    if hasattr(source, "columns") and hasattr(source, "index"):  # without importing pandas
        from capture_tools.readers.arrays import open_frame

        return open_frame(source, rate, threshold)
    raise Error(f"a capture is a path, a DataFrame or a NumPy array, not a {type(source).__name__}")


def _note_unused(capture: Capture, rate: float | None) -> Capture:
    if rate and capture.sample_rate and not math.isclose(rate, capture.sample_rate, rel_tol=1e-4):
        stated = format_quantity(capture.sample_rate, "Hz")
        capture.notes.append(f"the file is read at its own sample rate, {stated}, not at --rate")
    return capture
