"""A golden file: what a capture held when someone last approved it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from capture_tools.checking.check import check
from capture_tools.export import Export, choose_format
from capture_tools.options import DecodeOptions
from capture_tools.output_file import refuse_overwriting, whole_file
from ledchips.errors import Error


def update_golden(capture: Any, golden: Path, **options: Any) -> None:
    """Record the capture, unless it breaks a rule or the file still holds.

    Pauses differ from run to run, and someone may have loosened the file's values by hand.
    """
    form = choose_format(None, golden)
    if form == "text":
        raise Error(
            f"{golden}: a golden file is a .yaml script, or a .csv, .json or .parquet table"
        )
    refuse_overwriting(golden, capture)
    if _still_holds(capture, golden, options):
        return
    result = check(capture, **options)
    if not result.ok:
        raise AssertionError(
            f"{golden} is not written, because the capture fails by itself\n{result}"
        )
    decoding: Any = {key: options[key] for key in options if key in DecodeOptions.__annotations__}
    export = Export(capture, decoding, None, form)
    try:
        golden.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Error(f"{golden.parent}: cannot make the folder: {error.strerror}") from error
    with whole_file(golden) as stream:
        export.write(stream, golden)


def _still_holds(capture: Any, golden: Path, options: dict[str, Any]) -> bool:
    try:
        return check(capture, golden, **options).ok
    except Error:  # such as a file that is not there yet, or is for another chip
        return False
