"""The floor: inflate a .sr with ISA-L, and do nothing else."""

import struct
import sys
import zipfile

from isal import isal_zlib

with zipfile.ZipFile(sys.argv[1]) as archive, open(sys.argv[1], "rb") as file:
    for member in archive.infolist():
        file.seek(member.header_offset + 26)
        file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
        if member.compress_type == zipfile.ZIP_DEFLATED:
            isal_zlib.decompress(file.read(member.compress_size), -15, member.file_size + 1)
