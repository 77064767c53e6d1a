"""CCB, the bus of Sanyo (now onsemi) display drivers and tuners.

Eight address bits go first, LSB first, while CE is low. The data follows while CE is high. CL may
idle low or high. Stack a chip on it, such as LC75853, or 'CCB part' with a layout file of your own.

OUTPUT_PYTHON: ['FRAME', (frame, edges)] and ['PIN', pin]; see ledtrace's docs/pulseview.md.
"""

from __future__ import annotations

from typing import ClassVar

from ledchips.buses import CCB
from ledchips.frames import Frame
from ledchips.front.bus_decoder import BYTE, HEADER, BusDecoder, declare
from ledchips.front.frame_texts import bit_bounds
from ledchips.front.framers import Ccb
from ledchips.front.intervals import Edges


class Decoder(BusDecoder):
    bus = CCB
    framer = Ccb

    id = "ccb"
    name = "CCB"
    longname = "Sanyo Computer Control Bus"
    desc = "An address while CE is low, then data while it is high."
    outputs: ClassVar[list[str]] = ["ccb"]
    channels = declare(CCB.required)
    optional_channels = declare(CCB.optional)
    annotations = BusDecoder.annotations + (("address", "Address, sent LSB first"),)
    annotation_rows = (("data", "Data", (HEADER, BYTE)),) + BusDecoder.annotation_rows[1:]

    def describe(self, frame: Frame, edges: Edges) -> tuple[str, ...]:
        rises = edges.rises[:8]
        if frame.address is not None and rises[-1] < frame.start:
            bounds = bit_bounds(rises, frame.start)
            texts = [f"Address 0x{frame.address:02X}", f"@{frame.address:02X}"]
            self.put(bounds[0], bounds[-1], self.out_ann, [HEADER, texts])
        return ()
