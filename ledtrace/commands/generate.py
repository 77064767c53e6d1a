"""`ledtrace generate`."""

from __future__ import annotations

from typing import Annotated

import typer

from ledtrace.commands.shared import say


def generate(
    script: Annotated[str, typer.Argument(metavar="SCRIPT", help="What to send.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The .sr or .vcd to write.")
    ],
    rate: Annotated[
        str | None,
        typer.Option(metavar="HZ", help="Sample rate; default: one that confirms every AC limit."),
    ] = None,
) -> None:
    """Draw a script as a capture, with the chip's answers simulated.

    \b
    Example: ledtrace generate boot.yaml -o boot.sr
    """
    from capture_tools.waveforms.generate import generate as write

    for warning in write(script, output, rate):
        say(f"warning: {warning}")
