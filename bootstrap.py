#!/usr/bin/env python3
"""Runs a command from this checkout, setting up .venv with the locked packages first.

python3 bootstrap.py ledtrace --help
python3 bootstrap.py pytest
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
STAMP = VENV / "locked"


def must(advice: str, *command: str | Path) -> None:
    # Standard output belongs to the command that the user asked for.
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(f"bootstrap: {advice}")


def set_up() -> None:
    lock = ROOT / "requirements.lock"
    wanted = hashlib.sha256(lock.read_bytes() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if STAMP.exists() and STAMP.read_text() == wanted:
        return
    print("bootstrap: setting up .venv, which takes a minute or two", file=sys.stderr)
    no_venv = "cannot make .venv; on Debian and Ubuntu, install python3-venv"
    must(no_venv, sys.executable, "-m", "venv", VENV)
    pip = (PROGRAMS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    must("cannot install the packages; pip says why above", *pip, "-r", lock, "-e", ROOT)
    STAMP.write_text(wanted)


def main(command: list[str]) -> int:
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("bootstrap: ledtrace needs Python 3.10 or later")
    if not command:
        sys.exit(__doc__)
    set_up()
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    try:
        return subprocess.call([PROGRAMS / command[0], *command[1:]])
    except FileNotFoundError:
        sys.exit(f"bootstrap: .venv has no program {command[0]}")
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
