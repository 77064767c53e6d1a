"""Prints the table of docs/speed.md. It needs sigrok-cli, Linux and about half an hour."""

from __future__ import annotations

import argparse
import compileall
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.cases import CHIPS, Cases

CASES = {
    "decode": Cases.decode,
    "check": Cases.check,
    "text": Cases.text,
    "plugins": Cases.plugins,
    "length": Cases.length,
    "report": Cases.report,
    "start": Cases.start,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--chips", nargs="+", choices=CHIPS, default=list(CHIPS))
    parser.add_argument("--clocks", type=int, default=10_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="a folder in which captures are kept and reused")
    given = parser.parse_args()
    if not shutil.which("sigrok-cli"):
        sys.exit("the peer, sigrok-cli, is not installed")
    # As an installed package has its byte code, whatever PYTHONDONTWRITEBYTECODE says.
    for package in ("capture_tools", "decoders", "host_driver", "ledtrace"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        cases = Cases(folder, given.clocks, given.rounds, given.chips)
        print("| Work | Target | Measured | Detail |\n|---|---|---|---|")
        for name in given.only:
            for work, target, measured, met, detail in CASES[name](cases):
                verdict = measured if met else f"**{measured}, missed**"
                print(f"| {work} | {target} | {verdict} | {detail} |", flush=True)


main()
