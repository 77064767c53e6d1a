"""Opens a capture in PulseView, with its channels assigned and the stack attached."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from capture_tools.capture import MAX_SELECTED, read_head
from capture_tools.decoding import Decoding
from capture_tools.setup import Setup
from capture_tools.sigrok.installation import Installation, install
from capture_tools.sigrok.programs import PULSEVIEW
from capture_tools.sigrok.session_setup import Sight, session_setup
from capture_tools.writers import write_capture
from ledchips.buses import CCB, I2C, ROHM_SPI
from ledchips.errors import Error
from ledchips.frames import CUT_END, Frame
from ledchips.units import format_quantity

_NEIGHBOURS = 3  # on each side of a frame; an answer needs the request before it
_MOST_MARGIN = 0.1  # seconds
# The clocks first in sight: few enough for the fields' names to fit, and past a header.
_IN_SIGHT = {CCB.id: range(9), ROHM_SPI.id: range(28, 46)}
_USUALLY_IN_SIGHT = range(32)
_EDGES_SURVEYED = 100_000


class Crop(NamedTuple):
    start: int
    end: int | None
    frame: Frame | None  # the one to show first
    place: int | None = None  # its number in the part, if the user asked for it
    rules: tuple[str, ...] = ()  # that it breaks, by all that came before it


def view(setup: Setup, frame: int | None, say: Callable[[str], None]) -> None:
    """Returns when PulseView is closed, since it reads the files again to reload."""
    crop = crop_of(setup, frame)
    pulseview = PULSEVIEW.require("view")
    if setup.initial is not None:
        say("PulseView cannot take --initial, so it starts from assumed reset values")
    if not Installation().is_current():
        for line in install():
            say(line)
    if frame is not None and crop.frame is not None:
        time = format_quantity(crop.frame.start / setup.capture.rate, "s")
        say(f"Frame {frame}, at {time}, is #{crop.place} of the part that PulseView shows")
        if setup.chip and crop.start > setup.start:
            say("PulseView knows no write before that part. The flag names the frame's findings.")
    with tempfile.TemporaryDirectory(prefix="ledtrace-") as folder:
        capture, session = write_session(setup, crop, Path(folder))
        # -D: no scan for instruments. -c: none of the last sessions.
        _wait_for([pulseview, "-D", "-c", "-i", str(capture), "-s", str(session)])


def write_session(setup: Setup, crop: Crop, folder: Path) -> tuple[Path, Path]:
    """The capture as a .sr, and the .pvs that goes with it."""
    stem = re.sub(r"[^\w-]+", "_", Path(setup.capture.name).stem, flags=re.ASCII)[:80]
    capture, session = folder / f"{stem}.sr", folder / f"{stem}.pvs"
    shown = _shown_channels(setup, crop)
    write_capture(setup.capture, capture, start=crop.start, end=crop.end, select=shown)
    session.write_text(session_setup(setup, _sight(setup, crop)), encoding="ascii")
    return capture, session


def _frames(setup: Setup, watched: dict[int | None, set[str]]) -> Iterator[Frame]:
    """On the way, `watched` gets the rules that are broken by the frames that it names."""
    decoding = Decoding(setup._replace(engine="native"))
    if setup.chip is not None:
        for log in decoding:
            for finding in log.findings:
                watched.get(finding.frame, set()).add(finding.rule)
            yield from log.frames
        return
    batches = (each if isinstance(each, list) else each.frames() for each in decoding.bus_frames())
    frames = (frame for batch in batches for frame in batch)
    # After the last LATCH rise the bus reports one more run, which is no frame if it is empty.
    yield from (each for each in frames if each.start < each.end or not each.flags & CUT_END)


def crop_of(setup: Setup, number: int | None) -> Crop:
    """The surroundings of one frame; or without a number, everything."""
    if number is not None:
        return _around(setup, number)
    first = next((frame for frame in _frames(setup, {}) if frame.clocks), None)
    return Crop(setup.start, setup.end, first)


def _around(setup: Setup, number: int) -> Crop:
    rules: set[str] = set()
    frames = _frames(setup, {number: rules})
    before: deque[Frame] = deque(maxlen=_NEIGHBOURS + 1)
    for frame in frames:
        if frame.number == number:
            break
        before.append(frame)
    else:
        count = before[-1].number if before else "no"
        raise Error(f"{setup.capture.name}: has {count} frames, so there is no frame {number}")
    capture, start, end = setup.capture, setup.start, setup.end
    after = list(islice(frames, _NEIGHBOURS))
    if len(before) > _NEIGHBOURS:
        # On I2C, the end of one message may be the START of the next.
        start = before.popleft().end - (round(capture.resolution) if setup.bus is I2C else 0)
    if len(after) == _NEIGHBOURS:
        end = after[-1].end + max(round(capture.resolution), 1)
    samples = max(_MOST_MARGIN * capture.rate, frame.end - frame.start) // capture.resolution
    margin = round((samples + 1) * capture.resolution)
    start = max(start, frame.start - margin)
    end = min(end or frame.end + margin, frame.end + margin)
    place = 1 + sum(each.end > start for each in before)
    return Crop(start, end, frame, place, tuple(sorted(rules)))


def _sight(setup: Setup, crop: Crop) -> Sight:
    rate, frame = setup.capture.rate, crop.frame
    if frame is None:
        head = read_head(setup.capture, list(setup.wiring.values()), 200, crop.start)
        return Sight(crop.start / rate, 0, max(head.until - crop.start, 1) / rate)
    clocks = _IN_SIGHT.get(setup.bus.id, _USUALLY_IN_SIGHT)
    count, whole = max(frame.clocks, 1), max(frame.end - frame.start, 1)
    length = whole * min(len(clocks) / count, 1.5)
    # The flag of a frame that was asked for stands at its start.
    skipped = 0 if crop.place else max(min(clocks.start, count - len(clocks)), 0)
    # PulseView writes the rows' titles over the left of the trace.
    left = frame.start - crop.start + whole * skipped / count - 0.3 * length
    text = ", ".join((f"Frame {frame.number}", *crop.rules))
    marker = ((frame.start - crop.start) / rate, text) if crop.place else None
    return Sight(crop.start / rate, left / rate, 1.4 * length / rate, marker)


def _shown_channels(setup: Setup, crop: Crop) -> list[int]:
    """The bus first. Of the others only those that move, or they push the fields out of sight."""
    wired = list(dict.fromkeys(setup.wiring.values()))
    others = [each for each in range(len(setup.capture.channels)) if each not in wired]
    others = others[: MAX_SELECTED - len(wired)]
    if not others:
        return wired
    states = read_head(setup.capture, others, _EDGES_SURVEYED, crop.start).states
    moved = int(np.bitwise_or.reduce(states ^ states[0]))
    return wired + [channel for bit, channel in enumerate(others) if moved >> bit & 1]


def _wait_for(command: list[str]) -> None:
    named = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))
    environment = {"QT_LOGGING_RULES": "default.debug=false", **os.environ}
    try:
        status = subprocess.run(
            command, env=environment, stdout=sys.__stderr__, check=False
        ).returncode
    except OSError as error:
        raise Error(f"{command[0]}: cannot run it: {error.strerror}") from error
    if status:
        cause = "" if named or sys.platform != "linux" else "; there is no display for its window"
        raise Error(f"PulseView ended with status {status}{cause}")
