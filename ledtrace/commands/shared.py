"""The flags that several commands share, and where their messages go."""

from __future__ import annotations

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, BinaryIO

import typer

from capture_tools.options import DecodeOptions
from ledchips.errors import Error

Rate = Annotated[
    str | None, typer.Option(metavar="HZ", help="Sample rate, for a file that states none.")
]
Threshold = Annotated[
    str | None,
    typer.Option(metavar="VOLTS", help="Logic threshold of analog traces; default: from the data."),
]


def say(message: str) -> None:
    """Anything that is not data goes to standard error."""
    print(message, file=sys.stderr)


@contextmanager
def data_stream(output: str | None, *inputs: object) -> Iterator[BinaryIO]:
    """The file of `-o`, whole or not at all; else standard output, which a reader may close."""
    from capture_tools.output_file import refuse_overwriting, whole_file

    if output not in (None, "-"):
        refuse_overwriting(str(output), *inputs)
        with whole_file(str(output)) as stream:
            yield stream
        return
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python would try the same flush again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(0) from None
        raise Error(f"cannot write to standard output: {error.strerror}") from error


def pairs(flag: str, items: Iterable[str] | None) -> dict[str, str]:
    """`--map a=b,c=d --map e=f` as a dict. A comma without a later `=` belongs to the value."""
    found: dict[str, str] = {}
    for item in items or ():
        name = ""
        for part in item.split(","):
            if "=" in part:
                name, _, value = (each.strip() for each in part.partition("="))
                found[name] = value
            elif name:
                found[name] += "," + part
            else:
                raise Error(f"{flag} {item}: write it as NAME=VALUE")
    return found


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def _decode_flags(
    chip: Annotated[str | None, _option("ID", "The chip; default: from the traffic.")] = None,
    bus: Annotated[str | None, _option("ID", "Decode only the frames of this bus.")] = None,
    map_: Annotated[
        list[str] | None, _option("ROLE=CHANNEL,...", "Which channel has which role.", "--map")
    ] = None,
    devices: Annotated[int | None, _option("N", "Chain length; default: from the traffic.")] = None,
    param: Annotated[
        list[str] | None, _option("NAME=VALUE", "A fact of the board, such as rext=12k.")
    ] = None,
    layout: Annotated[str | None, _option("FILE", "The layout file of a CCB part.")] = None,
    engine: Annotated[str, _option("native|sigrok", "Who decodes.")] = "native",
    rate: Rate = None,
    threshold: Threshold = None,
    deglitch: Annotated[str | None, _option("TIME", "Drop pulses shorter than this.")] = None,
    invert: Annotated[list[str] | None, _option("ROLE", "A line that was probed inverted.")] = None,
    start: Annotated[str | None, _option("TIME", "Decode as if the capture began here.")] = None,
    end: Annotated[str | None, _option("TIME", "Decode as if the capture ended here.")] = None,
    initial: Annotated[str | None, _option("SCRIPT", "What was sent before the capture.")] = None,
    all_findings: Annotated[
        bool, typer.Option("--all-findings", help="List every finding, not one for each cause.")
    ] = False,
) -> DecodeOptions:
    return DecodeOptions(
        chip=chip,
        bus=bus,
        channels=pairs("--map", map_),
        devices=devices,
        params=pairs("--param", param),
        layout=layout,
        engine=engine,
        rate=rate,
        threshold=threshold,
        deglitch=deglitch,
        invert=[role.strip() for item in invert or () for role in item.split(",")],
        start=start,
        end=end,
        initial=initial,
        all_findings=all_findings,
    )


def with_decode_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the decoding flags in place of the command's parameter `options`."""
    flags = inspect.signature(_decode_flags, eval_str=True).parameters
    own = inspect.signature(command, eval_str=True).parameters

    @functools.wraps(command)
    def run(**given: Any) -> None:
        options = _decode_flags(**{name: given.pop(name) for name in flags})
        command(options=options, **given)

    shown = [each for each in (*own.values(), *flags.values()) if each.name != "options"]
    shown = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in shown]
    run.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in shown}
    return run
