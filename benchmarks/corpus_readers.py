"""Hold the .sr reader against a checkout of sigrok-dumps, with sigrok-cli's CSV as the judge.

python -m benchmarks.corpus_readers PATH/TO/sigrok-dumps [--samples 5e6]
"""

from __future__ import annotations

import argparse
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from capture_tools.capture import MAX_SELECTED, Capture
from capture_tools.readers import open_capture
from ledchips.errors import Error


def our_edges(capture: Capture) -> tuple[list[int], int]:
    """The number of edges on each channel, and of samples."""
    counts, until = [0] * min(len(capture.channels), MAX_SELECTED), 0
    last = None
    for chunk in capture.edges(range(len(counts))):
        states = chunk.states if last is None else np.concatenate((last, chunk.states))
        flips = states[1:] ^ states[:-1]
        for bit in range(len(counts)):
            counts[bit] += int(np.count_nonzero(flips & flips.dtype.type(1 << bit)))
        last, until = states[-1:], chunk.until
    return counts, until


def sigrok_edges(path: Path, channels: int) -> tuple[list[int], int] | None:
    """The same from sigrok-cli, read without any of our code. None if it cannot read the file."""
    command = ["sigrok-cli", "-i", str(path), "-O", "csv:header=false:label=off"]
    text = subprocess.run(command, capture_output=True, check=False).stdout
    width = text.find(b"\n") + 1
    if not width or len(text) % width or not re.match(rb"[01][,\n]", text):
        return None
    # It also gives columns for probes that the samples have no room for.
    levels = np.frombuffer(text, np.uint8).reshape(-1, width)[:, : 2 * channels : 2]
    return np.count_nonzero(levels[1:] != levels[:-1], axis=0).tolist(), len(levels)


def verdict(path: Path, most_samples: float) -> str:
    try:
        capture = open_capture(path)
        ours = our_edges(capture)
    except Error as error:
        print(error)
        return "FAILED to open"
    for problem in capture.problems:
        print(f"{path}: {problem.rule}")
    with zipfile.ZipFile(path) as archive:
        kinds = {name.partition("-")[0] for name in archive.namelist()}
    if "analog" in kinds:  # sigrok-cli does not slice these, and drops rows of mixed ones
        return "opened, has analog channels" if "logic" in kinds else "opened, analog only"
    if ours[1] > most_samples:
        return "opened, too long to compare"
    theirs = sigrok_edges(path, len(capture.channels))
    if theirs is None:
        print(f"{path}: sigrok-cli gives no CSV")
        return "opened, sigrok-cli gives no CSV"
    if ours != theirs:
        print(f"{path}: we have {ours}, and sigrok-cli has {theirs}")
        return "FAILED to agree with sigrok-cli"
    return "opened, same edges and length as sigrok-cli"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--samples", type=float, default=5e6, help="longest capture to compare")
    arguments = parser.parse_args()
    paths = sorted(arguments.checkout.rglob("*.sr"))
    if not paths:
        sys.exit(f"{arguments.checkout}: has no .sr files")
    verdicts = Counter(verdict(path, arguments.samples) for path in paths)
    for text, count in verdicts.most_common():
        print(f"{count:5} {text}")
    sys.exit(any(text.startswith("FAILED") for text in verdicts))


if __name__ == "__main__":
    main()
