"""Stacked on top by `--engine sigrok`: gives the frames and pin changes below it as JSON lines.

sigrok cannot tell a decoder whether anyone reads its output, so the other plugins write no JSON.
"""

from __future__ import annotations

import json
from typing import Any, ClassVar

import sigrokdecode as srd

from ledchips.frames import MAX_CLOCKS, OPEN, Frame, Pin
from ledchips.front.base_decoder import BaseDecoder
from ledchips.front.i2c_messages import Messages


class JsonDecoder(BaseDecoder):
    """A subclass names its `inputs`. A line is a Pin or a Frame, with its bits as hex text."""

    inputs: ClassVar[list[str]]

    id = "ledtrace_json"
    name = longname = "ledtrace JSON"
    desc = "Frames and pin changes as JSON lines."
    outputs: ClassVar[list[str]] = []
    binary = (("json", "JSON lines"),)

    def start(self) -> None:
        self._out_binary = self.register(srd.OUTPUT_BINARY)
        self._messages = Messages() if self.inputs == ["i2c"] else None

    def decode(self, start: int, end: int, packet: list[Any]) -> None:
        kind, value = packet
        if self._messages:
            event = self._messages.push(start, kind, value)
        else:
            event = value if kind == "EVENT" else value[0] if kind == "FRAME" else None
        if event:
            line = json.dumps(event if isinstance(event, Pin) else _plain(event)) + "\n"
            self.put(start, end, self._out_binary, [0, line.encode()])


def _plain(frame: Frame) -> tuple[Any, ...]:
    """An OPEN message comes again for every byte, so it gives only its newest one."""
    data, reply = frame.data, frame.reply
    if frame.flags & OPEN:
        newest = 0xFF if frame.clocks <= MAX_CLOCKS else 0
        data, reply = data & newest, reply and reply & newest
    return frame[:6] + (hex(data), None if reply is None else hex(reply)) + frame[8:]
