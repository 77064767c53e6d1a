"""`ledtrace convert`."""

from __future__ import annotations

from typing import Annotated

import typer

from capture_tools.options import DecodeOptions
from ledtrace.commands.shared import Threshold, say


def convert(
    capture: Annotated[str, typer.Argument(metavar="CAPTURE", help="A file, a folder, or -.")],
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FILE", help="The .sr or .vcd to write.")
    ],
    channels: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="Write only these channels.")
    ] = None,
    rate: Annotated[
        str | None,
        typer.Option(metavar="HZ", help="Sample rate to write; also that of a file without one."),
    ] = None,
    threshold: Threshold = None,
    deglitch: Annotated[
        str | None, typer.Option(metavar="TIME", help="Drop pulses shorter than this.")
    ] = None,
    invert: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="Invert these channels.")
    ] = None,
    start: Annotated[str | None, typer.Option(metavar="TIME", help="Write from here.")] = None,
    end: Annotated[str | None, typer.Option(metavar="TIME", help="Write up to here.")] = None,
) -> None:
    """Save any capture as .sr or .vcd, for PulseView and sigrok-cli.

    \b
    Example: ledtrace convert scope.csv -o scope.sr
    """
    from capture_tools.writers.conversion import convert_capture

    options = DecodeOptions(
        rate=rate, threshold=threshold, deglitch=deglitch, invert=invert, start=start, end=end
    )
    for note in convert_capture(capture, output, channels or (), options):
        say(note)
