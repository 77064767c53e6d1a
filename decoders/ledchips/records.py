"""What a chip model reports: register operations, findings and changes of the LED outputs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ledchips.frames import Frame, Pin
from ledchips.table import Register

ERROR = "error"
WARNING = "warning"
INFO = "info"
SEVERITIES = (INFO, WARNING, ERROR)

# Record.op
WRITE = 0
READ = 1
COMMAND = 2
IGNORED = 3  # a write or command that the chip did not take
NOT_TAKEN = "ignored by the chip: "  # leads the meaning of an IGNORED row


class Record(NamedTuple):
    """One register operation. A Log holds these as plain tuples, which are far cheaper to make."""

    frame: Frame
    device: int
    op: int
    register: Register
    word: int
    image: int  # the device's image with this word in it, even if the chip did not take it
    known: int
    at: int  # the clock of the frame, from 0, that carried the word's first bit


if TYPE_CHECKING:
    RawRecord = tuple[Frame, int, int, Register, int, int, int, int]


class Rule(NamedTuple):
    id: str
    severity: str
    condition: str


class Finding(NamedTuple):
    """Findings with the same rule, device and subject have one cause."""

    frame: int | None
    time: int | None
    device: int | None
    severity: str
    rule: str
    subject: str
    message: str


class Drive(NamedTuple):
    """What one LED is told to do. None is unknown, or does not apply.

    `glow` is its brightness from 0 to 1: the duty times the current's share of full scale, which
    needs no resistor. A switch or a level that the capture has not shown counts as full, so that
    it hides no change in the others. A chip without a current setting may leave it out.
    """

    on: bool | None
    current_ma: float | None
    duty: float | None
    assumed: bool
    glow: float | None = None

    def shows_as(self, other: Drive | None) -> bool:
        """Whether the `outputs` table, which has no glow, cannot tell the two apart."""
        return other is not None and self[:4] == other[:4]


class Output(NamedTuple):
    frame: int | None  # the frame that set the value, or the last one before a pin did
    time: int  # the moment of effect
    device: int
    channel: str
    drive: Drive
    listed: bool = True  # False if only the glow has changed


class Log:
    """All that a model has reported since it was last asked."""

    def __init__(self) -> None:
        self.frames: list[Frame] = []
        self.pins: list[Pin] = []
        self.records: list[RawRecord] = []
        self.findings: list[Finding] = []
        self.outputs: list[Output] = []


def op_name(op: int, register: Register) -> str:
    return "command" if register.is_command else "read" if op == READ else "write"
