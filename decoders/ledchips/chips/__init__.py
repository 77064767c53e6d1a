"""Every chip. A module or package in this folder is found by itself, and lists its CHIPS."""

from __future__ import annotations

import importlib
import pkgutil

from ledchips.chip import Chip
from ledchips.errors import unknown


def _modules() -> list[str]:
    return sorted(module[1] for module in pkgutil.iter_modules(__path__))


def _chips_in(module: str) -> list[Chip]:
    return list(importlib.import_module(__name__ + "." + module).CHIPS)


def all_chips() -> list[Chip]:
    chips = [chip for module in _modules() for chip in _chips_in(module)]
    return sorted(chips, key=lambda chip: chip.id)


def get_chip(name: str) -> Chip:
    wanted = name.strip().lower()
    # A chip in a module of its own name is found without building every other table.
    for chip in _chips_in(wanted) if wanted in _modules() else all_chips():
        if chip.id == wanted:
            return chip
    raise unknown("chip", name, [chip.id for chip in all_chips()])
