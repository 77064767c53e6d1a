"""Decode, generate and check the bus traffic of LED drivers.

Each name is imported when it is first used, so that `import ledtrace` costs next to nothing.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from capture_tools.checking.check import assert_capture as assert_capture
    from capture_tools.checking.check import check as check
    from capture_tools.checking.result import Result as Result
    from capture_tools.scripts.script import Script as Script
    from capture_tools.trace import Trace as Trace
    from capture_tools.trace import decode as decode
    from capture_tools.trace import iter_decode as iter_decode
    from capture_tools.waveforms.generate import generate as generate
    from host_driver.bench import Bench as Bench
    from host_driver.bench import open_bench as open_bench
    from host_driver.source import Source as Source
    from host_driver.sources.pins import PinSource as PinSource
    from ledchips.errors import Error as Error

_HOMES = {
    "Bench": "host_driver.bench",
    "Error": "ledchips.errors",
    "PinSource": "host_driver.sources.pins",
    "Result": "capture_tools.checking.result",
    "Script": "capture_tools.scripts.script",
    "Source": "host_driver.source",
    "Trace": "capture_tools.trace",
    "assert_capture": "capture_tools.checking.check",
    "check": "capture_tools.checking.check",
    "decode": "capture_tools.trace",
    "generate": "capture_tools.waveforms.generate",
    "iter_decode": "capture_tools.trace",
    "open_bench": "host_driver.bench",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ledtrace' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
