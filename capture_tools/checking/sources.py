"""Tells by its content whether EXPECTED is a script, a table or a known-good capture."""

from __future__ import annotations

import os
import re
import sys
import zipfile
from pathlib import Path
from typing import NamedTuple

from capture_tools.checking import table_file
from capture_tools.checking.table_file import FieldRows
from capture_tools.scripts.script import Script
from ledchips.errors import Error
from ledchips.front.text import guess_encoding

_HEAD_BYTES = 1 << 16
_SCRIPT_KEY = re.compile(r"""^\s*\{?\s*["']?(chip|steps)["']?\s*:""", re.MULTILINE | re.IGNORECASE)
_LISTING = re.compile(r"^\s*(frame +time \(s\)|dev(ice)? +field) .*value", re.MULTILINE)
_RECORDS = re.compile(r"\s*\[\s*[{\]]")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class KnownGood(NamedTuple):
    source: object


def read_expected(expected: object) -> Script | FieldRows | KnownGood:
    if isinstance(expected, Script):
        return expected
    if isinstance(expected, str | os.PathLike):
        path = os.fsdecode(expected)
        return _from_file(path) if path != "-" and not os.path.isdir(path) else KnownGood(path)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(expected, pandas.DataFrame):
        names = set(table_file.titles(expected.columns))
        if names & {"field", "value"} or not names:
            return table_file.read_dataframe(expected)
        _refuse_other_tables("the table", names)
    trace = sys.modules.get("capture_tools.trace")
    if trace and isinstance(expected, trace.Trace):
        return table_file.read_dataframe(expected.fields)
    return KnownGood(expected)


def _from_file(path: str) -> Script | FieldRows | KnownGood:
    if os.path.exists(path) and not os.path.isfile(path):
        raise Error(f"{path}: what is expected is read twice, so it must be a file, not a pipe")
    try:
        with open(path, "rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError as error:
        raise Error(f"{path}: cannot read what is expected: {error.strerror or error}") from error
    if head.startswith(b"PAR1"):
        return table_file.read_parquet(path)
    if head.startswith(b"PK"):
        return _from_archive(path)
    if head.startswith(_OLD_WORKBOOK):
        raise Error(f"{path}: is an old or encrypted workbook; save it as .xlsx or CSV")
    text = head.decode(guess_encoding(head), "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise Error(f"{path}: is empty, so it expects nothing, and no check can pass")
    if "\0" not in text:
        return _from_text(path, text)
    if _has_header(text.partition("\0")[0]):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise Error(f"{path}:{line}: has a NUL character, so it is damaged; save it again")
    return KnownGood(path)


def _has_header(text: str) -> bool:
    rows = table_file.head_rows(text)
    return any(table_file.is_header(set(table_file.titles(cells))) for _, cells in rows)


def _from_archive(path: str) -> FieldRows | KnownGood:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        names = ["xl/"] if path.lower().endswith(".xlsx") else []
    if "content.xml" in names:
        raise Error(f"{path}: is an OpenDocument file; save it as .xlsx or CSV")
    workbook = any(name.startswith("xl/") for name in names)
    return table_file.read_xlsx(path) if workbook else KnownGood(path)


def _from_text(path: str, text: str) -> Script | FieldRows | KnownGood:
    if _RECORDS.match(text) or (path.lower().endswith(".json") and '"field"' in text):
        return table_file.read_json(path)
    if _has_header(text):
        return table_file.read_csv(path)
    if _SCRIPT_KEY.search(text) or Path(path).suffix.lower() in (".yaml", ".yml"):
        return Script.load(path)
    if _LISTING.search(text):
        raise Error(
            f"{path}: is a listing to read, which leaves out repeats; to check against, "
            "decode again with --format csv or --format script"
        )
    lines = [set(table_file.titles(cells)) for _, cells in table_file.head_rows(text)]
    for names in lines:
        _refuse_other_tables(path, names)
    if any("field" in names or {"register", "value"} <= names for names in lines):
        return table_file.read_csv(path)  # which names the columns that it needs
    return KnownGood(path)


def _refuse_other_tables(name: str, columns: set[str]) -> None:
    if {"frame", "time"} <= columns and not columns.isdisjoint(("clocks", "device")):
        raise Error(f"{name}: has no columns `field` and `value`; decode with --table fields")
