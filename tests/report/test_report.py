"""What a report holds, its commands, and the notebook's view."""

import io

import numpy as np
import pytest

import ledtrace
from capture_tools.report import page
from capture_tools.report.content import content_of
from capture_tools.report.room import Room
from capture_tools.report.survey import survey
from tests.decoding.wires import cli
from tests.needs import ROOT
from tests.report.traffic import captured, refreshing, wave

LC75760 = ROOT / "sample_captures/lc75760"


def content(result, room):
    return content_of(result, survey(result.setup), room)


@pytest.mark.parametrize("chunk", [97, 1 << 17])
def test_thinning_keeps_the_extremes_and_the_last_value_of_every_span(chunk, monkeypatch):
    monkeypatch.setattr("capture_tools.report.brightness._BATCH", chunk)
    noise = np.random.default_rng(1).random((500, 4))
    capture = captured(refreshing("an30259", lambda at, led: noise[at, led], 500), chunk=chunk)
    result = ledtrace.check(capture, chip="an30259")
    whole, thin = (content(result, room).data["leds"] for room in (Room(), Room(changes=180)))
    assert sum(len(lane["time"]) for lane in thin["lanes"]) <= 190
    for lanes in zip(whole["lanes"], thin["lanes"], strict=True):
        spans = [np.searchsorted(thin["bounds"], lane["time"]) for lane in lanes]
        for span in set(spans[0]):
            a, b = (np.array(it["glow"])[at == span] for it, at in zip(lanes, spans, strict=True))
            assert (a.min(), a.max(), a[-1]) == (b.min(), b.max(), b[-1])


@pytest.mark.parametrize("path", sorted(ROOT.glob("sample_captures/*/*.sr")), ids=str)
def test_the_marked_clocks_of_each_waveform_carry_the_frames_bits(path):
    data = content(ledtrace.check(path, chip=path.parent.name), Room()).data
    line = [role for role, _ in data["lines"]].index(data["bus"]["data"])
    for frame in data["frames"]:
        states, bits = frame["wave"]["states"], frame["data"] or frame["reply"] or "0"
        drawn = "".join(str(states[entry] >> line & 1) for entry in frame["wave"]["clocks"])
        assert drawn == f"{int(bits, 16):0{4 * len(bits)}b}"[: frame["clocks"]]


def test_a_page_that_is_too_large_leaves_more_out(monkeypatch):
    monkeypatch.setattr(page, "MAX_BYTES", 60_000)
    stream = io.BytesIO()
    page.write_report(ledtrace.check(captured(refreshing("lc75760", wave)), chip="lc75760"), stream)
    assert len(stream.getvalue()) <= 60_000 and b"Left out" in stream.getvalue()


def test_report_exits_0_and_check_keeps_its_verdict(tmp_path):
    capture, out = LC75760 / "lost_clock.sr", tmp_path / "a.html"
    assert cli("report", str(capture), "-o", str(out))[0] == 0
    assert "bad-length" in out.read_text("utf-8") and "Differences" not in out.read_text("utf-8")
    assert cli("check", str(capture), str(LC75760 / "good.yaml"), "--html", str(out))[0] == 1
    assert "Differences" in out.read_text("utf-8")
    before = out.read_bytes()
    assert cli("report", str(capture), "--bus", "latch_serial", "-o", str(out))[0] == 2
    assert out.read_bytes() == before
    ledtrace.check(capture, LC75760 / "good.yaml").to_html(out)
    assert out.read_bytes() == before


def test_a_notebook_shows_names_as_text():
    script = ledtrace.Script("lc75760").write(CA1=0x9B)
    capture = captured(script, "<b>.sr")
    trace = ledtrace.decode(capture, chip="lc75760")._repr_html_()
    result = ledtrace.check(capture, ledtrace.Script("lc75760").write(CA1=1))._repr_html_()
    for shown in (trace, result):
        assert "&lt;b&gt;.sr" in shown and "<b>" not in shown and "CA1" in shown
