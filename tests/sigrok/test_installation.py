"""`ledtrace install` and `ledtrace doctor`."""

import shutil
import zipfile

import pytest
from typer.testing import CliRunner

from capture_tools.sigrok.bundle import mark, plugin_ids
from capture_tools.sigrok.installation import Installation
from capture_tools.sigrok.user_layout import user_layout
from ledchips.buses import BUSES
from ledchips.chips import all_chips
from ledchips.errors import Error
from ledtrace.cli import app
from tests.needs import ROOT, program
from tests.sigrok.hosts import annotations, sigrok_cli


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return " ".join(result.output.split())


def tree(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


@pytest.fixture
def home(layouts):
    return layouts.parent / "libsigrokdecode" / "decoders"


@pytest.fixture
def without_sigrok(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))


def test_every_bus_but_i2c_and_every_chip_has_a_plugin():
    ids = [each.id for each in (*BUSES, *all_chips()) if each.id != "i2c"]
    assert plugin_ids() == sorted(ids)


def test_stock_sigrok_finds_them_and_removal_leaves_only_the_users_files(home, layouts):
    program("sigrok-cli")
    (home / "common" / "mine").mkdir(parents=True)
    (home / "common" / "mine" / "table.py").write_text("x = 1\n")
    before = tree(home)
    assert "sigrok-cli loads them all" in run("install")
    assert "\n  spi " in sigrok_cli(None, "-L")
    sample = ROOT / "sample_captures/lc75853/good.sr"
    found = annotations(None, sample, "ccb:ce=CE:cl=CL:di=DI,lc75853", "lc75853=fields")
    assert found[0].text.startswith("D1=")
    assert "problem" not in run("doctor")
    run("install", "--remove")
    assert tree(home) == before
    assert (layouts / "lc75805.layout").exists()


def test_an_upgrade_replaces_our_files_and_keeps_the_layout(home, layouts, without_sigrok):
    assert "were not tried" in run("install")
    assert user_layout("lc75805") is None
    (layouts / "lc75805.layout").write_text("address 0x87\nD1..D8\n")
    for name in ("gone/__init__.py", "common/ledtrace/ledchips/gone.py", "ccb/__init__.py"):
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_bytes(mark(name) + b"\nold = 1\n")
    shutil.copytree(home / "lc75760", home / "my_copy")
    assert "another version; run `ledtrace install`" in run("doctor")
    run("install")
    assert Installation().is_current()
    assert not [name for name in tree(home) if "gone" in name]
    assert (home / "my_copy" / "__init__.py").exists()
    assert user_layout("lc75805").read_text() == "address 0x87\nD1..D8\n"


def test_a_strangers_decoder_of_the_same_name_is_never_touched(tmp_path):
    (tmp_path / "ccb").mkdir()
    (tmp_path / "ccb" / "__init__.py").write_text("from .pd import Decoder\n")
    with pytest.raises(Error, match="ccb: is a decoder that ledtrace did not install"):
        run("install", "--dir", tmp_path)
    assert "Nothing of ledtrace's" in run("install", "--dir", tmp_path, "--remove")
    assert tree(tmp_path) == ["ccb", "ccb/__init__.py"]


def test_a_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Error, match=r"file.*cannot write the plugins"):
        run("install", "--dir", tmp_path / "file")


def test_an_installation_that_sigrok_does_not_load_is_an_error(home, monkeypatch):
    monkeypatch.setenv("LEDTRACE_SIGROK_CLI", program("true"))
    with pytest.raises(Error, match="does not load an30259, bd12801"):
        run("install")


def test_the_zip_works_as_it_is_unpacked(tmp_path, home):
    run("install", "--zip", tmp_path / "lab.zip")
    assert not home.exists()
    with zipfile.ZipFile(tmp_path / "lab.zip") as archive:
        archive.extractall(home)
    listed = sigrok_cli(None, "-L")
    assert all(f"\n  {name} " in listed for name in plugin_ids())
    assert "address 0x87" in (home / "common/ledtrace/lc75805.layout").read_text()


def test_doctor_names_what_keeps_a_decoder_away(
    home, layouts, tmp_path, monkeypatch, without_sigrok
):
    said = run("doctor")
    assert "sudo apt install pulseview" in said
    assert "are not installed in" in said
    run("install")
    (home / "lab" / "ccb").mkdir(parents=True)
    (home / "lab" / "ccb" / "__init__.py").touch()
    (home / "common" / "__init__.py").touch()
    (layouts / "lc75805.layout").write_text("address 0x87\nD1..\n")
    monkeypatch.setenv("SIGROKDECODE_DIR", str(home / "lab"))
    said = run("doctor")
    assert "lab is no decoder, so sigrok complains; move what it holds up a level" in said
    assert "hides sigrok's own `common`" in said
    assert "so its ccb hides ours" in said
    assert "D1.." in said
