"""The `ledtrace` command."""

from __future__ import annotations

import gc
import os
import signal
import sys
from typing import Annotated

import typer

from capture_tools.progress import SHOW_PROGRESS
from ledchips.errors import Error
from ledtrace.commands.bench import capture, play, run
from ledtrace.commands.check import check
from ledtrace.commands.chips import chips
from ledtrace.commands.convert import convert
from ledtrace.commands.decode import decode
from ledtrace.commands.doctor import doctor
from ledtrace.commands.generate import generate
from ledtrace.commands.info import info
from ledtrace.commands.report import report
from ledtrace.commands.shared import say
from ledtrace.commands.sigrok import install, view

app = typer.Typer(
    help="Decode, generate and check the bus traffic of LED drivers.",
    epilog="Exit status: 0 done or passed, 1 the check failed, 2 could not run.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _commands in (
    (decode, check, view, report, info, convert),
    (generate, play, capture, run),
    (install, chips, doctor),
):
    for _command in _commands:
        app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print("ledtrace", metadata.version("ledtrace"))
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Typer takes the options that stand before a command from here."""


def main() -> None:
    # A decode makes millions of short-lived tuples and next to no cycles.
    gc.set_threshold(200_000)
    # The NumPy threads need the GIL for a moment between calls, and must not wait 5 ms for it.
    sys.setswitchinterval(5e-5)
    # Nothing here multiplies matrices, and a pool of BLAS threads takes long to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    SHOW_PROGRESS.set(True)
    try:
        app(prog_name="ledtrace")
    except Error as error:
        say(f"ledtrace: {error}")
        sys.exit(2)
