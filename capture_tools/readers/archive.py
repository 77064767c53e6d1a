"""Zip members, inflated piece by piece with ISA-L, also from a zip that has lost its end."""

from __future__ import annotations

import re
import struct
import zipfile
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from isal import igzip_lib, isal_zlib

from capture_tools.readers.limits import MAX_HEADER
from capture_tools.readers.source import CutOff, Source, decode_text
from ledchips.errors import Error

LOCAL_HEADER = struct.Struct("<4sHHHHHIIIHH")
LOCAL_MARK = b"PK\x03\x04"
PIECE = 1 << 19
_ENCRYPTED, _SIZES_FOLLOW = 1, 8
_UNKNOWN = 1 << 62


class Member(NamedTuple):
    name: str
    offset: int  # of its local header
    packed: int
    size: int
    crc: int | None


class Archive:
    def __init__(self, source: Source) -> None:
        self.source, self.name = source, source.name
        self.cut = False
        try:
            with zipfile.ZipFile(source.path) as listing:
                members = [
                    Member(
                        each.filename,
                        each.header_offset,
                        each.compress_size,
                        each.file_size,
                        each.CRC,
                    )
                    for each in listing.infolist()
                ]
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError, struct.error):
            self.cut = True
            members = list(self._salvage())
        if not self.cut and sum(each.packed for each in members) > source.size:
            raise Error(f"{self.name}: the zip's members overlap, so it is damaged; save it again")
        self.members = {each.name.removeprefix("./"): each for each in members}

    def numbered(self, prefix: str) -> dict[int, Member]:
        """The members called `prefix` and a number, in numerical order."""
        pattern = re.compile(re.escape(prefix) + r"([0-9]{1,9})")
        matches = ((pattern.fullmatch(name), member) for name, member in self.members.items())
        return dict(sorted((int(match[1]), member) for match, member in matches if match))

    def text(self, name: str) -> str:
        """A small member that describes the capture."""
        content = bytearray()
        try:
            for piece in self.pieces([self.members[name]]):
                content += piece
                if len(content) > MAX_HEADER:
                    raise Error(f"{self.name}: its `{name}` is over {MAX_HEADER >> 20} MiB long")
        except CutOff as cut:
            raise Error(f"{self.name}: {cut.reason}; copy or save the file again") from cut
        return decode_text(bytes(content)).removeprefix("\ufeff")

    def pieces(self, members: Iterable[Member], size: int = PIECE) -> Iterator[bytes]:
        """The members' content, end to end. Raises CutOff where it cannot go on."""
        with open(self.source.path, "rb") as stream:
            for member in members:
                crc = length = 0
                for piece in self._unpack(stream, member, size):
                    crc, length = isal_zlib.crc32(piece, crc), length + len(piece)
                    yield piece
                if member.crc is not None and (crc, length) != (member.crc, member.size):
                    raise CutOff(f"`{member.name}` fails its checksum", damaged=True)

    def _unpack(self, stream: BinaryIO, member: Member, size: int) -> Iterator[bytes]:
        stream.seek(min(max(member.offset, 0), self.source.size))
        header = stream.read(LOCAL_HEADER.size)
        if len(header) < LOCAL_HEADER.size or not header.startswith(LOCAL_MARK):
            raise CutOff(f"`{member.name}` is not where the zip lists it", damaged=True)
        _, _, flags, method, *_, name_length, extra_length = LOCAL_HEADER.unpack(header)
        if flags & _ENCRYPTED or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise Error(
                f"{self.name}: `{member.name}` is encrypted, or packed by a method other than "
                "deflate; use the file as the analyzer's software saved it"
            )
        stream.seek(name_length + extra_length, 1)
        if method == zipfile.ZIP_DEFLATED:
            yield from _inflate(stream, member, size)
            return
        for at in range(0, member.packed, size):
            wanted = min(size, member.packed - at)
            yield (piece := stream.read(wanted))
            if len(piece) < wanted:
                raise CutOff(f"`{member.name}` stops short")

    def _salvage(self) -> Iterator[Member]:
        """Walk the members' own headers, as the directory at the end is gone."""
        with open(self.source.path, "rb") as stream:
            offset = 0
            while len(header := stream.read(LOCAL_HEADER.size)) == LOCAL_HEADER.size:
                mark, _, flags, *_, crc, packed, size, named, extra = LOCAL_HEADER.unpack(header)
                if mark != LOCAL_MARK:
                    return
                name = decode_text(stream.read(named))
                member = Member(name, offset, packed, size, crc)
                offset += LOCAL_HEADER.size + named + extra + packed
                if flags & _SIZES_FOLLOW or packed == 0xFFFFFFFF:
                    member = Member(name, member.offset, _UNKNOWN, _UNKNOWN, None)
                    try:
                        size = sum(map(len, self._unpack(stream, member, PIECE)))
                        member = member._replace(size=size)
                    except CutOff:
                        stream.seek(0, 2)
                    offset = stream.tell()
                    offset += max(stream.read(28).find(LOCAL_MARK), 0)  # past the sizes
                yield member
                stream.seek(offset)


def _inflate(stream: BinaryIO, member: Member, size: int) -> Iterator[bytes]:
    """Leaves the stream just after the deflated data."""
    inflater = igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_DEFLATE)
    left = member.packed
    while not inflater.eof:
        hungry = inflater.needs_input
        packed = stream.read(min(left, size)) if hungry else b""
        left -= len(packed)
        try:
            piece = inflater.decompress(packed, size)
        except igzip_lib.IsalError as error:  # type: ignore[misc]
            raise CutOff(f"`{member.name}` does not inflate", damaged=True) from error
        if piece:
            yield piece
        elif hungry and not packed and not inflater.eof:
            raise CutOff(f"`{member.name}` stops short")
    stream.seek(-len(inflater.unused_data), 1)


def read_keys(text: str) -> dict[str, str]:
    """The `key=value` lines of an INI file, indented or not. The first of a name counts."""
    keys: dict[str, str] = {}
    for line in text.split("\n"):
        key, equals, value = line.partition("=")
        if equals:
            keys.setdefault(key.strip().lower(), value.strip())
    return keys


def numbered_keys(keys: dict[str, str], prefix: str) -> dict[int, str]:
    """`probe1`, `probe2`... by number."""
    matches = ((re.fullmatch(prefix + "([0-9]{1,6})", key), value) for key, value in keys.items())
    return dict(sorted((int(match[1]), value) for match, value in matches if match))


class Run:
    """Numbered members that hold one stream of bytes between them."""

    def __init__(self, archive: Archive, members: dict[int, Member], first: int) -> None:
        self._archive = archive
        self._members: list[Member] = []
        while first + len(self._members) in members:
            self._members.append(members[first + len(self._members)])
        self._gap = len(self._members) < len(members)
        self.size = sum(member.size for member in self._members)

    def pieces(self, offset: int, unit: int, size: int = PIECE) -> tuple[int, Iterator[bytes]]:
        """Skip whole members, up to `offset` at most. Returns where the pieces start."""
        skipped = start = reached = 0
        for count, member in enumerate(self._members[:-1], 1):
            reached += member.size
            if reached > offset:
                break
            if reached % unit == 0:
                skipped, start = count, reached
        return start, self._pieces(self._members[skipped:], size)

    def _pieces(self, members: list[Member], size: int) -> Iterator[bytes]:
        yield from self._archive.pieces(members, size)
        if self._gap:
            raise CutOff("one of the zip's members is missing")
        if self._archive.cut:
            raise CutOff("the zip's directory is missing")
