"""A chip plugin: it feeds the bus's packets to the chip's model, and draws what that reports."""

from __future__ import annotations

from typing import Any, ClassVar

from ledchips.buses import I2C
from ledchips.chip import Chip
from ledchips.chips import get_chip
from ledchips.errors import Error
from ledchips.frames import CUT_END, OPEN, Frame, Pin
from ledchips.front import rows
from ledchips.front.base_decoder import BaseDecoder
from ledchips.front.chip_options import build_model, declare_options
from ledchips.front.i2c_messages import Messages
from ledchips.front.intervals import latch_intervals
from ledchips.front.painter import Painter
from ledchips.model import Model
from ledchips.records import ERROR, WARNING, Finding, Log

_NO_RATE = "the capture states no sample rate, so no timing limit is judged"


def chip_decoder(chip_id: str) -> type[ChipDecoder]:
    """The class that sigrok loads, with all that it asks of one taken from the chip's table."""
    described = get_chip(chip_id)

    class Decoder(ChipDecoder):
        chip = described
        id = chip.id
        name = chip.name if " " in chip.name else chip.id.upper()
        longname = chip.name if " " in chip.name else f"{chip.maker} {chip.name}"
        desc = chip.summary + "."
        inputs: ClassVar[list[str]] = [chip.bus.id]
        outputs: ClassVar[list[str]] = [chip.id]
        options = declare_options(chip)
        annotations = rows.CLASSES
        annotation_rows = rows.rows_on(chip.bus)

    return Decoder


class ChipDecoder(BaseDecoder):
    chip: Chip

    def start(self) -> None:
        super().start()
        self._messages = Messages() if self.chip.bus is I2C else None
        self._painter: Painter | None = None
        self._model: Model | None = None
        self._refusal = ""

    def decode(self, start: int, end: int, packet: list[Any]) -> None:
        painter = self._painter or self._begin()
        kind, value = packet
        if self._messages:
            message = self._messages.push(start, kind, value)
            if message:
                self.put(message.start, message.end, self.out_python, ["EVENT", message])
            # Only its acknowledge bit tells whether the chip took a byte.
            if message and kind != "BITS":
                painter.note(message, self._messages.rises)
                self._feed(painter, message)
        elif kind == "FRAME":
            frame, edges = value
            window = self._model and self._model.window
            if window and frame.clocks > window:
                frame = frame._replace(timing=latch_intervals(frame, edges, window))
            self.put(start, end, self.out_python, ["EVENT", frame])
            painter.note(frame, edges.rises[-frame.clocks :] if frame.clocks else [])
            self._feed(painter, frame)
        elif kind == "PIN" and self._model and value.role in self._model.pins:
            self.put(start, end, self.out_python, ["EVENT", value])
            self._feed(painter, value)

    def _begin(self) -> Painter:
        """Not in `start`: some hosts tell the sample rate only after that."""
        try:
            self._model = build_model(self.chip, self.options, self.samplerate)
        except Error as error:
            self._refusal = str(error)
        self._painter = Painter(self, self.chip.bus, self._model)
        if self._model and self.chip.limits and not self.samplerate:
            finding = Finding(None, None, None, WARNING, "no-sample-rate", "", _NO_RATE)
            self._model.log.findings.append(finding)
        return self._painter

    def _feed(self, painter: Painter, event: Frame | Pin) -> None:
        model = self._model
        if model:
            model.feed((event,))
            if isinstance(event, Frame) and event.flags & CUT_END:
                model.finish(event.end)
            painter.paint(model.take())
        elif isinstance(event, Frame) and event.clocks and not event.flags & OPEN:
            # On every frame, so that it is in sight wherever the user has zoomed to.
            log = Log()
            log.frames.append(event)
            log.findings.append(
                Finding(event.number, event.start, None, ERROR, "bad-option", "", self._refusal)
            )
            painter.paint(log)
