"""The `ledtrace` command."""

from __future__ import annotations

import importlib.util
import sys

import typer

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
    try:
        app(prog_name="ledtrace")
    except Error as error:
        say(f"ledtrace: {error}")
        sys.exit(2)
