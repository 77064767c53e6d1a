"""`play`, `capture` and `run` on the command line, and the `bench` fixture."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from host_driver.sources.rtb2000 import Rtb2000Source
from ledtrace.cli import app
from tests.host.benches import PITAYA, SCRIPTS


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "boot.yaml").write_text(SCRIPTS["an30259"])
    (tmp_path / "faulty.yaml").write_text("virtual: {faults: {missing_device: 2}}")
    (tmp_path / "own.yaml").write_text("virtual: {firmware: boot.yaml}")
    source = f"source: {{type: redpitaya-i2c, resource: '{PITAYA}'}}\n"
    (tmp_path / "reads.yaml").write_text(source + "virtual:")
    (tmp_path / "deaf.yaml").write_text(source + "virtual: {faults: {missing_device: 1}}")


def ledtrace(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_run_exits_0_or_1_and_keeps_the_capture_either_way():
    assert ledtrace("run boot.yaml --bench virtual").exit_code == 0
    assert ledtrace("run boot.yaml --bench faulty.yaml -o bad.sr").exit_code == 1
    assert ledtrace("check bad.sr boot.yaml").exit_code == 1


def test_play_prints_the_answers_and_fails_on_wrong_ones():
    played = ledtrace("play boot.yaml --bench reads.yaml")
    assert played.exit_code == 0
    assert "LED1CC=0xA5" in played.stdout
    assert ledtrace("play boot.yaml --bench deaf.yaml").exit_code == 1


def test_play_says_when_it_could_not_check_the_answers():
    assert "not checked" in ledtrace("play boot.yaml --bench virtual").stderr


def test_a_dry_run_goes_to_standard_output():
    assert "I2C:IO:W:B3 131,165,3;:SYST:ERR?\n" in (
        ledtrace("play boot.yaml --bench reads.yaml --dry-run").stdout
    )


def test_capture_writes_what_the_firmware_sent():
    assert ledtrace("capture --bench own.yaml --seconds 10ms -o boot.sr").exit_code == 0
    assert ledtrace("check boot.sr boot.yaml").exit_code == 0


def test_ctrl_c_gives_one_line_and_no_traceback(monkeypatch):
    def interrupt(self, samples):
        raise KeyboardInterrupt

    monkeypatch.setattr(Rtb2000Source, "play", interrupt)
    ran = ledtrace("run boot.yaml --bench virtual")
    assert ran.exit_code == 130
    assert "interrupted. It stopped at step 1 of 3 (boot.yaml:5). The lines are idle" in ran.stderr


TEST = """
import sys
def test_start_up_is_light():
    assert not {"numpy", "pyvisa", "host_driver"} & set(sys.modules)
def test_board(bench):
    assert bench.run("boot.yaml").ok
"""


@pytest.mark.parametrize(
    ("flags", "summary"), [([], "1 passed, 1 skipped"), (["--bench", "virtual"], "2 passed")]
)
def test_the_fixture_skips_without_the_flag(tmp_path, flags, summary):
    (tmp_path / "test_board.py").write_text(TEST)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *flags]
    assert summary in subprocess.run(command, capture_output=True, text=True).stdout
