"""The `ledtrace` command."""

from __future__ import annotations

import gc
import importlib.util
import os
import signal
import sys

import typer

from capture_tools.progress import SHOW_PROGRESS
from ledchips.errors import Error
from ledtrace.commands.shared import say

app = typer.Typer(
    help="Decode, generate and check the bus traffic of LED drivers.",
    epilog="Exit status: 0 done or passed, 1 the check failed, 2 could not run.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback()
def _root() -> None:
    pass


for _name in (
    "decode",
    "check",
    "generate",
    "bench",
    "info",
    "convert",
    "report",
    "sigrok",
    "chips",
    "doctor",
):
    if importlib.util.find_spec(f"ledtrace.commands.{_name}"):
        for _command in importlib.import_module(f"ledtrace.commands.{_name}").COMMANDS:
            app.command()(_command)


def main() -> None:
    # A decode makes millions of short-lived tuples and next to no cycles.
    gc.set_threshold(200_000)
    # The NumPy threads need the GIL for a moment between calls, and must not wait 5 ms for it.
    sys.setswitchinterval(float(os.environ.get("SW", 1e-4)))
    # Nothing here multiplies matrices, and a pool of BLAS threads takes long to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    SHOW_PROGRESS.set(True)
    try:
        app(prog_name="ledtrace")
    except Error as error:
        say(f"ledtrace: {error}")
        sys.exit(2)
