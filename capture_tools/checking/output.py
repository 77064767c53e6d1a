"""A result for other programs: the differences as CSV or JSON, and JUnit XML."""

from __future__ import annotations

import json
from typing import BinaryIO
from xml.etree import ElementTree

from capture_tools.checking.account import subject, verdict
from capture_tools.checking.differences import COLUMNS
from capture_tools.checking.result import Result
from capture_tools.text.grid import printable

FORMATS = ("text", "csv", "json")


def write_result(result: Result, form: str, stream: BinaryIO) -> None:
    if form == "csv":
        _write_csv(result, stream)
    elif form == "json":
        records = (json.dumps(dict(zip(COLUMNS, row, strict=False))) for row in result.rows)
        stream.write(("[" + ",\n ".join(records) + "]\n").encode())
    else:
        stream.write(f"{result}\n".encode(errors="replace"))


def _write_csv(result: Result, stream: BinaryIO) -> None:
    from capture_tools.tables.arrays import from_rows
    from capture_tools.tables.schemas import MAYBE_COUNT, NUMBER, TEXT, schema_of
    from capture_tools.tables.writing import write_tables

    kinds = {"frame": MAYBE_COUNT, "time": NUMBER, "device": MAYBE_COUNT}
    schema = schema_of(**{name: kinds.get(name, TEXT) for name in COLUMNS})
    rows = (
        (*row[:5], *(None if each is None else str(each) for each in row[5 : len(COLUMNS)]))
        for row in result.rows
    )
    write_tables([from_rows(schema, rows)], "csv", stream)


def write_junit(result: Result, stream: BinaryIO) -> None:
    """One test case: the check passes or fails as a whole, and its text tells why."""
    counts = {"tests": "1", "failures": str(int(not result.ok)), "errors": "0", "skipped": "0"}
    suites = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(suites, "testsuite", counts, name="ledtrace")
    name = printable(subject(result))
    case = ElementTree.SubElement(suite, "testcase", classname="ledtrace.check", name=name)
    if result.ok:
        ElementTree.SubElement(case, "system-out").text = str(result)
    else:
        ElementTree.SubElement(case, "failure", message=printable(verdict(result))).text = str(
            result
        )
    ElementTree.indent(suites)
    ElementTree.ElementTree(suites).write(stream, "utf-8", xml_declaration=True)
    stream.write(b"\n")
