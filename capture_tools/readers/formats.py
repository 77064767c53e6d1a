"""Which reader a file needs. Each is imported only when it is needed."""

from __future__ import annotations

from capture_tools.readers.source import Source
from capture_tools.readers.streamed import StreamedCapture


def open_path(path: str, rate: float | None, threshold: float | None) -> StreamedCapture:
    source = Source.open(path)
    if source.head.startswith(b"PK\x03\x04"):
        from capture_tools.readers.archive import Archive
        from capture_tools.readers.sigrok_session import SigrokSession

        return SigrokSession(Archive(source), rate, threshold)
    from capture_tools.readers.vcd import Vcd

    return Vcd(source, rate)
