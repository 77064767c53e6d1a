"""Where a user's layout files lie. The plugins and the command line look in the same place."""

from __future__ import annotations

import os

from ledchips.chip import Chip
from ledchips.errors import Error
from ledchips.families.ccb.lines import layout_table
from ledchips.front.text import decode_text

MAX_BYTES = 1 << 20


def layout_folder() -> str:
    variable = "LOCALAPPDATA" if os.name == "nt" else "XDG_CONFIG_HOME"
    base = os.environ.get(variable) or os.path.join(os.path.expanduser("~"), ".config")
    return os.path.join(base, "ledtrace")


def owner_file(chip_id: str) -> str:
    """The file that holds a chip's layout when no option names another."""
    return os.path.join(layout_folder(), chip_id + ".layout")


def edited_owner_file(chip: Chip) -> str | None:
    """The owner's file, once it says anything but what `ledtrace install` put there."""
    path = owner_file(chip.id)
    if not chip.provisional or not os.path.isfile(path):
        return None
    return None if read_layout(path) == layout_table(chip.table).text else path


def find_layout(name: str) -> str:
    """sigrok-cli cannot pass a drive letter, so a name is also looked up in the layout folder."""
    path = os.path.expanduser(name)
    in_folder = os.path.join(layout_folder(), path)
    return in_folder if not os.path.exists(path) and os.path.exists(in_folder) else path


def read_layout(path: str) -> str:
    try:
        with open(path, "rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise Error(f"{path}: cannot read the layout file: {error.strerror}") from error
    if len(raw) > MAX_BYTES:
        raise Error(f"{path}: a layout file may have {MAX_BYTES:,} bytes at most")
    return decode_text(raw, path, "layout file")
