"""Which libraries for instruments are installed, and whether a bench's instruments answer."""

from __future__ import annotations

import os
from collections.abc import Iterator
from importlib import metadata

from capture_tools.sigrok.diagnosis import MISSING, OK, PROBLEM, Line
from host_driver.bench import read_equipment
from host_driver.sources.libraries import EXTRAS, install_advice
from ledchips.errors import Error


def diagnose(bench_file: str | os.PathLike[str] | None = None) -> Iterator[Line]:
    """Only the instruments that the file names are tried, and no line is moved."""
    for package in ("pyvisa", "pyvisa-py", *EXTRAS):
        try:
            yield OK, f"{package} {metadata.version(package)}"
        except metadata.PackageNotFoundError:
            if package in EXTRAS:
                sources = f"only the {EXTRAS[package]} sources need it"
                yield MISSING, f"{package}: {sources}; {install_advice(package)}"
            else:
                yield PROBLEM, f"{package} is not installed; install ledtrace again"
    if bench_file is not None:
        yield from _instruments(bench_file)


def _instruments(bench_file: str | os.PathLike[str]) -> Iterator[Line]:
    equipment = read_equipment(bench_file, {})
    try:
        for part, instrument in (("source", equipment.source), ("probe", equipment.probe)):
            try:
                if instrument:
                    yield OK, f"{part}: {instrument.identify()}"
            except Error as error:
                yield PROBLEM, f"{part}: {error}"
    finally:
        equipment.close()
