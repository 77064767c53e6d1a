"""`ledtrace view`, and the real PulseView."""

import os
import re
import subprocess
import threading
from collections import deque

import pytest
from typer.testing import CliRunner

import ledtrace
from capture_tools.capture import MemoryCapture, read_head
from capture_tools.readers import open_capture
from capture_tools.setup import prepare
from capture_tools.sigrok.installation import Installation
from capture_tools.sigrok.viewing import _sight, crop_of, write_session
from ledchips.chips import all_chips
from ledchips.errors import Error
from ledtrace.cli import app
from tests.needs import ROOT, program
from tests.sigrok.hosts import install_spy
from tests.sigrok.stacks import traffic_for

SAMPLES = ROOT / "sample_captures"


@pytest.fixture
def opened(tmp_path, monkeypatch, layouts):
    """Runs `view` with a program that only keeps the two files that PulseView would get."""
    keeper = tmp_path / "keeper"
    keeper.write_text(f'#!/bin/sh\ncp "$4" {tmp_path}/x.sr && cp "$6" {tmp_path}/x.pvs\n')
    keeper.chmod(0o755)
    monkeypatch.setenv("LEDTRACE_PULSEVIEW", str(keeper))
    monkeypatch.setenv("LEDTRACE_SIGROK_CLI", "none")

    def run(*arguments):
        result = CliRunner().invoke(app, ["view", *map(str, arguments)], catch_exceptions=False)
        return result.output, tmp_path / "x.sr", (tmp_path / "x.pvs").read_text()

    return run


def test_view_installs_the_plugins_once(opened):
    arguments = (SAMPLES / "lc75853/good.sr", "--chip", "lc75853")
    said, _, session = opened(*arguments)
    assert "Installed" in said
    assert Installation().is_current()
    assert "decoder0\\id=ccb\ndecoder1\\id=lc75853\n" in session
    assert "Installed" not in opened(*arguments)[0]


@pytest.mark.parametrize("chip", ["lc75760", "tlc6c5724", "bd12801", "an30259", "lc75805"])
def test_a_crop_has_the_frame_and_its_neighbours(chip, tmp_path):
    path = SAMPLES / chip / "good.sr"
    whole = ledtrace.decode(path, chip=chip)
    number = len(whole.frames) * 2 // 3
    crop = crop_of(whole.setup, number)
    part = ledtrace.decode(write_session(whole.setup, crop, tmp_path)[0], chip=chip)
    kept = part.frames.query("status == 'ok'").data.fillna("").tolist()
    assert 2 <= len(kept) <= 7
    assert part.frames.data.fillna("")[crop.place - 1] == whole.frames.data.fillna("")[number - 1]
    first = number - crop.place + part.frames.status.tolist().index("ok")
    assert kept == whole.frames.data.fillna("").tolist()[first : first + len(kept)]


def test_the_flag_names_a_finding_that_rests_on_earlier_frames(opened):
    path = SAMPLES / "lc75760/write_locked.sr"
    number = ledtrace.decode(path, chip="lc75760").findings.query("rule == 'write-locked'").frame
    said, _, session = opened(path, "--chip", "lc75760", "--frame", number.iloc[0])
    assert f'text="Frame {number.iloc[0]}, write-locked"' in session
    assert "is #4 of the part" in said


def test_the_first_sight_is_past_a_header_unless_a_flag_stands_before_it():
    trace = ledtrace.decode(SAMPLES / "bd12801/good.sr", chip="bd12801")
    first = trace.frames.iloc[0]
    header_end = first.time + (first.end - first.time) * 24 / first.clocks
    whole, flagged = (_sight(trace.setup, crop_of(trace.setup, number)) for number in (None, 1))
    assert first.time < whole.origin + whole.start < header_end
    assert whole.origin + whole.start + whole.length / 2 > header_end
    assert flagged.origin + flagged.start < first.time


def test_a_frame_past_the_end(opened):
    with pytest.raises(Error, match=r"good.sr: has \d+ frames, so there is no frame 9999"):
        opened(SAMPLES / "lc75760/good.sr", "--bus", "latch_serial", "--frame", 9999)


def oddly_named(path):
    capture = open_capture(path)
    names = [f'@{name}, \xb5a "\u4e2d\\' for name in capture.channels]
    edges = read_head(capture, range(len(names)), 1 << 20)
    roles = dict(zip(map(str.lower, capture.channels), names, strict=True))
    return MemoryCapture(path.name, names, capture.rate, capture.rate, edges), roles


# A PulseView each: libsigrokdecode loses track of its decoders if several files start at once.
@pytest.mark.parametrize("chip", [chip.id for chip in all_chips()])
def test_pulseview_loads_and_runs_every_stack(chip, plugins, tmp_path):
    folder = tmp_path / f"{chip} \xe4,b"
    (folder / "view").mkdir(parents=True)
    path, options = traffic_for(chip, folder)
    capture, roles = oddly_named(path)
    setup = prepare(capture, {"chip": chip, "channels": roles, **options})
    part, session = write_session(setup, crop_of(setup, 1), folder / "view")
    # sigrok logs a decoder's annotations only if another is stacked on it.
    spied = f"decoders=3\ndecoder2\\id={install_spy(plugins, chip)}"
    session.write_text(session.read_text().replace("decoders=2", spied))
    environment = {"SIGROKDECODE_DIR": str(plugins), "QT_QPA_PLATFORM": "offscreen"}
    environment |= {"XDG_RUNTIME_DIR": str(tmp_path), "LC_ALL": "C.UTF-8"}
    trouble = re.compile("Traceback|Failed to|Could not restore|ERROR:")
    success = re.compile(rf"Instance {chip}-\d+ put .* OUTPUT_ANN")
    last = deque([""], maxlen=20)
    with subprocess.Popen(
        [program("pulseview"), "-D", "-c", "-l", "5", part],
        env={**os.environ, **environment},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        watchdog = threading.Timer(30, process.kill)
        watchdog.start()
        for line in process.stdout:
            last.append(line)
            if trouble.search(line) or success.search(line):
                break
        watchdog.cancel()
        process.kill()
    assert success.search(last[-1]), "".join(last)
