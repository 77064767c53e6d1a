"""`ledtrace play`, `capture` and `run`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from ledtrace.commands.check import Allow, FailOn, Html, Ignore, Junit, Match, finish
from ledtrace.commands.shared import data_stream, say

if TYPE_CHECKING:
    from host_driver.bench import Bench

_INTERRUPTED = 130  # as a shell reports Ctrl-C

ScriptFile = Annotated[str, typer.Argument(metavar="SCRIPT", help="What to send.")]
BenchFile = Annotated[
    str,
    typer.Option("--bench", metavar="FILE", help="A bench file; `virtual` needs no hardware."),
]
Provisional = Annotated[
    bool,
    typer.Option("--provisional-layout", help="Send to hardware though the bit order is a guess."),
]


@contextmanager
def _opened(file: str) -> Iterator[Bench]:
    from host_driver.bench import open_bench

    try:
        with open_bench(file) as bench:
            yield bench
    except KeyboardInterrupt as interrupt:
        say(f"ledtrace: {str(interrupt) or 'interrupted'}")
        raise typer.Exit(_INTERRUPTED) from None


def play(
    script: ScriptFile,
    bench: BenchFile,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print what would be sent, and touch nothing.")
    ] = False,
    provisional_layout: Provisional = False,
) -> None:
    """Send a script to a board, and check the chip's answers if the source can read them.

    \b
    Example: ledtrace play boot.yaml --bench bench.yaml --dry-run
    """
    with _opened(bench) as opened:
        if dry_run:
            with data_stream(None) as stream:
                opened.dry_run(script, lambda line: stream.write(f"{line}\n".encode()))
            return
        played = opened.play(script, provisional_layout=provisional_layout)
    with data_stream(None) as stream:
        stream.write("".join(f"{line}\n" for line in played.answer_lines()).encode())
    say(str(played))
    raise typer.Exit(0 if played.ok else 1)


def capture(
    bench: BenchFile,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The .sr or .vcd to write.")
    ],
    seconds: Annotated[str, typer.Option(metavar="TIME", help="How long to record.")] = "1",
) -> None:
    """Record what the board's own firmware sends.

    \b
    Example: ledtrace capture --bench bench.yaml --seconds 2 -o boot.sr
    """
    with _opened(bench) as opened, opened.capture(seconds, output):
        say("the probe is armed")
    say(f"wrote {output}")


def run(
    script: ScriptFile,
    bench: BenchFile,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="Keep the capture, as .sr or .vcd."),
    ] = None,
    provisional_layout: Provisional = False,
    match: Match = "exact",
    ignore: Ignore = None,
    fail_on: FailOn = None,
    allow: Allow = None,
    junit: Junit = None,
    html: Html = None,
) -> None:
    """Arm the probe, send a script, and check the capture against it.

    \b
    Example: ledtrace run boot.yaml --bench virtual -o boot.sr
    """
    from capture_tools.output_file import refuse_overwriting

    for path in filter(None, (junit, html)):
        refuse_overwriting(path, script, bench, output)
    with _opened(bench) as opened:
        result = opened.run(
            script,
            output,
            provisional_layout=provisional_layout,
            match=match,
            ignore=ignore,
            fail_on=fail_on,
            allow=allow,
        )
    finish(result, junit=junit, html=html)
