"""Decodes several captures at once, one on each core."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from capture_tools.export import SUFFIXES, Export
from capture_tools.options import DecodeOptions
from capture_tools.output_file import refuse_overwriting, whole_file
from capture_tools.tables.arrays import numbers, strings
from capture_tools.tables.writing import FORMATS, write_tables
from capture_tools.text.grid import printable
from ledchips.errors import Error

Tell = Callable[[str], None]


class Job(NamedTuple):
    capture: str
    options: DecodeOptions
    table: str | None
    form: str
    output: Path


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that a draft file is removed


def _run(job: Job) -> tuple[bool, list[str]]:
    try:
        export = Export(job.capture, job.options, job.table, job.form)
        with whole_file(job.output) as stream:
            export.write(stream, job.output)
    except Error as error:
        return False, [str(error)]
    return True, export.notes() + export.warnings()


def _run_all(jobs: Sequence[Job], tell: Tell) -> None:
    """Every capture is tried, whichever of the others fail."""
    failures = []
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks of live threads
    with context.Pool(min(len(jobs), os.cpu_count() or 1), _leave_ctrl_c_to_the_parent) as pool:
        for job, (done, lines) in zip(jobs, pool.imap(_run, jobs), strict=True):
            if not done:
                failures += lines
            elif lines:
                tell("\n".join([printable(job.capture) + ":", *lines]))
    if failures:
        raise Error("\n".join(failures))


def export_to_folder(
    captures: Sequence[str],
    options: DecodeOptions,
    table: str | None,
    form: str,
    folder: Path,
    tell: Tell,
) -> None:
    """A file for each capture, named after it."""
    jobs: dict[Path, Job] = {}
    for capture in captures:
        output = folder / (Path(capture).stem + SUFFIXES[form])
        refuse_overwriting(output, *captures, options.get("initial"), options.get("layout"))
        if output in jobs:
            raise Error(f"{jobs[output].capture} and {capture} would both be written to {output}")
        jobs[output] = Job(capture, options, table, form, output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"{folder}: cannot make the folder: {error.strerror}") from error
    _run_all(list(jobs.values()), tell)


def export_together(
    captures: Sequence[str],
    options: DecodeOptions,
    table: str | None,
    form: str,
    stream: BinaryIO,
    tell: Tell,
) -> None:
    """One table with a last column `capture`; as text, one listing after the other."""
    if form == "script":
        raise Error("a script records one capture; give -o FOLDER/ for a script of each")
    with tempfile.TemporaryDirectory(prefix="ledtrace-") as scratch:
        part_form = "parquet" if form in FORMATS else form
        jobs = [
            Job(capture, options, table, part_form, Path(scratch, str(number)))
            for number, capture in enumerate(captures)
        ]
        _run_all(jobs, tell)
        if form in FORMATS:
            if len({tuple(pq.read_schema(job.output).names) for job in jobs}) > 1:
                raise Error("the chip is known for only some captures; give --chip or --table")
            write_tables(_labelled(jobs), form, stream)
            return
        for job in jobs:
            stream.write(f"==> {printable(job.capture)} <==\n".encode(errors="replace"))
            with job.output.open("rb") as part:
                stream.writelines(part)


def _labelled(jobs: Sequence[Job]) -> Iterator[pa.Table]:
    for job in jobs:
        with pq.ParquetFile(job.output) as part:
            for group in range(part.num_row_groups):
                chunk = part.read_row_group(group)
                names = strings([job.capture]).take(numbers(np.zeros(len(chunk), np.int8)))
                yield chunk.append_column("capture", names)
