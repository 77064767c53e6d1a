"""As much of libsigrokdecode's embedded module as the plugins use."""

from typing import Any

OUTPUT_ANN: int
OUTPUT_PYTHON: int
OUTPUT_BINARY: int
SRD_CONF_SAMPLERATE: int

class Decoder:
    samplenum: int
    options: Any  # declared as a tuple on the class; sigrok gives the instance a dict of values
    def register(self, output_type: int) -> int: ...
    def put(self, start: int, end: int, output: int, data: Any) -> None: ...
    def wait(self, conditions: list[dict[int, str]] = ...) -> tuple[int, ...]: ...
    def has_channel(self, index: int) -> bool: ...
