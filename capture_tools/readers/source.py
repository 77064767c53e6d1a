"""The bytes of a capture file, whether it is plain, gzipped or comes down a pipe."""

from __future__ import annotations

import codecs
import os
import stat
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import BinaryIO

import numpy as np
from isal import isal_zlib

from capture_tools.readers.limits import MAX_LINE, MAX_SPOOL
from ledchips.errors import Error
from ledchips.front.text import guess_encoding

_HEAD = 1 << 16
_FIRST_BLOCK = 1 << 16
_BLOCK = 1 << 20
_GZIP = b"\x1f\x8b\x08"


class CutOff(Exception):
    """The data ends early. What came before stands, unless it is `damaged`."""

    def __init__(self, reason: str, damaged: bool = False) -> None:
        super().__init__(reason)
        self.reason, self.damaged = reason, damaged


class Source:
    """A file that can be read many times. `head` has its first bytes, out of any gzip."""

    def __init__(self, path: str, name: str | None = None) -> None:
        self.path, self.name = os.path.abspath(path), name or path
        self.size = os.path.getsize(path)
        self.progress = 0.0
        with open(path, "rb") as stream:
            self.gzipped = stream.read(len(_GZIP)) == _GZIP
        self.head = b""
        with suppress(CutOff):
            for block in self.blocks():
                self.head += block
                if len(self.head) >= _HEAD:
                    break

    @classmethod
    def open(cls, path: str) -> Source:
        """`-` is standard input. A pipe is copied to a temporary file first."""
        if path == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise Error("-: nothing is piped in; name a capture file, or pipe one in")
            return cls.spool(iter(partial(sys.stdin.buffer.read, _BLOCK), b""), "standard input")
        mode = os.stat(path).st_mode
        if stat.S_ISREG(mode):
            return cls(path)
        if not stat.S_ISFIFO(mode):
            raise Error(f"{path}: is a device, not a capture file")
        with open(path, "rb") as stream:
            return cls.spool(iter(partial(stream.read, _BLOCK), b""), path)

    @classmethod
    def spool(cls, blocks: Iterable[bytes], name: str) -> Source:
        handle, path = tempfile.mkstemp(prefix="ledtrace-")
        try:
            with open(handle, "wb") as stream, suppress(CutOff):
                for block in blocks:
                    stream.write(block)
                    if stream.tell() > MAX_SPOOL:
                        raise Error(f"{name}: is over {MAX_SPOOL >> 30} GiB; save it as a file")
            source = cls(path, name)
        except BaseException:
            os.unlink(path)
            raise
        weakref.finalize(source, _remove, path)
        return source

    def blocks(self, offset: int = 0) -> Iterator[bytes]:
        """The content from `offset` on, small blocks first."""
        with open(self.path, "rb") as stream:
            for block in _after(_gunzip(stream), offset) if self.gzipped else _read(stream, offset):
                self.progress = min(stream.tell() / max(self.size, 1), 1.0)
                yield block

    def text_head(self) -> str:
        return self.head[:_HEAD].decode(guess_encoding(self.head), errors="replace")

    def text(self, offset: int = 0) -> Iterator[bytes]:
        """The content in an encoding that extends ASCII, with a line feed in every line end."""
        return _after(self._text(), offset)

    def _text(self) -> Iterator[bytes]:
        encoding = guess_encoding(self.head)
        head = self.text_head()
        bare_returns = "\r" in head and "\n" not in head
        decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        for number, block in enumerate(self.blocks()):
            if encoding != "utf-8-sig":
                block = decoder.decode(block).encode()
            if not number:
                block = block.removeprefix(codecs.BOM_UTF8)
            yield block.replace(b"\r", b"\n") if bare_returns else block

    def too_long(self, line: int) -> Error:
        return Error(
            f"{self.name}, line {line}: is over {MAX_LINE:,} bytes long, as no capture's is"
        )


def count_lines(text: bytes) -> int:
    """Several times as fast as `bytes.count` where lines are short."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


def decode_text(raw: bytes) -> str:
    """Names come in UTF-8, or in the code page of a Western Windows."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def _sizes() -> Iterator[int]:
    size = _FIRST_BLOCK
    while True:
        yield size
        size = min(size * 2, _BLOCK)


def _after(blocks: Iterable[bytes], offset: int) -> Iterator[bytes]:
    for block in blocks:
        if len(block) > offset:
            yield block[offset:]
        offset = max(offset - len(block), 0)


def _read(stream: BinaryIO, offset: int) -> Iterator[bytes]:
    stream.seek(offset)
    for size in _sizes():
        if not (block := stream.read(size)):
            return
        yield block


def _gunzip(stream: BinaryIO) -> Iterator[bytes]:
    inflater, packed = isal_zlib.decompressobj(31), b""
    for size in _sizes():
        packed = packed or stream.read(_BLOCK // 4)
        if inflater.eof:  # another member may follow, or padding
            if not packed.strip(b"\0"):
                return
            inflater = isal_zlib.decompressobj(31)
        try:
            block = inflater.decompress(packed, size)
        except isal_zlib.error as error:  # type: ignore[misc]
            raise CutOff("the gzip data is corrupt", damaged=True) from error
        if block:
            yield block
        elif not packed and not inflater.eof:
            raise CutOff("the gzip data stops short")
        packed = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
