"""Runs the manual: saves each block that starts with `# file: NAME`, and runs sh and python."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from docs.chips.build import pages
from tests.needs import ROOT, program

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def run(words, folder, status=0):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    home = {"XDG_DATA_HOME": str(folder / ".data"), "XDG_CONFIG_HOME": str(folder / ".config")}
    env = {**os.environ, **home, "PATH": path}
    done = subprocess.run(words, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == status, f"{words[-1]}\n{done.stdout}\n{done.stderr}"
    assert "srd:" not in done.stderr


def run_shell(block, folder):
    for line in block.replace("\\\n", " ").splitlines():
        if "sigrok-cli" in line or "--engine sigrok" in line:
            program("sigrok-cli")
        # bootstrap.py is how these tests came to be running.
        line = line.removeprefix("python3 bootstrap.py ")
        if line.strip() and line != "pytest" * ("bootstrap" in block):
            status = re.search(r"# exit (\d)$", line)
            run(["bash", "-o", "pipefail", "-c", line], folder, int(status[1]) if status else 0)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_work(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_captures", tmp_path / "sample_captures")
    if page.name == "add-a-chip.md":
        for name in ("capture_tools", "decoders", "docs", "host_driver", "ledtrace"):
            shutil.copytree(ROOT / name, tmp_path / name)
        monkeypatch.setenv("PYTHONPATH", f"{tmp_path}{os.pathsep}{tmp_path / 'decoders'}")
    python = ""
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if named := re.match(r"# file: (\S+)", block):
            (tmp_path / named[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / named[1]).write_text(block, "utf-8")
        elif language == "sh":
            run_shell(block, tmp_path)
        elif language == "python":
            python += block
    if python:
        run([sys.executable, "-c", python], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_chip_pages_are_current():
    built = pages()
    assert set(built) == set((ROOT / "docs/chips").glob("*.md"))
    stale = [path.name for path, text in built.items() if path.read_text("utf-8") != text]
    assert not stale, "run: python -m docs.chips.build"
