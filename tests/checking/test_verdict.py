"""What passes, what cannot, and how the verdict is written."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

import ledtrace
from capture_tools.checking.policy import CAPTURE_RULES
from ledtrace import Error, Script, check
from tests.checking.rigs import drawn, lc, rows
from tests.decoding.wires import cli, latched
from tests.needs import ROOT, shared

FOLDER = ROOT / "sample_captures/lc75760"
GOOD, SCRIPT, OPEN_LED = (FOLDER / name for name in ("good.sr", "good.yaml", "open_led.sr"))
MODES = ["exact", "contains", "state"]


@pytest.mark.parametrize("expected", [None, lc("write: {CA1: any}")])
def test_a_capture_with_no_field_never_passes(expected):
    result = check(latched(0, 0).capture(), expected, chip="lc75760", allow="error")
    assert not result.ok
    assert "no field was decoded" in str(result)


@pytest.mark.parametrize("match", MODES)
@pytest.mark.parametrize(
    "expected", [Script("lc75760"), lc("wait: 1ms"), pd.DataFrame(columns=["field", "value"])]
)
def test_an_expectation_with_nothing_in_it_never_passes(expected, match):
    result = check(latched(0x0101).capture(), expected, match=match, chip="lc75760")
    assert not result.ok
    assert "expects nothing" in str(result)


@pytest.mark.parametrize("match", MODES)
def test_ignoring_everything_never_passes(match):
    result = check(latched(0x0101).capture(), lc("write: {CA1: 1}"), match=match, ignore="*")
    assert "--ignore" in result.reasons[0]


@pytest.mark.parametrize("match", MODES)
@pytest.mark.parametrize("answer", ["1", "any"])
def test_an_expected_read_without_the_reply_line_never_passes(match, answer):
    script = lc("write: {CA1: 1}", f"read: {{CA1: {answer}}}")
    result = check(latched(0x0101, 0x8100, 0).capture(), script, match=match)
    assert not result.ok
    assert "reply line (SOUT) was not captured" in " ".join(result.reasons)


def test_a_known_good_capture_without_the_reply_line_expects_no_answers():
    captured = drawn(lc("write: {CA1: 1}", "read: {CA1: 1}"))
    assert check(captured, latched(0x0101, 0x8100, 0).capture(), chip="lc75760").ok


@pytest.mark.parametrize(
    ("name", "options", "ok"),
    [
        ("open_led", {}, True),
        ("open_led", {"fail_on": "fault-reported"}, False),
        ("open_led", {"fail_on": "warning"}, True),
        ("write_locked", {"fail_on": ["info"], "allow": ["fault-reported"]}, False),
        ("write_locked", {"fail_on": "warning", "allow": "write-locked"}, True),
        ("lost_clock", {}, False),
        ("lost_clock", {"allow": "bad-length"}, True),
        ("lost_clock", {"allow": "error,nack"}, True),
        ("lost_clock", {"allow": "error", "fail_on": "bad-length"}, False),
    ],
)
def test_fail_on_and_allow(name, options, ok):
    assert check(FOLDER / f"{name}.sr", chip="lc75760", **options).ok == ok


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fail_on": "fault-reportd"}, "did you mean fault-reported"),
        ({"allow": "warnings"}, "did you mean warning"),
        ({"allow": "timing", "fail_on": "timing"}, "in both"),
        ({"match": "contain"}, "did you mean contains"),
        ({"chip": "bd12801"}, "is for the chip lc75760"),
    ],
)
def test_a_mistyped_option_is_an_error(options, message):
    with pytest.raises(Error, match=message):
        check(GOOD, SCRIPT, **options)


def test_every_finding_about_the_capture_itself_can_be_named():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "capture_tools").rglob("*.py"))
    assert set(re.findall(r'Problem\(\s*"([\w-]+)"', source)) <= set(CAPTURE_RULES)


def test_a_window_is_checked_as_if_it_were_all():
    captured, script = latched(0x0109, 0x0202, 0x0309).capture(), lc("write: {CA2: 2}")
    assert check(captured, script, start="89.5us", end="159.5us").ok


def test_exit_status_and_streams(tmp_path):
    assert cli("check", GOOD, SCRIPT)[0] == 0
    assert cli("check", GOOD, tmp_path / "nothing.yaml")[0] == 2
    assert cli("check", GOOD, SCRIPT, "--junit", SCRIPT)[0] == 2
    status, out, err = cli("check", OPEN_LED, SCRIPT)
    assert (status, err) == (1, "")
    assert out.startswith("FAIL: 2 frames changed")
    assert max(len(line) for line in out.replace(str(FOLDER), "").splitlines()) <= 100


def test_csv_and_json_hold_the_differences(tmp_path):
    status, out, err = cli("check", OPEN_LED, SCRIPT, "--format", "csv")
    assert status == 1 and "FAIL" in err
    assert pd.read_csv(io.StringIO(out)).field.tolist() == ["OERR", "ROP3"]
    assert cli("check", OPEN_LED, SCRIPT, "-o", tmp_path / "out.json")[:2] == (1, "")
    last = json.loads((tmp_path / "out.json").read_text())[-1]
    assert (last["field"], last["expected"], last["actual"], last["hint"]) == ("ROP3", 0, 1, None)
    assert json.loads(cli("check", GOOD, SCRIPT, "--format", "json")[1]) == []


def test_a_users_text_stays_text(tmp_path):
    script = tmp_path / "<b>&\x01.yaml"
    script.write_text(SCRIPT.read_text("utf-8"), "utf-8")
    assert cli("check", OPEN_LED, script, "--junit", tmp_path / "junit.xml")[0] == 1
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert "ROP3" in suite.find("testcase/failure").text
    assert "&lt;b&gt;&amp;" in check(OPEN_LED, script)._repr_html_()

    (tmp_path / "table.csv").write_text("field,value\nCA1,+1..2\n")
    out = cli("check", GOOD, tmp_path / "table.csv", "--match", "state", "--format", "csv")[1]
    assert next(csv.DictReader(io.StringIO(out)))["expected"] == "'+1..2"


def test_assert_capture_raises_the_account():
    assert ledtrace.assert_capture(GOOD, SCRIPT).findings.rule.tolist() == ["fault-reported"] * 2
    with pytest.raises(AssertionError, match="changed ROP3 on device 1"):
        ledtrace.assert_capture(OPEN_LED, SCRIPT)


def test_the_real_radio_against_what_it_sends_first():
    capture = shared("captures/ccb/lc75853_startup.sr")
    script = Script("lc75853").write({"D1..D42": 0, "S0": 1, "S1": 1, "SC": 1}).write(D43=0)
    assert check(capture, script.read(KD25=1).read(KD20=1), match="contains").ok
    wrong = check(capture, Script("lc75853").write(S0=1, S1=1, SC=1, DR=1), match="contains")
    assert rows(wrong) == [("changed", 1, "DR", 1, 0)]
    assert wrong.differences.time[0] == pytest.approx(1.9225298)


def test_a_step_deleted_from_the_real_radios_script_leaves_just_its_frames_extra(tmp_path):
    capture, path = shared("captures/ccb/lc75853_startup.sr"), tmp_path / "radio.yaml"
    assert cli("decode", capture, "--chip", "lc75853", "-o", path)[0] == 0
    script = Script.load(path)
    sending = [at for at, step in enumerate(script.steps) if step.op in ("write", "repeat")]
    before = len(ledtrace.decode(drawn(script), chip="lc75853").frames)
    del script.steps[sending[len(sending) // 2]]
    lost = before - len(ledtrace.decode(drawn(script), chip="lc75853").frames)
    assert before == 920 and lost > 0
    assert check(capture, script).differences.kind.tolist() == ["extra"] * lost
