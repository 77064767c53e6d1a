"""The files of an installation: the plugins and the core, lowered, each marked as ours."""

from __future__ import annotations

import ast
import io
import os
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from capture_tools.output_file import whole_file
from capture_tools.sigrok.lowering import lower
from capture_tools.sigrok.user_layout import provisional_layouts, user_layout

# sigrok imports every entry of its folder as a decoder, and forgives only `common`.
PRIVATE = "common/ledtrace"
_CORE = "ledchips"

_FIND_CORE = f"""
import os, sys
_core = os.path.abspath(os.path.join(os.path.dirname(__file__), os.pardir, {PRIVATE!r}))
if _core not in sys.path:
    sys.path.insert(0, _core)
"""

WINDOWS_FOLDER = r"%LOCALAPPDATA%\libsigrokdecode\decoders"
UNIX_FOLDER = "~/.local/share/libsigrokdecode/decoders"

_README = rf"""ledtrace's decoders for PulseView and sigrok-cli. They need no Python of their own.

Unzip everything into this folder (create it if need be), and restart PulseView:

    Windows         {WINDOWS_FOLDER}
    Linux, macOS    {UNIX_FOLDER}

Do not leave the zip itself there. To upgrade, delete common/ledtrace and unzip the new one.

The bit order of the LC75805 is a guess. To correct it, copy lc75805.layout from beside this file
to the folder below, and edit it there, where no upgrade touches it:

    Windows         %LOCALAPPDATA%\ledtrace
    Linux, macOS    ~/.config/ledtrace
"""


def source_folder() -> Path:
    """A wheel carries the plugins as data. A checkout has them at its top."""
    carried = Path(__file__).with_name("decoders")
    return carried if carried.is_dir() else Path(__file__).parents[2] / "decoders"


def plugin_ids() -> list[str]:
    folders = (path.parent.name for path in source_folder().glob("*/__init__.py"))
    return sorted(name for name in folders if name != _CORE)


def mark(name: str) -> bytes:
    """A file's first line. It holds the name, so a user's copy in another folder stays theirs."""
    return f"# Installed by ledtrace as {name}; an upgrade replaces it.".encode()


def plugin_file(name: str, source: str) -> bytes:
    """An `__init__.py` that finds the core before it imports from it."""
    tree = ast.parse(lower(source))
    after_docstring = int(ast.get_docstring(tree) is not None)
    tree.body[after_docstring:after_docstring] = ast.parse(_FIND_CORE).body
    return _marked(name, ast.unparse(tree) + "\n")


def _marked(name: str, source: str) -> bytes:
    return mark(name) + b"\n" + source.encode()


@cache
def bundle() -> Mapping[str, bytes]:
    """The content of each file, by its path under sigrok's folder of decoders."""
    root, files = source_folder(), {}
    for folder in (_CORE, *plugin_ids()):
        for path in sorted((root / folder).rglob("*.py")):
            name, source = path.relative_to(root).as_posix(), path.read_text(encoding="utf-8")
            if folder == _CORE:
                files[f"{PRIVATE}/{name}"] = _marked(f"{PRIVATE}/{name}", lower(source))
            elif name == f"{folder}/__init__.py":
                files[name] = plugin_file(name, source)
            else:
                files[name] = _marked(name, lower(source))
    return files


def write_zip(path: str | os.PathLike[str]) -> None:
    """The bundle for a PC without Python, with directions and the owner's layouts to copy."""
    files = {**bundle(), f"{PRIVATE}/README.txt": _README.replace("\n", "\r\n").encode()}
    for chip_id, guess in provisional_layouts().items():
        own = user_layout(chip_id)
        files[f"{PRIVATE}/{chip_id}.layout"] = own.read_bytes() if own else guess.encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    with whole_file(path) as stream:
        stream.write(content.getvalue())
