"""A shift register with a latch, as in many LED drivers.

SIN is taken at each CLK rise. A frame is the clocks up to one LATCH rise. SOUT is taken just before
each CLK rise. Stack a chip on it, such as LC75760 or TLC6C5724.

OUTPUT_PYTHON: ['FRAME', (frame, edges)] and ['PIN', pin]; see ledtrace's docs/pulseview.md.
"""

from __future__ import annotations

from typing import ClassVar

from ledchips.buses import LATCH_SERIAL
from ledchips.front.bus_decoder import BusDecoder, declare
from ledchips.front.framers import LatchSerial


class Decoder(BusDecoder):
    bus = LATCH_SERIAL
    framer = LatchSerial

    id = "latch_serial"
    name = "Latched serial"
    longname = "Shift register with a latch"
    desc = "Clock and data into a shift register, which acts when LATCH rises."
    outputs: ClassVar[list[str]] = ["latch_serial"]
    channels = declare(LATCH_SERIAL.required)
    optional_channels = declare(LATCH_SERIAL.optional)
