"""`ledtrace info`."""

from __future__ import annotations

from typing import Annotated

import typer

from ledtrace.commands.shared import Rate, Threshold, data_stream, say


def info(
    capture: Annotated[str, typer.Argument(metavar="CAPTURE", help="A file, a folder, or -.")],
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="text; or csv, json or parquet, with a row for each channel.",
        ),
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="A file to write.")
    ] = None,
    rate: Rate = None,
    threshold: Threshold = None,
) -> None:
    """Show a capture's rate, length and channels, and its likely bus and chip.

    \b
    Example: ledtrace info boot.sr
    """
    from capture_tools.export import choose_format
    from capture_tools.identify.overview import Overview

    overview = Overview(
        capture, form.lower() if form else choose_format(None, output), rate, threshold
    )
    with data_stream(output, capture) as stream:
        overview.write(stream)
    for warning in overview.warnings:
        say(warning)
