"""Runs identification over a folder of other people's captures, such as sigrok-dumps.

    python benchmarks/corpus_identify.py FOLDER

Channels are renamed D0, D1 and so on, so that only the traffic counts. It prints a line for each
file and the counts, and exits 1 if it names a chip: none of ledtrace's is in that corpus.
"""

import sys
import time
from collections import Counter
from pathlib import Path

from capture_tools.identify import identify
from capture_tools.readers import open_capture
from ledchips.errors import Error


def outcome(path):
    try:
        capture = open_capture(path)
    except Error:
        return "not opened", ""
    names = capture.channels
    capture.channels = tuple(f"D{number}" for number in range(len(names)))
    try:
        found = identify(capture)
    except Error as error:
        return "asks" if "more than one answer" in str(error) else "nothing", ""
    roles = ",".join(f"{role}={names[channel]}" for role, channel in found.wiring.items())
    return f"chip {found.chip.id}" if found.chip else f"bus {found.bus.id}", roles


def main(folder):
    counts, seconds = Counter(), []
    for path in sorted(folder.rglob("*.sr")):
        began = time.process_time()
        verdict, roles = outcome(path)
        seconds.append(time.process_time() - began)
        counts[verdict] += 1
        print(f"{verdict}\t{seconds[-1]:.2f}\t{path.relative_to(folder)}\t{roles}", flush=True)
    if not seconds:
        sys.exit(f"{folder}: has no .sr file")
    seconds.sort()
    print(f"\n{len(seconds)} files:", ", ".join(f"{n} {what}" for what, n in counts.most_common()))
    median, high = seconds[len(seconds) // 2], seconds[len(seconds) * 95 // 100]
    print(f"CPU seconds a file, reading included: median {median:.2f}, 95 % under {high:.2f}")
    return int(any(verdict.startswith("chip") for verdict in counts))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
