"""Run a generator in a thread, a few items ahead. Inflating and NumPy release the GIL."""

from __future__ import annotations

import queue
import sys
import threading
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

_DEPTH = 3
_IN_LINE = 3  # whoever wants only a head should not pay for work that nobody reads


def read_ahead(items: Iterator[T], stop: threading.Event) -> Iterator[T]:
    """The same items. `stop` is set when the reader leaves; a slow `items` should watch it."""
    yield from islice(items, _IN_LINE)
    ready: queue.Queue[tuple[T] | BaseException | None] = queue.Queue(_DEPTH)

    def produce() -> None:
        try:
            for item in items:
                ready.put((item,))
                if stop.is_set():
                    return
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    thread = threading.Thread(target=produce, name="ledtrace-reader", daemon=True)
    thread.start()
    try:
        while (entry := ready.get()) is not None:
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        stop.set()
        while not ready.empty():  # makes room for the one item that may still be on its way
            ready.get()
        if not sys.is_finalizing() and thread is not threading.current_thread():
            thread.join()
