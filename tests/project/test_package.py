"""The wheel, away from the checkout; and what the command costs before it does any work."""

import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from tests.needs import ROOT, program

SAMPLE = ROOT / "sample_captures/lc75760/good"
LEDTRACE = Path(sys.executable).with_name("ledtrace")


def output(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_does_it_all_without_the_checkout(tmp_path):
    output(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        tops = {name.partition("/")[0] for name in wheel.namelist() if "dist-info" not in name}
    assert tops == {"ledtrace", "ledchips", "capture_tools", "host_driver"}
    # With -S no .pth file is read, so the checkout is out of sight and its libraries are not.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    home = {"XDG_DATA_HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}
    away = {"cwd": tmp_path, "env": {**os.environ, **home, "PYTHONPATH": path}}
    ledtrace = (sys.executable, "-S", "-m", "ledtrace")
    checked = output(
        *ledtrace, "check", f"{SAMPLE}.sr", f"{SAMPLE}.yaml", "--html", "a.html", **away
    )
    assert checked.startswith("PASS") and (tmp_path / "a.html").exists()
    output(*ledtrace, "install", **away)
    stack = "latch_serial:clk=CLK:sin=SIN:latch=LATCH,lc75760:devices=2"
    assert "CA1=0x9B" in output(program("sigrok-cli"), "-i", f"{SAMPLE}.sr", "-P", stack, **away)


def test_the_shell_completes_commands_and_flags():
    def completed(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1)}
        return output(LEDTRACE, env={**os.environ, **words, "_LEDTRACE_COMPLETE": "complete_bash"})

    assert completed("ledtrace dec").split() == ["decode"]
    assert completed("ledtrace check --fa").split() == ["--fail-on"]


@pytest.mark.parametrize("word", ["--help", "--version", "chips"])
def test_a_quick_command_imports_no_heavy_library(word):
    command = [sys.executable, "-X", "importtime", "-m", "ledtrace", word]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"numpy", "pandas", "pyarrow", "yaml"}
