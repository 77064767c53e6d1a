import re
import runpy

import pytest

import ledtrace
from capture_tools.capture import read_head
from capture_tools.readers import open_capture
from capture_tools.scripts.record import record_script
from capture_tools.setup import prepare
from tests.needs import ROOT

FOLDER = ROOT / "sample_captures"
REBUILD = runpy.run_path(str(FOLDER / "rebuild.py"))
SAMPLES = {f"{each.chip}/{each.name}.sr": each for each in REBUILD["GOOD"] + REBUILD["FAULTY"]}
GOOD = [each.chip for each in REBUILD["GOOD"]]
# Each faulty capture with the rule and the field that the README states for it.
STATED = re.findall(
    r"^\| `(.+?)` \|.*\| ?`?(.*?)`? \| ?`?(.*?)`? \|$", (FOLDER / "README.md").read_text(), re.M
)


def content(path):
    capture = open_capture(path)
    times, states, until = read_head(capture, range(len(capture.channels)), 10**6)
    return capture.channels, capture.rate, times.tolist(), states.tolist(), until


def test_every_capture_is_rebuilt_and_described():
    files = {path.relative_to(FOLDER).as_posix() for path in FOLDER.glob("*/*.sr")}
    assert files == set(SAMPLES) == {row[0] for row in STATED} | {f"{c}/good.sr" for c in GOOD}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_rebuild_gives_the_same_edges(name, tmp_path):
    assert content(REBUILD["build"](SAMPLES[name], tmp_path)) == content(FOLDER / name)


@pytest.mark.parametrize("chip", GOOD)
def test_a_good_capture_passes_and_records_without_raw_steps(chip):
    capture = FOLDER / chip / "good.sr"
    result = ledtrace.check(capture, FOLDER / chip / "good.yaml")
    assert result.ok, result
    assert set(result.findings.query("severity != 'info'").rule) <= {"unconfirmed-layout"}
    script = record_script(prepare(capture, {"chip": chip}))
    assert "raw" not in {step.op for step in script.steps}
    assert ledtrace.check(capture, script).ok


@pytest.mark.parametrize(("name", "rule", "field"), STATED)
def test_a_faulty_capture_fails_for_its_stated_reason(name, rule, field):
    result = ledtrace.check(FOLDER / name, (FOLDER / name).with_name("good.yaml"))
    assert not result.ok
    assert not rule or rule in set(result.findings.rule)
    if field:
        assert re.search(rf"\b{field}\b", " ".join(result.differences.field.dropna()))
    else:
        assert len(result.differences) == 0
