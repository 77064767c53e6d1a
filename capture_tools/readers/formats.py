"""Which reader a file needs. Each is imported only when it is needed."""

from __future__ import annotations

import os
import re
from pathlib import Path

from capture_tools.capture import MAX_SELECTED
from capture_tools.readers.source import Source
from capture_tools.readers.streamed import StreamedCapture
from ledchips.errors import Error

_ZIP, _SALEAE = b"PK\x03\x04", b"<SALEAE>"
_VCD = re.compile(r"(?:^|\s)\$(?:date|version|timescale|scope|var|comment)\s", re.IGNORECASE)
_CONTROL = re.compile("[\x00-\x08\x0b\x0e-\x19\x1b-\x1f]")
_KNOWN = "sigrok .sr, VCD, Saleae .sal or its exports, DSView .dsl, or CSV"

_LOGIC_1 = "a Saleae Logic 1 session", "in Logic 1 choose Options > Export Data, as CSV or VCD"
_KINGST = "a Kingst session", "in KingstVIS export the data as CSV"
_SCOPE = "an oscilloscope's own waveform file", "save the waveform as CSV"
_PICTURE = "a picture", "save the samples themselves, as CSV"
# These have no published layout, so their names are all there is to go by.
_BY_SUFFIX = {
    ".logicdata": _LOGIC_1,
    ".kvdat": _KINGST,
    ".wfm": _SCOPE,
    ".isf": _SCOPE,
    ".trc": _SCOPE,
    ".fst": ("an FST dump", "turn it into VCD with GTKWave's fst2vcd"),
    ".ghw": ("a GHDL dump", "run the simulation with --vcd"),
}
_BY_MARK = {
    b"\x7f\x01\x0a\x01\x0aData save": _LOGIC_1,
    b"\x89PNG": _PICTURE,
    b"\xff\xd8\xff\xe0": _PICTURE,
    b"%PDF-": ("a PDF", "save the samples themselves, as CSV"),
    b"PAR1": ("a Parquet table", "name the capture that it was decoded from"),
    b"BZh91AY&SY": ("packed with bzip2", "unpack it first"),
    b"\xfd7zXZ\0": ("packed with xz", "unpack it first"),
    b"\x28\xb5\x2f\xfd": ("packed with zstd", "unpack it first"),
    b"7z\xbc\xaf\x27\x1c": ("packed with 7-Zip", "unpack it first"),
    b"\x1f\x8b\x08": ("gzipped twice", "unpack it first"),
    b"version https://git-lfs": ("a Git LFS pointer", "fetch the capture with `git lfs pull`"),
}


def open_path(path: str, rate: float | None, threshold: float | None) -> StreamedCapture:
    if path != "-" and os.path.isdir(path):
        return _open_folder(path, rate, threshold)
    source = Source.open(path)
    if not source.head:
        raise Error(f"{source.name}: is empty; save the capture again")
    if source.head.startswith(_ZIP):
        plain = Source.spool(source.blocks(), source.name) if source.gzipped else source
        return _open_zip(plain, rate, threshold)
    if source.head.startswith(_SALEAE):
        from capture_tools.readers.saleae_binary import SaleaeExport

        capture = SaleaeExport(source.name, [source], rate, threshold)
        capture.notes.append("this file has one channel of an export; its folder has them all")
        return capture
    marked = [kind for mark, kind in _BY_MARK.items() if source.head.startswith(mark)]
    if not marked and _is_text(source, rate is not None):
        return _open_text(source, rate, threshold)
    if kind := marked[0] if marked else _BY_SUFFIX.get(Path(path).suffix.lower()):
        raise Error(f"{source.name}: is {kind[0]}, which cannot be read as a capture; {kind[1]}")
    if rate is None:
        raise Error(
            f"{source.name}: is none of {_KNOWN}; if it holds raw samples, a byte each, "
            "give their rate with --rate"
        )
    from capture_tools.readers.raw import RawSamples

    return RawSamples(source, rate)


def _is_text(source: Source, may_be_raw: bool) -> bool:
    """Raw samples may all be printable, but they do not come in lines of digits."""
    head = source.text_head().rstrip("\0")
    if _VCD.search(head[:4096]):
        return True
    if len(_CONTROL.findall(head)) > len(head) / 50 or source.name.lower().endswith(
        tuple(_BY_SUFFIX)
    ):
        return False
    lines = re.split("[\r\n]", head)
    return (
        sum(bool(re.search("[0-9]", line)) for line in lines[1:]) > 1
        if may_be_raw
        else len(lines) > 1
    )


def _open_text(source: Source, rate: float | None, threshold: float | None) -> StreamedCapture:
    if _VCD.search(source.text_head()):
        from capture_tools.readers.vcd import Vcd

        return Vcd(source, rate)
    from capture_tools.readers.csv_table import CsvTable
    from capture_tools.readers.table import TableCapture

    return TableCapture(CsvTable(source), rate, threshold)


def _open_zip(source: Source, rate: float | None, threshold: float | None) -> StreamedCapture:
    from capture_tools.readers.archive import Archive

    archive = Archive(source)
    if "metadata" in archive.members:
        from capture_tools.readers.sigrok_session import SigrokSession

        return SigrokSession(archive, rate, threshold)
    if "header" in archive.members:
        from capture_tools.readers.dsview import DsviewSession

        return DsviewSession(archive, rate)
    if any(re.fullmatch(r"meta\.json|digital-\d+\.bin", name) for name in archive.members):
        from capture_tools.readers.saleae_session import SaleaeSession

        return SaleaeSession(archive)
    if archive.cut:
        raise Error(
            f"{source.name}: is cut off before it says what it holds; copy or save it again"
        )
    if {"[Content_Types].xml", "mimetype"} & set(archive.members):
        raise Error(f"{source.name}: is a spreadsheet or a document; save the samples as CSV")
    raise Error(f"{source.name}: is a zip, but no .sr, .sal or .dsl session; unpack it first")


def _open_folder(path: str, rate: float | None, threshold: float | None) -> StreamedCapture:
    with os.scandir(path) as entries:
        files = sorted(each.path for each in entries if each.is_file() and each.name[0] != ".")
    sources = [Source(each) for each in files] if len(files) <= 4 * MAX_SELECTED else []
    if exports := [each for each in sources if each.head.startswith(_SALEAE)]:
        from capture_tools.readers.saleae_binary import SaleaeExport

        return SaleaeExport(path, exports, rate, threshold)
    tables = [each for each in sources if each.name.lower().endswith((".csv", ".csv.gz"))]
    digital = [each for each in tables if os.path.basename(each.name) == "digital.csv"]
    if digital or len(tables) == 1:
        return _open_text((digital or tables)[0], rate, threshold)
    if not tables:
        raise Error(
            f"{path}: is a folder without a Saleae binary export (digital_0.bin...) or a CSV for "
            "each channel; name the capture file itself"
        )
    from capture_tools.readers.folder import TraceFolder

    return TraceFolder(path, tables, rate, threshold)
