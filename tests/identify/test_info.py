import json

from typer.testing import CliRunner

from capture_tools.writers import write_capture
from ledtrace.cli import app
from tests.identify.traffic import capture_of
from tests.needs import shared


def info(*arguments):
    result = CliRunner().invoke(app, ["info", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_the_real_captures_edges_as_csv():
    text = info(shared("captures/ccb/lc75853_startup.vcd"), "--format", "csv")
    assert text == "channel,edges\nDO,72\nDI,8654\nCL,117393\nCE,1840\n"


def test_the_text_has_rate_length_bus_chip_and_roles():
    lines = [line.split() for line in info(shared("captures/ccb/lc75853_startup.sal")).splitlines()]
    for expected in ("rate 10 MHz", "length 11.18 s", "bus ccb", "LCD-CLK 117393 cl"):
        assert expected.split() in lines
    assert ["chip", "lc75853"] in [line[:2] for line in lines]


def test_a_capture_with_no_bus_is_still_described(tmp_path):
    write_capture(capture_of({"=a": (0, [5, 9]), "b": (1, [])}, 20), tmp_path / "x.sr")
    assert "not identified" in info(tmp_path / "x.sr")
    assert info(tmp_path / "x.sr", "--format", "csv") == "channel,edges\n'=a,2\nb,0\n"
    info(tmp_path / "x.sr", "-o", tmp_path / "x.json")
    assert json.loads((tmp_path / "x.json").read_text())[0] == {"channel": "=a", "edges": 2}


def test_more_channels_than_one_stream_holds(tmp_path):
    wires = "".join(f"$var wire 1 s{k} w{k} $end\n" for k in range(70))
    start = "".join(f"0s{k}\n" for k in range(70))
    text = f"$timescale 1 ns $end\n{wires}$enddefinitions $end\n#0\n{start}#5\n1s69\n#9\n"
    (tmp_path / "wide.vcd").write_text(text)
    assert info(tmp_path / "wide.vcd", "--format", "csv").endswith("w68,0\nw69,1\n")
    assert "not identified" in info(tmp_path / "wide.vcd")
