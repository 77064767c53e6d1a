"""Write sigrok's .sr, version 2."""

from __future__ import annotations

import math
import struct
import zipfile
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import BinaryIO, NamedTuple

import numpy as np
from isal import isal_zlib

from capture_tools.capture import Edges, state_type
from capture_tools.readers.archive import LOCAL_HEADER, LOCAL_MARK
from capture_tools.writers.sampling import Excerpt, rate_text
from ledchips.errors import Error

_AMPLE_SAMPLES = 2e9  # PulseView holds every sample in memory
_MEMBER_BYTES = 4 << 20
_MAX_MEMBERS = 0xFFF0  # with _MAX_BYTES, what a zip holds without its 64-bit extension
_MAX_BYTES = 0xFF000000
_ZIP_VERSION = 20
_DATE = 0x21  # 1 January 1980, so that the same capture gives the same file


class _Packed(NamedTuple):
    data: bytes
    crc: int
    size: int


def write_session(excerpt: Excerpt, rate: float | None, stream: BinaryIO) -> None:
    rate = rate or excerpt.lossless_rate(_AMPLE_SAMPLES)
    if abs(rate - round(rate)) > 1e-4 * rate:  # sigrok knows only whole hertz
        rate *= math.ceil(1e4 / rate)
    kind = state_type(len(excerpt.select))
    archive = _Zip(stream)
    archive.add("version", _pack(b"2"))
    archive.add("metadata", _pack(_metadata(excerpt, round(rate), kind.itemsize).encode()))
    too_long = Error(
        f"{excerpt.capture.name}: is too long for a .sr at {rate_text(round(rate))}; "
        "write a .vcd, or give a lower --rate"
    )
    members = _members(excerpt.sampled(rate), _MEMBER_BYTES // kind.itemsize, too_long)
    for number, member in enumerate(members, 1):
        archive.add(f"logic-1-{number}", member)
        if archive.length > _MAX_BYTES:
            raise too_long
    archive.finish()


def _metadata(excerpt: Excerpt, rate: int, unit: int) -> str:
    names = [name.replace("\\", "\\\\").replace("\n", "\\n") for name in excerpt.names]
    lines = [
        "[global]",
        "sigrok version=0.5.2",
        "",
        "[device 1]",
        "capturefile=logic-1",
        f"total probes={len(names)}",
        *([f"samplerate={rate_text(rate)}"] if excerpt.timed else []),
        "total analog=0",
        *(f"probe{number}={name}" for number, name in enumerate(names, 1)),
        f"unitsize={unit}",
    ]
    return "\n".join(lines) + "\n"


def _members(chunks: Iterable[Edges], size: int, too_long: Error) -> Iterator[_Packed]:
    """The samples, `size` to a member. An idle stretch is deflated once, however long it is."""
    parts: list[bytes] = []
    done, state = 0, None
    for times, states, until in chunks:
        if until > size * _MAX_MEMBERS:
            raise too_long
        if state is not None:
            times, states = np.concatenate(([done], times)), np.concatenate((state, states))
        while done < until:
            stop = min(until, done - done % size + size)
            first, last = np.searchsorted(times, done, "right") - 1, np.searchsorted(times, stop)
            little = states[first:last].astype(states.dtype.newbyteorder("<"), copy=False)
            if stop - done == size and len(little) == 1:
                yield _idle(little.tobytes(), size)
            else:
                lengths = np.diff(np.maximum(times[first:last], done), append=stop)
                parts.append(np.repeat(little, lengths).tobytes())
            if parts and stop % size == 0:
                yield _pack(b"".join(parts))
                parts = []
            done = stop
        state = states[-1:] if len(states) else None
    if parts:
        yield _pack(b"".join(parts))


@lru_cache(maxsize=16)
def _idle(sample: bytes, count: int) -> _Packed:
    return _pack(sample * count)


def _pack(content: bytes) -> _Packed:
    return _Packed(isal_zlib.compress(content, 2, -15), isal_zlib.crc32(content), len(content))


class _Zip:
    """`zipfile` cannot take data that is already deflated, and zlib is several times slower."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._directory: list[bytes] = []
        self.length = 0

    def add(self, name: str, packed: _Packed) -> None:
        sizes = packed.crc, len(packed.data), packed.size, len(name), 0
        header = LOCAL_HEADER.pack(
            LOCAL_MARK, _ZIP_VERSION, 0, zipfile.ZIP_DEFLATED, 0, _DATE, *sizes
        )
        self._directory.append(
            struct.pack("<4sH", b"PK\x01\x02", _ZIP_VERSION)
            + header[len(LOCAL_MARK) :]
            + struct.pack("<HHHII", 0, 0, 0, 0, self.length)
            + name.encode()
        )
        self.length += self._stream.write(header + name.encode() + packed.data)

    def finish(self) -> None:
        count = len(self._directory)
        size = self._stream.write(b"".join(self._directory))
        self._stream.write(
            struct.pack("<4sHHHHIIH", b"PK\x05\x06", 0, 0, count, count, size, self.length, 0)
        )
