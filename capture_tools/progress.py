"""A progress bar on standard error, for work that takes long enough to need one."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Protocol, TypeVar

_T = TypeVar("_T")
_PATIENCE = 0.7  # seconds

# The command line turns it on; a program that calls ledtrace keeps its terminal to itself.
SHOW_PROGRESS: ContextVar[bool] = ContextVar("SHOW_PROGRESS", default=False)


class Work(Protocol):
    name: str
    progress: float  # from 0 to 1


def with_progress(chunks: Iterable[_T], work: Work) -> Iterator[_T]:
    remaining = iter(chunks)
    shown_from = time.monotonic() + _PATIENCE
    wanted = SHOW_PROGRESS.get() and sys.stderr.isatty()
    for chunk in remaining:
        yield chunk
        if wanted and time.monotonic() > shown_from:
            yield from _with_bar(remaining, work)


def _with_bar(chunks: Iterator[_T], work: Work) -> Iterator[_T]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(work.name[-50:]), total=1)
        for chunk in chunks:
            bar.update(task, completed=work.progress)
            yield chunk
