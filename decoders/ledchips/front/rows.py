"""The annotation classes and rows of a chip plugin."""

from __future__ import annotations

from ledchips import records
from ledchips.buses import LATCH_SERIAL, Bus

# PulseView colours a class by its number. In this order, errors and warnings get the warm hues.
FRAME, WRITE, READ, ERROR, WARNING, INFO, WRITE_EVEN, READ_EVEN, COMMAND, IGNORED = range(10)
CLASSES = (
    ("frame", "Frame"),
    ("write", "Field written"),
    ("read", "Field read"),
    ("error", "Error"),
    ("warning", "Warning"),
    ("info", "Information"),
    ("write-even", "Field written, on device 2, 4 and so on"),
    ("read-even", "Field read, on device 2, 4 and so on"),
    ("command", "Command"),
    ("ignored", "Write or command that the chip ignores"),
)
OF_SEVERITY = {records.ERROR: ERROR, records.WARNING: WARNING, records.INFO: INFO}

# Whom a record is for: the only device, one of several, or each of several over the same bits.
ALONE, IN_CHAIN, BROADCAST = range(3)


def rows_on(bus: Bus) -> tuple[tuple[str, str, tuple[int, ...]], ...]:
    frames = ("frames", "Frames", (FRAME,))
    fields = ("fields", "Fields", (WRITE, WRITE_EVEN, READ, READ_EVEN, COMMAND, IGNORED))
    findings = ("findings", "Findings", (ERROR, WARNING, INFO))
    if bus is not LATCH_SERIAL:
        return frames, fields, findings
    # Here an answer shares its clocks with the next write. PulseView draws a class in the last row
    # that lists it, so the two do not cover each other, and sigrok-cli's `fields` still has both.
    return frames, fields, ("answers", "Answers", (READ, READ_EVEN)), findings
