"""`--engine sigrok` gives the tables of the native engine."""

import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import ledtrace
from capture_tools.capture import Edges, MemoryCapture, read_head
from capture_tools.readers import open_capture
from capture_tools.waveforms.generate import render
from ledchips.errors import Error
from tests.needs import ROOT, program, shared

SAMPLES = ROOT / "sample_captures"
TABLES = ("frames", "fields", "findings", "state", "outputs", "timing")


@pytest.fixture(autouse=True)
def _sigrok_cli():
    program("sigrok-cli")


def agreed(capture, tables=TABLES, **options):
    native = ledtrace.decode(capture, **options)
    sigrok = ledtrace.decode(capture, engine="sigrok", **options)
    for name in tables:
        assert_frame_equal(getattr(sigrok, name), getattr(native, name), obj=name)
    assert len(sigrok.frames)
    return sigrok


def retimed(path, scale, shift=0):
    """The capture on a finer time base that states no sample rate, as a VCD has it."""
    capture = open_capture(path)
    times, states, until = read_head(capture, range(len(capture.channels)), 1 << 30)
    times = np.where(times > 0, np.rint(times * scale) + shift, 0).astype(np.int64)
    edges = Edges(times, states, round(until * scale) + shift)
    return MemoryCapture("fine", capture.channels, capture.rate * scale, None, edges)


@pytest.mark.parametrize(
    "name",
    [
        "lc75760/lost_clock.sr",
        "tlc6c5724/clock_too_fast.sr",
        "bd12801/open_led.sr",
        "lc75805/clock_too_fast.sr",
    ],
)
def test_a_faulty_sample(name):
    assert len(agreed(SAMPLES / name, chip=name.split("/")[0]).findings)


def test_the_real_radio():
    trace = agreed(shared("captures/ccb/lc75853_startup.sr"), chip="lc75853", start=4, end=4.4)
    pressed = trace.fields.query("op == 'read' and value == 1")
    assert {"KD25"} == set(pressed.field)


@pytest.mark.parametrize("name", ["ds1307_two_samples_a_clock", "mcp23017_writes"])
def test_real_i2c_through_sigroks_own_decoder(name):
    agreed(shared(f"captures/i2c/{name}.sr"), ["frames"], bus="i2c")


def test_i2c_that_ends_inside_a_message():
    path = SAMPLES / "an30259/good.sr"
    longest = ledtrace.decode(path, chip="an30259").frames.query("kind == 'write'")
    longest = longest.loc[longest.clocks.idxmax()]
    end = longest.time + 0.9 * (longest.end - longest.time)
    trace = agreed(path, TABLES[:-1], chip="an30259", end=end)
    assert trace.frames.status.iloc[-1] == "truncated"


def test_a_window_off_the_grid_keeps_its_times():
    capture = retimed(SAMPLES / "lc75760/good.sr", 1000, 7)
    frames = ledtrace.decode(capture, chip="lc75760").frames
    inside = 0.3 * frames.time + 0.7 * frames.end
    trace = agreed(capture, chip="lc75760", devices=2, start=inside[3], end=inside[20])
    assert list(trace.frames.status.iloc[[0, -1]]) == ["truncated", "truncated"]


def test_times_that_a_file_rounded_come_back_within_a_tick():
    capture = retimed(SAMPLES / "tlc6c5724/good.sr", 1e6 / 3)
    native, sigrok = (
        ledtrace.decode(capture, chip="tlc6c5724", engine=name) for name in ("native", "sigrok")
    )
    assert capture.all_edges.until > 1e10
    assert_frame_equal(sigrok.fields, native.fields, rtol=0, atol=1.5 / capture.rate)


def test_a_shared_bus_is_measured_over_its_last_clocks():
    script = ledtrace.Script("lc75760").raw(data="0xAAAAAA019B", clocks=40).write(CA2=1)
    capture = retimed(render(script), 20)
    times = capture.all_edges.times
    times[1:12] = times[12] - np.arange(11, 0, -1)  # another device's clocks, far too fast
    assert "timing" in set(ledtrace.decode(capture, chip="lc75760", devices=1).findings.rule)
    trace = agreed(capture, chip="lc75760", devices=1, params={"shared_bus": 1, "rext": "12k"})
    assert "timing" not in set(trace.findings.rule)


def test_initial_state_and_a_layout_with_an_awkward_path(tmp_path):
    layout = tmp_path / "a,b: c.layout"
    layout.write_text("address 0x42\nA1..A54 DD=00\n")
    trace = agreed(SAMPLES / "lc75853/good.sr", layout=layout)
    assert "A54" in set(trace.fields.field)
    trace = agreed(
        SAMPLES / "bd12801/good.sr",
        chip="bd12801",
        start=0.012,
        initial=SAMPLES / "bd12801/good.yaml",
    )
    assert not trace.fields.assumed.any()


def test_a_failing_sigrok_cli_is_an_error(monkeypatch):
    monkeypatch.setenv("LEDTRACE_SIGROK_CLI", shutil.which("false"))
    with pytest.raises(Error, match=r"failed \(status 1\).*--engine native"):
        ledtrace.decode(SAMPLES / "lc75760/good.sr", chip="lc75760", engine="sigrok")


def test_a_missing_sigrok_cli_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Error, match=r"needs sigrok-cli.*apt install sigrok-cli"):
        ledtrace.decode(SAMPLES / "lc75760/good.sr", chip="lc75760", engine="sigrok")
