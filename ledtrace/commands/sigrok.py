"""`ledtrace view` and `ledtrace install`."""

from __future__ import annotations

from typing import Annotated

import typer

from capture_tools.options import DecodeOptions
from ledchips.errors import Error
from ledtrace.commands.shared import say, with_decode_flags


@with_decode_flags
def view(
    capture: Annotated[str, typer.Argument(metavar="CAPTURE", help="Any format that is read.")],
    options: DecodeOptions,
    frame: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Open only this frame and its surroundings."),
    ] = None,
) -> None:
    """Open a capture in PulseView, with its channels assigned and the decoders attached.

    Installs the decoders first, if they are missing or of another version.

    \b
    Example: ledtrace view boot.sr --chip lc75760 --frame 120
    """
    from capture_tools.setup import prepare
    from capture_tools.sigrok import viewing

    setup = prepare(capture, options)
    for note in setup.notes:
        say(note)
    viewing.view(setup, frame, say)


def install(
    folder: Annotated[
        str | None,
        typer.Option("--dir", metavar="DIR", help="The folder of decoders; default: the user's."),
    ] = None,
    remove: Annotated[
        bool, typer.Option("--remove", help="Remove the decoders, and nothing else.")
    ] = False,
    zip_: Annotated[
        str | None,
        typer.Option("--zip", metavar="FILE", help="Write a bundle for a PC without Python."),
    ] = None,
) -> None:
    """Put the decoders where PulseView and sigrok-cli find them, or upgrade them there.

    \b
    Example: ledtrace install
    """
    from capture_tools.sigrok import bundle, installation

    if zip_ is not None:
        if remove or folder is not None:
            raise Error("--zip only writes a bundle; leave --dir and --remove out")
        bundle.write_zip(zip_)
        say(f"Wrote {zip_}. Unzip it into {bundle.WINDOWS_FOLDER} on Windows, or into")
        say(f"{bundle.UNIX_FOLDER} on Linux and macOS; then restart PulseView.")
    elif remove:
        say(installation.remove(folder))
    else:
        for line in installation.install(folder):
            say(line)
