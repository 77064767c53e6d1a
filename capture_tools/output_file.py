"""Output files that appear whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ledchips.errors import Error


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only if the block ends well."""
    given = Path(path)
    try:
        if given.is_dir():
            raise Error(f"{path}: is a folder; name a file to write")
        if given.exists() and not given.is_file():  # a pipe or a device cannot be replaced
            with given.open("wb") as stream:
                yield stream
            return
        target = given.resolve()
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Error(f"{path}: cannot write it: {error.strerror or error}") from error


def refuse_overwriting(output: str | os.PathLike[str], *inputs: object) -> None:
    """An output that is also an input would cost the user their capture or script."""
    for each in inputs:
        named = isinstance(each, str | os.PathLike) and os.path.exists(each)
        if named and os.path.exists(output) and os.path.samefile(str(each), output):
            raise Error(f"{output}: is also an input; name another file to write")
