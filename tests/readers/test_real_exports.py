"""Files as the tools themselves saved them."""

import subprocess

import pytest

import ledtrace
from capture_tools.readers import open_capture
from tests.needs import program, shared
from tests.readers.files import edge_counts, length, read, save


@pytest.mark.parametrize(
    ("path", "rate", "counts"),
    [
        ("saleae/cap1.sal", 50e6, {"Channel 1": 927}),
        ("saleae/cap1_bin", None, {"Channel 0": 925, "Channel 1": 926}),
        ("saleae/cap1_iso_times.csv", None, {"Channel 0": 925, "Channel 1": 926}),
        ("saleae/trimmed_spi.sal", 500e6, {"Channel 3": 2752}),
        ("saleae/version2.sal", 1e6, {"Channel 0": 874}),
        ("saleae/i2c_meta5.sal", 50e6, {"Channel 0": 596, "Channel 1": 2328}),
        ("saleae/logic1.csv.gz", None, {"DAT": 34, "CLK": 56, "Channel 15": 0}),
        ("dsview/protocol.dsl", 25e6, {"SDA": 154, "SCL": 510}),
        ("waveforms/logic.csv", 1 / 12.4e-6, {"MISO": 0, "Break": 42}),
        ("waveforms/scope.csv", 558659, {"Channel 2": 3}),
        ("scopes/keysight.csv", 1e9, {"1": 0, "2": 0}),
        ("scopes/rigol_increment.csv", 500e3, {"CH1": 5, "CH2": 0}),
        ("scopes/rigol_times.csv", 50e6, {"CH1": 11}),
        ("scopes/rohde_schwarz.csv.gz", 1 / 9.24e-6, {"C1": 2}),
        ("scopes/siglent.csv.gz", 500e3, {"CH1": 566}),
        ("scopes/tektronix_mso.csv.gz", 31.25e6, {"CH1": 1, "CH2": 1}),
        ("scopes/tektronix_tbs.csv", 250, {"CH1": 5}),
        ("vcd/icarus.vcd", None, {"clock": 26, "out[0]": 10, "counter_tb.top.out[1]": 5}),
        ("vcd/sigrok.vcd", 8e6, {"TCK": 9543, "RESET": 1}),
        ("vcd/verilator.vcd", None, {"clk": 56, "passed": 1}),
        ("vcd/gtkwave.vcd", None, {"TRI_var": 1}),
    ],
)
def test_export_opens_with_its_rate_and_edges(path, rate, counts):
    capture = open_capture(shared(f"exports/{path}"))
    found = dict(zip(capture.channels, edge_counts(capture), strict=False))
    assert {name: found[name] for name in counts} == counts
    assert capture.sample_rate == pytest.approx(rate)


def test_a_sal_and_saleaes_two_exports_of_it_have_the_same_edges():
    sal, folder, table = (
        open_capture(shared(f"exports/saleae/cap1{end}"))
        for end in (".sal", "_bin", "_iso_times.csv")
    )
    assert read(sal)[:-1] == read(folder) == read(table)
    assert folder.resolution / folder.rate == table.resolution / table.rate == 1 / 50e6


def test_the_radios_sal_has_the_edges_of_its_conversions_and_decodes_without_options():
    paths = [shared(f"captures/ccb/lc75853_startup.{end}") for end in ("sal", "sr", "vcd")]
    sal, sr, vcd = map(open_capture, paths)
    assert sal.channels == ("LCD-DO", "LCD-DI", "LCD-CLK", "LCD-CE")
    assert edge_counts(sal) == [72, 8654, 117393, 1840]
    assert read(sal) == read(sr) == read(vcd)
    assert len(ledtrace.decode(paths[0]).frames) == 920


@pytest.mark.parametrize(
    "output",
    ["csv", "csv:label=channel", "csv:time=true", "csv:time=true:dedup=true:label=channel", "vcd"],
)
def test_what_sigrok_cli_exports_reads_as_the_session_does(tmp_path, output):
    session = shared("captures/latch/max6921.sr")
    command = [program("sigrok-cli"), "-i", session, "-O", output]
    export = open_capture(save(tmp_path, subprocess.run(command, capture_output=True).stdout))
    assert (export.channels, export.sample_rate) == (("LOAD", "DATA", "CLK", "BLANK"), 10e6)
    assert read(export) == read(open_capture(session))
    assert length(export) == 2457.6
