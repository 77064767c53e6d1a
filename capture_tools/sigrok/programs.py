"""Finding sigrok's programs, and the folder in which they look for a user's decoders."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ledchips.errors import Error

_PATIENCE = 60  # seconds


class Program(NamedTuple):
    name: str
    variable: str  # names the program where it is not on the PATH, such as an AppImage
    windows: str  # where its installer puts it, under Program Files
    macos: str

    def find(self) -> str | None:
        if named := os.environ.get(self.variable):
            return shutil.which(named)
        roots = [os.environ.get(name) for name in ("ProgramFiles", "ProgramFiles(x86)")]
        places = [self.name, *(os.path.join(root, self.windows) for root in roots if root)]
        return next(filter(None, map(shutil.which, [*places, self.macos])), None)

    @property
    def advice(self) -> str:
        if named := os.environ.get(self.variable):
            return f"{self.variable} is {named}, which is no program; correct it"
        return (
            f"install it (Debian and Ubuntu: sudo apt install {self.name}; others: "
            f"https://sigrok.org/wiki/Downloads), or name its file in {self.variable}"
        )

    def require(self, purpose: str) -> str:
        path = self.find()
        if path is None:
            raise Error(f"{purpose} needs {self.name}, which was not found; {self.advice}")
        return path


SIGROK_CLI = Program(
    "sigrok-cli",
    "LEDTRACE_SIGROK_CLI",
    r"sigrok\sigrok-cli\sigrok-cli.exe",
    "/Applications/sigrok-cli.app/Contents/MacOS/sigrok-cli",
)
PULSEVIEW = Program(
    "pulseview",
    "LEDTRACE_PULSEVIEW",
    r"sigrok\PulseView\pulseview.exe",
    "/Applications/PulseView.app/Contents/MacOS/pulseview",
)


def user_decoders() -> Path:
    """Under GLib's user data folder, which an AppImage and the macOS release use too."""
    base = os.environ.get("XDG_DATA_HOME")
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or str(Path.home() / "AppData" / "Local")
    return Path(base or Path.home() / ".local" / "share") / "libsigrokdecode" / "decoders"


def ask(
    program: str, *arguments: str, environment: Mapping[str, str] | None = None
) -> subprocess.CompletedProcess[str]:
    """Run a short query, with `environment` added to our own."""
    try:
        return subprocess.run(
            [program, *arguments],
            env={**os.environ, **(environment or {})},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_PATIENCE,
            check=False,
        )
    except OSError as error:
        raise Error(f"{program}: cannot run it: {error.strerror}") from error
    except subprocess.TimeoutExpired as error:
        raise Error(f"{program}: gave no answer within {_PATIENCE} s") from error


def listed_decoders(cli: str, folder: Path | None = None) -> tuple[set[str], list[str]]:
    """The decoders that sigrok-cli loads, also from `folder`, and its complaints on the way."""
    answer = ask(cli, "-L", environment={"SIGROKDECODE_DIR": str(folder)} if folder else None)
    section = answer.stdout.partition("Supported protocol decoders:")[2].strip().split("\n\n")[0]
    ids = {line.split()[0] for line in section.splitlines() if line.strip()}
    return ids, answer.stderr.strip().splitlines()
