"""Why a decoder does not show up in sigrok, and what to do about it."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from capture_tools.chip_choice import choose_chip
from capture_tools.sigrok.bundle import plugin_ids
from capture_tools.sigrok.installation import Installation
from capture_tools.sigrok.programs import PULSEVIEW, SIGROK_CLI, Program, ask, listed_decoders
from capture_tools.sigrok.user_layout import provisional_layouts
from capture_tools.text.grid import printable
from ledchips.errors import Error
from ledchips.front.layout_file import owner_file

OK, MISSING, PROBLEM = "ok", "missing", "problem"
_OLDEST_LIBRARY = (0, 5)  # the first with version 3 of the decoder API

Line = tuple[str, str]  # a verdict, and what it is about


def diagnose() -> Iterator[Line]:
    yield _program(SIGROK_CLI)
    yield _program(PULSEVIEW)
    home = Installation()
    yield from _installed(home)
    named = os.environ.get("SIGROKDECODE_DIR")
    if named and Installation(named).folder != home.folder:
        yield from _overriding(Installation(named))
    yield from _loading(bool(home.own_files() or (named and Installation(named).own_files())))
    for chip_id in provisional_layouts():
        yield _layout(chip_id)


def shown(line: Line) -> str:
    verdict, text = line
    rows = [
        row
        for part in text.split("\n")
        for row in textwrap.wrap(
            printable(part), 89, break_long_words=False, break_on_hyphens=False
        )
    ]
    return f"  {verdict:8} " + ("\n" + 11 * " ").join(rows)


def _program(program: Program) -> Line:
    path = program.find()
    if path is None:
        return MISSING, f"{program.name} was not found; {program.advice}"
    try:
        answer = ask(path, "--version", environment={"QT_QPA_PLATFORM": "offscreen"})
    except Error as error:
        return PROBLEM, str(error)
    version = answer.stdout.strip().partition("\n")[0] or program.name
    library = re.search(r"libsigrokdecode (\d+)\.(\d+)[\w.-]*", answer.stdout)
    if library and (int(library[1]), int(library[2])) < _OLDEST_LIBRARY:
        return PROBLEM, f"{version} has {library[0]}, and the decoders need 0.5 or later; upgrade"
    if answer.returncode:
        return PROBLEM, f"{path} does not start: {answer.stderr.strip()[:300]}"
    python = re.search(r"Python [\d.]+", answer.stdout)
    parts = [version, *(match[0] for match in (library, python) if match)]
    if re.search(r"/snap/|flatpak", path):
        return PROBLEM, (
            f"{path} runs in a sandbox with a data folder of its own; "
            "give that folder's libsigrokdecode/decoders to `ledtrace install --dir`"
        )
    return OK, f"{', '.join(parts)} ({path})"


def _installed(place: Installation) -> Iterator[Line]:
    for path in place.in_the_way():
        yield PROBLEM, f"{path} is another decoder with the name of one of ours; move it away"
    if not place.own_files():
        yield MISSING, f"the decoders are not installed in {place.folder}; run `ledtrace install`"
    elif place.is_current():
        yield OK, f"{len(plugin_ids())} decoders are installed in {place.folder}"
    else:
        yield (
            PROBLEM,
            (
                f"the decoders in {place.folder} are damaged or of another version; "
                "run `ledtrace install`"
            ),
        )
    yield from _strays(place.folder)


def _strays(folder: Path) -> Iterator[Line]:
    for path in sorted(folder.glob("*")):
        if path.name == "common":
            if (path / "__init__.py").exists() and not (path / "srdhelper").exists():
                yield PROBLEM, f"{path / '__init__.py'} hides sigrok's own `common`; delete it"
        elif not (path / "__init__.py").exists():
            nested = "; move what it holds up a level" if any(path.glob("*/__init__.py")) else ""
            yield PROBLEM, f"{path} is no decoder, so sigrok complains{nested or '; move it away'}"


def _overriding(place: Installation) -> Iterator[Line]:
    why = f"SIGROKDECODE_DIR puts {place.folder} first"
    for path in place.in_the_way():
        yield PROBLEM, f"{why}, so its {path.name} hides ours; unset the variable"
    if place.is_current():
        yield OK, f"{why}, and the decoders are installed there"
    elif place.own_files():
        yield PROBLEM, f"{why}, and it holds another version; install there too, with --dir"


def _loading(expected: bool) -> Iterator[Line]:
    cli = SIGROK_CLI.find()
    if cli is None or not expected:
        return
    try:
        ids, complaints = listed_decoders(cli)
    except Error as error:
        yield PROBLEM, str(error)
        return
    missing = [name for name in plugin_ids() if name not in ids]
    if missing:
        causes = [
            line for line in complaints if line.startswith("srd:") and "Traceback" not in line
        ]
        yield PROBLEM, "\n".join([f"sigrok-cli does not load {', '.join(missing)}", *causes[:3]])
    else:
        yield (
            OK,
            (
                "sigrok-cli loads them all. PulseView loads decoders only as it starts; "
                "pick a chip there, and it adds the bus below it"
            ),
        )
    if "i2c" not in ids:
        yield PROBLEM, "sigrok's own i2c decoder does not load, and I2C chips stack on it"


def _layout(chip_id: str) -> Line:
    try:
        chip, path = choose_chip(chip_id, None)
    except Error as error:
        return PROBLEM, str(error)
    if chip and not chip.provisional:
        return OK, f"{chip_id} uses your layout, {path}"
    file = owner_file(chip_id)
    where = file if os.path.exists(file) else f"{file}, which `ledtrace install` writes"
    return MISSING, f"the bit order of {chip_id} is a guess; if you use that chip, correct {where}"
