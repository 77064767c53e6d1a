"""ROHM's cascaded SPI, as in its backlight drivers.

A frame is [B S DEVADDR] [NUMOFDATA, only if S=0] [RW REGADDR] [data] [dummy bytes]. Alone, this
decoder shows that header, for any such part. Stack a chip on it, such as BD12801, for the fields.

OUTPUT_PYTHON: ['FRAME', (frame, edges)] and ['PIN', pin]; see ledtrace's docs/pulseview.md.
"""

from __future__ import annotations

from functools import lru_cache
from typing import ClassVar

from ledchips.buses import ROHM_SPI
from ledchips.families.rohm import Header, frame_labels, header_of
from ledchips.frames import Frame
from ledchips.front.bus_decoder import HEADER, BusDecoder, declare
from ledchips.front.frame_texts import bit_bounds
from ledchips.front.framers import RohmSpi
from ledchips.front.intervals import Edges


class Decoder(BusDecoder):
    bus = ROHM_SPI
    framer = RohmSpi

    id = "rohm_spi"
    name = "ROHM SPI"
    longname = "ROHM cascaded SPI"
    desc = "SPI through a daisy chain, with a header that addresses devices and registers."
    outputs: ClassVar[list[str]] = ["rohm_spi"]
    channels = declare(ROHM_SPI.required)
    optional_channels = declare(ROHM_SPI.optional)
    annotations = BusDecoder.annotations + (("header-field", "Field of the header"),)
    annotation_rows = (("header", "Header", (HEADER,)),) + BusDecoder.annotation_rows

    def describe(self, frame: Frame, edges: Edges) -> tuple[str, ...]:
        header = header_of(frame)
        if header is None:
            return ()
        bounds = bit_bounds(edges.rises, frame.end)
        at = 8 * header.zeros
        for width, annotation in _header_fields(header):
            self.put(bounds[at], bounds[at + width], self.out_ann, annotation)
            at += width
        return tuple(frame_labels(frame))


@lru_cache(maxsize=4096)
def _header_fields(header: Header) -> list[tuple[int, list[object]]]:
    """The width and the annotation of each field, in wire order."""
    target = f"device {header.address}"
    if header.broadcast:
        target = {0: "the same data for all", 0x3F: "different data for each"}.get(
            header.address, ""
        )
    fields = [
        ("B", 1, header.broadcast, "broadcast" if header.broadcast else "one device"),
        ("S", 1, header.single, "one byte" if header.single else "a block"),
        ("DEVADDR", 6, header.address, target if header.command else "selects no device"),
        ("NUMOFDATA", 8, header.length, f"{header.length} bytes for each device"),
        ("RW", 1, header.read, "read" if header.read else "write"),
        ("REGADDR", 7, header.register, "the first register"),
    ]
    if header.single:
        del fields[3]
    found: list[tuple[int, list[object]]] = []
    for name, width, value, meaning in fields:
        text = f"{value:d}" if width == 1 else f"0x{value:02X}"
        found.append((width, [HEADER, [f"{name}={text} ({meaning})", f"{name}={text}", text]]))
    return found
