import io
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import ledtrace
from capture_tools.writers import write_capture
from ledchips.chips import all_chips
from tests.decoding.wires import cli, latched

LEDTRACE = [sys.executable, "-m", "ledtrace"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_capture(latched(0x019B).capture(), "a.sr", rate=10e6)
    write_capture(latched(0x0201, 0x0302).capture(), "b.vcd")
    (tmp_path / "empty.sr").touch()
    return tmp_path


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("gone.sr --chip lc75760", "gone.sr"),
        ("empty.sr --chip lc75760", "empty"),
        ("a.sr --chip lc7576O", "did you mean lc75760"),
        ("a.sr --bus spi", "latch_serial"),
        ("a.sr --chip lc75760 --bus ccb", "latch_serial, not ccb"),
        ("a.sr --chip lc75760 --map clk=D9", "CLK, SIN, LATCH"),
        ("a.sr --chip lc75760 --map clock=CLK", "did you mean clk"),
        ("a.sr --chip lc75760 --map clk=CLK,sin=CLK", "both clk and sin"),
        ("a.sr --chip bd12801", "CLK, SIN, LATCH"),
        ("a.sr --chip lc75760 --param rext=12V", "not a value in Ohm"),
        ("a.sr --chip lc75760 --param riset=12k", "rext"),
        ("a.sr --chip lc75760 --devices 0", "out of range 1.."),
        ("a.sr --chip lc75760 --invert res", "no channel has the role res"),
        ("a.sr --chip lc75760 --start 1s", "past the end"),
        ("a.sr --chip lc75760 --start 2ms --end 1ms", "after the start"),
        ("a.sr --chip lc75760 --table feilds", "did you mean fields"),
        ("a.sr --bus latch_serial --table state", "--chip"),
        ("a.sr --chip ccb_fields", "--layout"),
        ("a.sr --chip lc75760 --format csv -o a.sr", "also an input"),
        ("a.sr --chip lc75760 -o gone/a.csv", "cannot write"),
    ],
)
def test_bad_input_says_what_to_do(folder, words, said):
    before = sorted(folder.iterdir())
    status, _, message = cli("decode", *words.split())
    assert (status, said in message) == (2, True), message
    assert sorted(folder.iterdir()) == before


def test_an_error_is_one_line_and_exit_status_2(folder):
    done = subprocess.run([*LEDTRACE, "decode", "gone.sr"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_a_role_may_be_named_by_the_chips_pin(folder):
    trace = ledtrace.decode("a.sr", chip="tlc6c5724", channels={"SCK": "clk", "sdi": "SIN"})
    assert trace.channels == {"clk": "CLK", "sin": "SIN", "latch": "LATCH"}


def test_several_captures_give_one_table_or_a_file_each(folder):
    words = ("decode", "a.sr", "b.vcd", "--chip", "lc75760", "--format", "csv")
    table = pd.read_csv(io.StringIO(cli(*words)[1]))
    assert table[["capture", "field"]].values.tolist() == [
        ["a.sr", "CA1"],
        ["b.vcd", "CA2"],
        ["b.vcd", "CA3"],
    ]
    status, _, message = cli(*words, "empty.sr", "-o", "out/")
    assert (status, "empty.sr" in message) == (2, True)
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["a.csv", "b.csv"]


@pytest.fixture(scope="module")
def long_capture(tmp_path_factory):
    from benchmarks.traffic import Traffic, lengthen

    folder = tmp_path_factory.mktemp("long")
    Traffic("lc75760", 1, 100_000).write(folder / "short.sr")
    lengthen(folder / "short.sr", folder / "long.sr", 60)
    return folder / "long.sr"


@pytest.mark.parametrize("form", ["text", "csv"])
def test_a_closed_pipe_ends_it_quietly(long_capture, form):
    command = [*LEDTRACE, "decode", long_capture, "--chip", "lc75760", "--format", form]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"frame")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_old_file_and_no_draft(long_capture, tmp_path, stop):
    output = tmp_path / "out.csv"
    output.write_text("old")
    command = [*LEDTRACE, "decode", long_capture, "--chip", "lc75760", "-o", output]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not any(path.stat().st_size for path in tmp_path.glob(".*.part")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read()
        assert process.wait() == 128 + stop
    assert ([*tmp_path.iterdir()], output.read_text()) == ([output], "old")


@pytest.mark.parametrize(
    ("words", "heavy"),
    [
        ("--help", "numpy"),
        ("chips", "numpy"),
        ("decode a.sr --chip lc75760 -o a.parquet", "pandas"),
        ("decode a.sr --chip lc75760 -o a.csv", "pandas"),
    ],
)
def test_a_command_imports_only_what_it_needs(folder, words, heavy):
    command = [sys.executable, "-X", "importtime", "-m", "ledtrace", *words.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert f" {heavy}\n" not in imports


@pytest.mark.parametrize("chip", all_chips(), ids=lambda chip: chip.id)
def test_chips_prints_each_register_map_in_100_columns(chip):
    status, out, _ = cli("chips", chip.id)
    assert status == 0
    assert max(map(len, out.splitlines())) <= 100
    assert all(register.name in out for register in chip.table.registers)
    assert all(rule.id in out for rule in chip.all_rules)
