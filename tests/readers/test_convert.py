import subprocess
import zipfile

import numpy as np
import pytest
from typer.testing import CliRunner

from capture_tools.capture import Edges, MemoryCapture
from capture_tools.readers import open_capture
from capture_tools.writers import write_capture
from ledchips.errors import Error
from ledtrace.cli import app
from tests.needs import program
from tests.readers import files
from tests.readers.files import EXPECTED, LEVELS, NAMES, length, read, rules, save, save_zip

SUFFIXES = pytest.mark.parametrize("suffix", [".sr", ".vcd"])


def memory(times, states, until, rate=1e6, stated=None, names="ab"):
    edges = Edges(np.array(times, np.int64), np.array(states, np.uint64), until)
    return MemoryCapture("memory", names, rate, stated, edges, chunk=3)


def rewritten(capture, path, **options):
    write_capture(capture, path, **options)
    return open_capture(path)


def convert(*words):
    return CliRunner().invoke(app, ["convert", *map(str, words)], catch_exceptions=False)


@SUFFIXES
@pytest.mark.parametrize("extra", [0, 8, 61])
def test_sigrok_cli_reads_back_every_sample(tmp_path, suffix, extra):
    levels = np.hstack((LEVELS, np.tile(LEVELS[::-1, :1], extra)))
    path = tmp_path / f"out{suffix}"
    write_capture(open_capture(levels, rate=1e6), path)
    command = [program("sigrok-cli"), "-i", path, "-O", "csv:header=false:label=off"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert np.array_equal(
        np.loadtxt([it for it in lines if it[:4] != "META"], delimiter=","), levels
    )


@SUFFIXES
def test_odd_names_survive_and_sigrok_cli_sees_every_channel(tmp_path, suffix):
    names = ("Channel 0", "Channel_0", "Takt\xfc\u6642", "a\\s=b;#", "$end", "bus[0:0]", "x  y")
    path = tmp_path / f"out{suffix}"
    assert rewritten(memory([0], [0], 9, names=names), path).channels == names
    shown = subprocess.run([program("sigrok-cli"), "-i", path, "--show"], capture_output=True)
    assert b"Channels: 7" in shown.stdout


@SUFFIXES
@pytest.mark.parametrize("rate", [24e6, 16e6, 500e6, 558659, 250])
def test_the_rate_and_every_sample_number_survive(tmp_path, suffix, rate):
    copy = rewritten(open_capture(LEVELS, rate=rate), tmp_path / f"out{suffix}")
    assert copy.sample_rate == rate
    assert [(round(time * rate / 1e6), state) for time, state in read(copy)] == EXPECTED


def test_times_in_nanoseconds_are_written_at_the_rate_of_their_grid(tmp_path):
    times = [0] + [round(time * 1e3 / 24 + 20.8) for time, _ in EXPECTED[1:]]
    capture = memory(times, [state for _, state in EXPECTED], 25_000, 1e9, names=NAMES)
    copy = rewritten(capture, tmp_path / "out.sr")
    assert copy.rate == 24e6
    samples = [round(time * 24) for time, _ in read(copy)[1:]]
    assert np.array_equal(np.diff(samples), np.diff([time for time, _ in EXPECTED[1:]]))


def test_a_narrow_pulse_after_the_head_is_not_lost(tmp_path):
    times = [*range(0, 30_000_000, 1000), 30_000_003, 30_000_005]
    capture = memory(times, np.arange(len(times)) % 2, 30_001_000, 1e9)
    capture._chunk = 10_000
    assert read(rewritten(capture, tmp_path / "out.sr")) == read(capture)


def test_times_on_no_grid_get_a_rate_that_keeps_the_edges_apart(tmp_path):
    capture = memory([0, 1_000_003, 2_500_017, 3_777_777], [0, 1, 3, 2], 10**10, 1e12)
    copy = rewritten(capture, tmp_path / "out.vcd")
    assert read(copy) == read(capture)
    capture = memory([0, 1_000_003, 2_500_017, 3_777_778], [0, 1, 3, 2], 10**13, 1e12)
    write_capture(capture, tmp_path / "out.sr")
    copy = open_capture(tmp_path / "out.sr")
    assert (copy.rate, read(copy, end=10**4)) == (1e9, [(0, 0), (1, 1), (2.5, 3), (3.778, 2)])


def test_a_long_idle_stretch_is_written_in_small_members(tmp_path):
    far = 2_000_000_000
    copy = rewritten(memory([0, far], [1, 2], far + 5, stated=1e6), tmp_path / "out.sr")
    assert read(copy, start=far - 9) == [(far - 9, 1), (far, 2)]
    assert max(it.file_size for it in zipfile.ZipFile(tmp_path / "out.sr").infolist()) == 4 << 20


@SUFFIXES
def test_a_guessed_rate_is_not_written_as_a_fact(tmp_path, suffix):
    capture = open_capture(save_zip(tmp_path, files.sr_members(keys="unitsize=1")))
    assert rules(rewritten(capture, tmp_path / f"out{suffix}")) == ["no-sample-rate"]


def test_our_own_vcd_is_known_to_be_cut_even_between_lines(tmp_path):
    write_capture(open_capture(LEVELS, rate=1e6), tmp_path / "out.vcd")
    lines = (tmp_path / "out.vcd").read_text().splitlines(keepends=True)
    capture = open_capture(save(tmp_path, "".join(lines[:-9])))
    assert (read(capture), rules(capture)) == (EXPECTED[:-8], ["capture-cut-off"])


@SUFFIXES
def test_convert_picks_crops_and_inverts(tmp_path, suffix):
    source, output = save(tmp_path, files.change_list()), tmp_path / f"out{suffix.upper()}"
    flags = [
        "--channels",
        "latch,CLK",
        "--invert",
        "LATCH",
        "--start",
        "180us",
        "--end",
        "0.2ms",
        "--rate",
        "2MHz",
    ]
    assert convert(source, "-o", output, *flags).exit_code == 0
    copy = open_capture(output)
    assert (copy.channels, copy.sample_rate, length(copy)) == (("LATCH", "CLK"), 2e6, 20)
    assert read(copy) == [(0, 3), (4, 1), (11, 0), (17, 1)]


def test_convert_says_what_it_doubts_and_what_it_left_out(tmp_path):
    text = "$timescale 1ns $end $var wire 70 ! wide $end $enddefinitions $end #0 bx ! #5 b1 ! #9\n"
    result = convert(save(tmp_path, text), "-o", tmp_path / "out.sr")
    assert "first 64 of 70" in result.stderr and "warning: wide[69]" in result.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o out.csv", r"\.sr or \.vcd"),
        ("-o in.vcd", "also an input"),
        ("-o out.sr --rate 50kHz", "a pulse on CLK .* would be lost"),
        ("-o out.sr --start 1s", "ends at 600 us"),
        ("-o out.sr --channels NOPE", "no channel 'NOPE'"),
        ("-o out.sr --rate 1e15", "too long"),
    ],
)
def test_convert_refuses_and_leaves_no_file(tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(Error, match=words):
        convert(save(tmp_path, files.vcd_text(), "in.vcd"), *flags.split())
    assert [path.name for path in tmp_path.iterdir()] == ["in.vcd"]
