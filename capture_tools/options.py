"""How to decode a capture: the options that `decode`, `check`, `report` and `view` share."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypedDict

if TYPE_CHECKING:
    from capture_tools.scripts.script import Script


class DecodeOptions(TypedDict, total=False):
    """None is the same as leaving an option out. Quantities are numbers or text such as `50ms`."""

    chip: str | None
    bus: str | None
    channels: Mapping[str, str] | None  # role to channel name
    devices: int | None
    params: Mapping[str, str | float] | None
    layout: str | os.PathLike[str] | None
    engine: str | None  # native or sigrok
    rate: str | float | None
    threshold: str | float | None
    deglitch: str | float | None
    invert: Sequence[str] | None  # roles
    start: str | float | None
    end: str | float | None
    initial: Script | str | os.PathLike[str] | None
    all_findings: bool | None
