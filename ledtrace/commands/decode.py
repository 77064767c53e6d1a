"""`ledtrace decode`."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from capture_tools.options import DecodeOptions
from capture_tools.progress import SHOW_PROGRESS
from ledchips.errors import Error
from ledtrace.commands.shared import data_stream, say, with_decode_flags


@with_decode_flags
def decode(
    captures: Annotated[
        list[str], typer.Argument(metavar="CAPTURE...", help="A capture, or - for a pipe.")
    ],
    options: DecodeOptions,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="fields (the default; with --bus, frames), findings, state, outputs, timing "
            "or anomalies.",
        ),
    ] = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="text, csv, json, parquet or script; default: by the extension of -o, else text.",
        ),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A file; or a folder, for several captures."
        ),
    ] = None,
) -> None:
    """Turn a capture into named register fields.

    \b
    Example: ledtrace decode boot.sr --chip lc75760 --param rext=12k
    """
    from capture_tools.export import Export, choose_format

    form = choose_format(form, output)
    if output is None and sys.stdout.isatty():
        SHOW_PROGRESS.set(False)  # the rows themselves show it
        if form == "parquet":
            raise Error("Parquet is not for a terminal; name a file with -o")
    inputs = (*captures, options.get("layout"), options.get("initial"))
    if len(captures) > 1:
        from capture_tools.export_many import export_to_folder, export_together

        if output and (os.path.isdir(output) or not Path(output).suffix):
            export_to_folder(captures, options, table, form, Path(output), say)
            return
        with data_stream(output, *inputs) as stream:
            export_together(captures, options, table, form, stream, say)
        return
    export = Export(captures[0], options, table, form)
    for note in export.notes():
        say(note)
    with data_stream(output, *inputs) as stream:
        export.write(stream, output)
    for warning in export.warnings():
        say(warning)
