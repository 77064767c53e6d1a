"""`ledtrace doctor`."""

from __future__ import annotations

from typing import Annotated

import typer


def doctor(
    bench: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also ask this bench's instruments.")
    ] = None,
) -> None:
    """Say what is installed, why a decoder does not show up, and what to do about it.

    \b
    Example: ledtrace doctor --bench bench.yaml
    """
    from capture_tools.sigrok import diagnosis
    from host_driver.doctor import diagnose

    for title, lines in (("sigrok", diagnosis.diagnose()), ("Instruments", diagnose(bench))):
        print(title)
        for line in lines:
            print(diagnosis.shown(line), flush=True)
