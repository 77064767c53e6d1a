"""Open a capture, whatever saved it. The content decides the reader, never the file's name."""

from __future__ import annotations

import math
import os

from capture_tools.capture import Capture
from capture_tools.readers.formats import open_path
from capture_tools.readers.streamed import check_rate
from ledchips.errors import Error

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
            return open_path(path, rate, threshold)
        except OSError as error:
            raise Error(f"{path}: cannot read it: {error.strerror or error}") from error
    if hasattr(source, "as_capture"):
        return open_capture(source.as_capture(), rate=rate, threshold=threshold)
    raise Error(f"a {type(source).__name__} is not a capture")
