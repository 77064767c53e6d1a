"""`ledtrace check`."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from capture_tools.options import DecodeOptions
from ledchips.errors import unknown
from ledtrace.commands.shared import data_stream, say, with_decode_flags

if TYPE_CHECKING:
    from capture_tools.checking.result import Result

Match = Annotated[
    str,
    typer.Option(
        metavar="MODE",
        help="exact: the same operations in order. contains: the steps among other traffic. "
        "state: the final values.",
    ),
]
Ignore = Annotated[
    list[str] | None, typer.Option(metavar="FIELD", help="Do not compare it; takes * and ?.")
]
FailOn = Annotated[
    list[str] | None,
    typer.Option(metavar="RULE", help="Also fail on this rule, or from this severity up."),
]
Allow = Annotated[
    list[str] | None, typer.Option(metavar="RULE", help="Do not fail on this rule or severity.")
]
Junit = Annotated[str | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")]
Html = Annotated[str | None, typer.Option(metavar="FILE", help="Also write the report.")]


@with_decode_flags
def check(
    capture: Annotated[str, typer.Argument(metavar="CAPTURE", help="A capture, or - for a pipe.")],
    options: DecodeOptions,
    expected: Annotated[
        str | None,
        typer.Argument(
            metavar="[EXPECTED]",
            help="A script, a table of fields or a known-good capture. "
            "Without it, only the datasheet's rules and timing are checked.",
        ),
    ] = None,
    match: Match = "exact",
    ignore: Ignore = None,
    fail_on: FailOn = None,
    allow: Allow = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="text, or the differences as csv or json; default: by the extension of -o.",
        ),
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write it to this file.")
    ] = None,
    junit: Junit = None,
    html: Html = None,
) -> None:
    """Hold a capture against what was expected, and say what went wrong and why.

    \b
    Example: ledtrace check boot.sr boot.yaml --match contains --fail-on fault-reported
    """
    from capture_tools.checking.check import check as run
    from capture_tools.checking.output import FORMATS
    from capture_tools.output_file import refuse_overwriting

    suffix = Path(output or "").suffix.lower()[1:]
    form = (form or (suffix if suffix in FORMATS else "text")).lower()
    if form not in FORMATS:
        raise unknown("format", form, FORMATS)
    for path in filter(None, (output, junit, html)):
        refuse_overwriting(path, capture, expected, options.get("layout"), options.get("initial"))
    result = run(
        capture, expected, match=match, ignore=ignore, fail_on=fail_on, allow=allow, **options
    )
    for note in result.setup.notes:
        say(note)
    finish(result, form, output, junit, html)


def finish(
    result: Result,
    form: str = "text",
    output: str | None = None,
    junit: str | None = None,
    html: str | None = None,
) -> None:
    """Write a result out, and end with its exit status."""
    from capture_tools.checking.output import write_junit, write_result

    # A reader that closes the pipe early must not turn a failure into a pass.
    if junit:
        with suppress(typer.Exit), data_stream(junit) as stream:
            write_junit(result, stream)
    with suppress(typer.Exit), data_stream(output) as stream:
        write_result(result, form, stream)
    if form != "text" or output not in (None, "-"):
        say(str(result))
    if html:
        from capture_tools.report.page import write_report

        with suppress(typer.Exit), data_stream(html) as stream:
            write_report(result, stream)
    raise typer.Exit(0 if result.ok else 1)
