"""The optional libraries behind the FTDI and Linux sources, and their errors."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ledchips.errors import Error

EXTRAS = {"pyftdi": "ftdi", "gpiod": "linux", "smbus2": "linux", "spidev": "linux"}


def install_advice(package: str) -> str:
    return f"install it with: pip install 'ledtrace[{EXTRAS[package]}]'"


def library(module: str) -> Any:
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise Error(f"this source needs {package} ({error}); {install_advice(package)}") from error


@contextmanager
def reaching(device: str, advice: str = "") -> Iterator[None]:
    """These libraries raise OSError, ValueError and classes of their own; say it all one way."""
    try:
        yield
    except Error:
        raise
    except Exception as error:
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        raise Error(f"{device}: {cause}" + (f"; {advice}" if advice else "")) from error
