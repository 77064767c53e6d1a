"""The closed loop: the real drivers, through real PyVISA, against simulated instruments."""

import re
import subprocess
import threading

import pytest

import ledtrace
from host_driver.probes import rtb2000 as pod
from host_driver.virtual.parser import Instrument, Refusal
from tests.host.benches import bench_of, faulty, sample, script
from tests.needs import program

CHIPS = ("lc75760", "tlc6c5724", "bd12801", "an30259", "lc75805")


@pytest.fixture
def bench():
    with ledtrace.open_bench("virtual") as virtual:
        yield virtual


@pytest.fixture
def small_pod(monkeypatch):
    monkeypatch.setattr(pod, "_POINTS", (10e3, 20e3))


def test_one_bench_passes_the_sample_of_each_chip_in_turn(bench):
    for chip in CHIPS:
        result = bench.run(sample(chip))
        assert result.ok, result
        assert result.frames > 2


def test_the_capture_that_is_kept_opens_in_sigrok_and_passes_again(bench, tmp_path):
    bench.run(script("an30259"), tmp_path / "run.sr")
    assert ledtrace.check(tmp_path / "run.sr", script("an30259")).ok
    command = [program("sigrok-cli"), "-i", tmp_path / "run.sr", "-P", "i2c:scl=scl:sda=sda"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "Data read: A5" in shown


@pytest.mark.parametrize(
    "text",
    [
        "chip: tlc6c5724\ndevices: 8\nsteps: [write: {OUTR_BC: 7}, read: {OUTR_BC: 7}]",
        "chip: tlc6c5724\nsteps: [read: {TEF: 0}, wait: 3600s, read: {TEF: 0}, command: APS_CHECK]",
        "chip: lc75760\nclock: 2MHz\nsteps: [wait: 9s, pulse: res, write: {CA1: 1}, wait: 9s]",
        "chip: lc75760\nclock: 10Hz\nsteps: [write: {CA1: 1}, read: {CA1: 1}]",
        "chip: lc75760\nsteps: [write: {CA1: 1}, {write: {CA2: 1}, within: 100us}]",
        "chip: bd12801\nclock: 100kHz\nsteps: [pulse: en, write: {DTY01: 1}, pulse: vsync]",
        "chip: bd12801\nsteps: [write: {DTY01: 1}, pulse: vsync, pulse: vsync, pulse: vsync]",
        "chip: bd12801\nsteps: [pulse: vsync, wait: 100ms, write: {DTY01: 1}, pulse: vsync]",
        "chip: lc75805\nsteps: [write: {LT1: 1}, pulse: inh, write: {D1: 1}]",
    ],
    ids=lambda text: re.sub(r"\W+", "-", text)[5:60],
)
def test_awkward_scripts_pass(bench, text):
    result = bench.run(script(text))
    assert result.ok, result


def test_a_long_wait_keeps_its_length_in_a_capture_joined_from_takes(bench, tmp_path, capsys):
    sent = ledtrace.Script("lc75760").write(CA1=1).wait("100s").write(CA1=2)
    assert bench.run(sent, tmp_path / "run.vcd").ok
    first, second = ledtrace.decode(tmp_path / "run.vcd", chip="lc75760").frames.time
    assert second - first == pytest.approx(100, abs=1e-3)
    assert "joined from 2 takes" in capsys.readouterr().err


@pytest.mark.parametrize("chip", CHIPS[1:4])
def test_traffic_that_overfills_the_pod_passes_in_takes(bench, small_pod, capsys, chip):
    result = bench.run(sample(chip))
    assert result.ok, result
    assert "takes" in capsys.readouterr().err


def test_the_board_keeps_its_state_between_scripts(bench):
    bench.play(ledtrace.Script("lc75760").write(CA1=0x9B))
    assert bench.run(ledtrace.Script("lc75760").pulse("res").read(CA1=0)).ok
    bench.play(ledtrace.Script("lc75760").write(CA1=0x9B))
    assert bench.run(ledtrace.Script("lc75760").read(CA1=0x9B)).ok


def test_the_simulator_does_not_know_what_the_script_expects(bench, tmp_path):
    sent = ledtrace.Script("lc75853").read(KD25=1)
    assert not bench.run(sent).ok
    with bench_of(tmp_path, "virtual: {inputs: {KD25: 1}}") as pressed:
        assert pressed.run(sent).ok


@pytest.mark.parametrize(
    ("chip", "fault", "words"),
    [
        ("lc75760", "stuck: {sin: 0}", r"sin \(D1\) is stuck low"),
        ("lc75760", "stuck: {latch: high}", r"latch \(D2\) is stuck high"),
        ("lc75760", "stuck: {sout: 1}", r"sout \(D3\) stayed high"),
        ("bd12801", "stuck: {vsync: 0}", r"vsync \(D\d\) is stuck low"),
        ("lc75760", "lost_clock: 40", r"1 lost clock.*first to suffer is step 2 "),
        ("tlc6c5724", "lost_clock: 700", r"1 lost clock.*step 2 "),
        ("bd12801", "lost_clock: 3", r"1 lost clock.*step 3 "),
        ("an30259", "lost_clock: 12", r"1 lost clock"),
        ("lc75805", "lost_clock: 3", r"1 lost clock"),
        ("lc75760", "open_led: {device: 1, channel: LD3}", r"ROP3"),
        ("tlc6c5724", "open_led: {device: 2, channel: OUTB1}", r"OUTB_LOD1"),
        ("bd12801", "open_led: {device: 3, channel: LED16}", r"ERLOP"),
        ("lc75760", "missing_device: 2", r"a device is missing.*chain of 1 would"),
        ("tlc6c5724", "missing_device: 1", r"a device is missing.*chain of 1 would"),
        ("bd12801", "missing_device: 2", r"a device is missing.*chain of 2 would"),
        ("an30259", "missing_device: 1", r"nack.*0x30"),
    ],
)
def test_a_fault_on_the_board_fails_the_run_and_is_named(tmp_path, chip, fault, words):
    with faulty(tmp_path, fault) as bench:
        result = bench.run(sample(chip))
    assert not result.ok
    assert re.search(words, " ".join(str(result).split())), result


def test_a_stuck_clock_is_named_though_the_probe_never_triggers(tmp_path):
    with (
        faulty(tmp_path, "stuck: {cl: 0}") as bench,
        pytest.raises(ledtrace.Error, match=r"cl \(D0\) did not rise. The line is stuck"),
    ):
        bench.run(sample("lc75805"))


def test_a_fault_that_the_script_cannot_show_is_mentioned(tmp_path, capsys):
    with faulty(tmp_path, "open_led: {channel: LD1}") as bench:
        assert bench.run(ledtrace.Script("lc75760").write(CA1=1)).ok
    assert "cannot show" in capsys.readouterr().err


def test_a_slow_connection_times_out_before_anything_is_sent(tmp_path):
    with (
        faulty(tmp_path, "slow: 60s", "  timeout: 50ms") as bench,
        pytest.raises(ledtrace.Error, match=r"time-out.*is slow.*nothing was sent"),
    ):
        bench.run(sample("lc75760"))


def test_a_dropped_connection_says_where_and_keeps_the_capture(tmp_path):
    sent, kept = sample("tlc6c5724"), tmp_path / "kept.sr"
    with faulty(tmp_path, "drop: 42") as bench:
        with pytest.raises(ledtrace.Error) as caught:
            bench.run(sent, kept)
        assert re.search(
            r"was lost.*step \d+ of 17 \(.*good.yaml:\d+\). The lines are idle", str(caught.value)
        )
        assert str(kept) in str(caught.value)
        assert len(ledtrace.decode(kept, chip="tlc6c5724", devices=2).frames) > 0
        assert bench.run(sent).ok, "the next use connects again"


def test_an_instrument_that_stops_obeying_leaves_the_lines_unknown(bench, monkeypatch):
    call, fired = Instrument._call, []

    def failing(self, header, parameters):
        if fired and header.startswith("PGEN"):
            raise Refusal(-200)
        fired.extend([header] * header.endswith("TRIG:SING"))
        return call(self, header, parameters)

    monkeypatch.setattr(Instrument, "_call", failing)
    with pytest.raises(ledtrace.Error, match=r"-200.*state of the lines is unknown"):
        bench.play(sample("tlc6c5724"))


def test_only_a_raw_step_may_break_a_rule(bench):
    with pytest.raises(ledtrace.Error, match=r"ledsh-invalid.*Nothing was sent"):
        bench.play(ledtrace.Script("bd12801").write(SSMASK=9).write(LEDSH=1))
    assert bench.play(ledtrace.Script("bd12801").raw(data="0x410211")).ok
    short = ledtrace.Script("tlc6c5724").raw(data="0x00", clocks=8).write(OUTR0_GS=1)
    assert "bad-length" in list(bench.run(short).findings.rule)


def test_a_misspelt_option_or_output_is_refused_before_the_script_goes_out(bench, tmp_path):
    sent = ledtrace.Script("lc75760").write(CA1=0x9B)
    for options in ({"match": "exakt"}, {"fail_on": "warnin"}, {"output": tmp_path / "no/a.sr"}):
        with pytest.raises(ledtrace.Error):
            bench.run(sent, **options)
    assert bench.run(ledtrace.Script("lc75760").read(CA1=0)).ok


@pytest.mark.parametrize("chip", ["lc75760", "an30259"])
def test_a_capture_holds_what_is_played_inside_it(bench, chip):
    with bench.capture(seconds=0.05) as capture:
        with pytest.raises(ledtrace.Error, match="not there until"):
            capture.as_capture()
        bench.play(script(chip))
    assert ledtrace.check(capture, script(chip)).ok


def test_the_boards_own_firmware_is_captured(tmp_path):
    script("bd12801").save(tmp_path / "boot.yaml")
    with (
        bench_of(tmp_path, "virtual: {firmware: boot.yaml}") as bench,
        bench.capture("20ms") as capture,
    ):
        pass
    capture.save(tmp_path / "boot.sr")
    assert ledtrace.check(tmp_path / "boot.sr", tmp_path / "boot.yaml").ok


def test_a_play_that_fails_inside_a_capture_does_not_cost_the_capture(tmp_path):
    with faulty(tmp_path, "drop: 42") as bench:
        with (
            pytest.raises(ledtrace.Error, match=r"was lost.*is in .*kept\.sr"),
            bench.capture(0.05, tmp_path / "kept.sr"),
        ):
            bench.play(sample("tlc6c5724"))
        assert len(ledtrace.decode(tmp_path / "kept.sr", chip="tlc6c5724", devices=2).frames)


def test_a_capture_of_a_silent_board_fails(bench):
    with pytest.raises(ledtrace.Error, match="never triggered"), bench.capture(seconds=1):
        pass


def test_closing_stops_the_simulators():
    before = set(threading.enumerate())
    with ledtrace.open_bench("virtual") as bench:
        bench.play(script("lc75760"))
    for thread in set(threading.enumerate()) - before:
        thread.join(10)
        assert not thread.is_alive()
    with pytest.raises(ledtrace.Error, match="closed"):
        bench.play(script("lc75760"))
