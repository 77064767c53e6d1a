"""The plugin, as a separate project sees it."""

import shutil
import subprocess
import sys

import pytest

from tests.needs import ROOT

FOLDER = ROOT / "sample_captures/lc75760"


def run(folder, *words):
    words = [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *words]
    return subprocess.run(words, cwd=folder, capture_output=True, text=True).stdout


@pytest.fixture
def project(tmp_path):
    for name in ("good.sr", "open_led.sr"):
        shutil.copy(FOLDER / name, tmp_path)
    return tmp_path


def test_scripts_beside_captures_and_the_fixture_under_xdist(project):
    script = (FOLDER / "good.yaml").read_text("utf-8")
    for name, capture, flags in (
        ("good", "good", ""),
        ("broken", "open_led", ""),
        ("excused", "open_led", "# ledtrace check: --ignore OERR --ignore=ROP*\n"),
        ("mistyped", "good", "# ledtrace check: --mach state\n"),
    ):
        shutil.copy(FOLDER / f"{capture}.sr", project / f"{name}.sr")
        (project / f"{name}.yaml").write_text(flags + script, "utf-8")
    (project / "open_led.yaml").write_text("steps:\n  - run: make\n")
    (project / "alone.yaml").write_text(script, "utf-8")
    (project / "test_it.py").write_text(
        "def test_it(assert_capture):\n    assert_capture('open_led.sr', 'good.yaml')\n"
    )
    out = run(project, "-n", "2")
    assert "3 failed, 2 passed" in out
    assert "changed ROP3 on device 1  [broken.yaml:" in out
    assert "changed ROP3 on device 1  [good.yaml:" in out
    assert "did you mean --match?" in out
    assert "capture_tools" not in out


def test_golden_files(project):
    test = "def test_boot(assert_golden):\n    assert_golden({!r}, chip='lc75760')\n"
    (project / "test_it.py").write_text(test.format("good.sr"))
    assert "run pytest --ledtrace-update to record it" in run(project)
    assert "1 passed" in run(project, "--ledtrace-update")
    golden = (project / "golden/test_it/test_boot.yaml").read_text("utf-8")
    (project / "test_it.py").write_text(test.format("open_led.sr") + "\n")
    assert "changed ROP3" in run(project)
    assert (project / "golden/test_it/test_boot.yaml").read_text("utf-8") == golden


def test_a_golden_file_is_rewritten_only_by_a_sound_capture_that_differs(tmp_path):
    from capture_tools.checking.golden import update_golden

    golden = tmp_path / "boot.yaml"
    shutil.copy(FOLDER / "good.yaml", golden)
    update_golden(FOLDER / "good.sr", golden)
    with pytest.raises(AssertionError, match="bad-length"):
        update_golden(FOLDER / "lost_clock.sr", golden)
    assert golden.read_bytes() == (FOLDER / "good.yaml").read_bytes()
    update_golden(FOLDER / "open_led.sr", golden)
    assert "ROP3: " in golden.read_text("utf-8")


def test_another_projects_run_imports_nothing_heavy(tmp_path):
    (tmp_path / "ci.yaml").write_text("steps: []\n")
    (tmp_path / "test_it.py").write_text(
        "import sys\n"
        "def test_it():\n"
        "    assert 'ledtrace.pytest_plugin' in sys.modules\n"
        "    assert not {'pandas', 'numpy', 'yaml', 'pyarrow', 'typer'} & set(sys.modules)\n"
    )
    assert "1 passed" in run(tmp_path)
