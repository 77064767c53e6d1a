"""`ledtrace report`."""

from __future__ import annotations

from typing import Annotated

import typer

from capture_tools.options import DecodeOptions
from ledtrace.commands.shared import data_stream, say, with_decode_flags


@with_decode_flags
def report(
    capture: Annotated[str, typer.Argument(metavar="CAPTURE", help="Any format that is read.")],
    options: DecodeOptions,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The page to write.")
    ],
) -> None:
    """Write one offline page: findings, anomalies, waveforms, LEDs, fields and timing.

    For expected beside captured, use `check --html`.

    \b
    Example: ledtrace report flicker.sr --param riset=15k -o flicker.html
    """
    from capture_tools.checking.account import verdict
    from capture_tools.checking.check import check
    from capture_tools.report.page import write_report

    with data_stream(output, capture, options.get("layout"), options.get("initial")) as stream:
        result = check(capture, **options)
        for note in result.setup.notes:
            say(note)
        write_report(result, stream)
    say(f"wrote {output}; {verdict(result)}")
