"""What the RTB2000 and Red Pitaya drivers send, and what they refuse."""

import pytest

import ledtrace
from host_driver.virtual import equipment
from host_driver.virtual.parser import Instrument
from host_driver.virtual.rtb2000 import Rtb2000
from tests.host.benches import PITAYA, SCOPE, bench_of, dry_run, script

ONE_WRITE = ledtrace.Script("lc75760").write(CA1=0x9B)


def scope(pins="clk: P0, sin: P1, latch: P2", more=""):
    return f"source: {{type: rtb2000, resource: '{SCOPE}', pins: {{{pins}}}, {more}}}\n"


def pitaya(kind, more=""):
    return f"source: {{type: redpitaya-{kind}, resource: '{PITAYA}', {more}}}\n"


def commands(lines):
    return [line.partition(";")[0] for line in lines if not line.startswith("#")]


def writes(count):
    sent = ledtrace.Script("lc75760")
    for value in range(count):
        sent = sent.write(CA1=value)
    return sent


@pytest.fixture
def received(monkeypatch):
    lines, execute = [], Instrument.execute
    monkeypatch.setattr(
        Instrument, "execute", lambda s, line: (lines.append(line), execute(s, line))[1]
    )
    return lines


def test_the_rtb2000_transcript_of_one_write(tmp_path):
    idle = [*(f"PGEN:MAN:STAT{pin} OFF" for pin in range(4)), "PGEN:FUNC MAN"]
    clocks = ",".join("2,3" if bit == "1" else "0,1" for bit in "0000000110011011")
    assert commands(dry_run(tmp_path, scope(), ONE_WRITE)) == [
        *("*CLS", "*IDN?", "*OPT?", *idle),
        *("PGEN:PATT:STAT ON", "PGEN:PATT:TRIG:MODE SING", "PGEN:PATT:BURS:STAT OFF"),
        *("PGEN:PATT:STIM 2.000000E-06", "PGEN:PATT:STIM?"),
        f"PGEN:PATT:ARB:DATA 0,{clocks},0,4,0",
        *("PGEN:PATT:ARB:DATA:LENG 36", "PGEN:PATT:ARB:DATA:LENG?"),
        *("PGEN:FUNC ARB", "PGEN:PATT:TRIG:SING", *idle),
    ]


@pytest.mark.parametrize(
    ("chip", "text"),
    [
        ("lc75760", scope("clk: P3, sin: P1, latch: P2, res: P0", "split: clocks")),
        ("lc75853", pitaya("pins", "pins: {cl: DIO0_P, di: DIO0_N, ce: DIO7_N, do: DIO1_P}")),
        ("bd12801", pitaya("spi", "miso: true, pins: {scsb: DIO1_P, vsync: DIO2_P}")),
        ("an30259", pitaya("i2c")),
    ],
)
def test_a_dry_run_is_exactly_what_the_instrument_receives(tmp_path, received, chip, text):
    sent = script(chip)
    rehearsed = [line for line in dry_run(tmp_path, text, sent) if not line.startswith("#")]
    assert received == []
    with bench_of(tmp_path, text + "virtual:") as bench:
        assert bench.play(sent).ok
    assert received == rehearsed
    assert not [line for line in received if "*RST" in line or "PATT:STAT OFF" in line]


@pytest.mark.parametrize(
    ("chip", "text"),
    [
        ("lc75760", pitaya("pins", "pins: {clk: DIO0_P, sin: DIO1_P, latch: DIO2_P, res: DIO3_P}")),
        ("tlc6c5724", pitaya("spi", "pins: {latch: DIO1_P}")),
        ("an30259", pitaya("i2c", "clock: 400kHz")),
        ("an30259", pitaya("pins", "open_drain_buffer: on, pins: {scl: DIO0_P, sda: DIO1_P}")),
    ],
)
def test_what_a_red_pitaya_puts_on_the_wires_is_the_script(tmp_path, chip, text):
    with bench_of(tmp_path, text + "virtual:") as bench:
        result = bench.run(script(chip))
    assert result.ok, result


def test_a_red_pitaya_reports_a_missing_i2c_device(tmp_path):
    with bench_of(tmp_path, pitaya("i2c") + "virtual: {faults: {missing_device: 2}}") as bench:
        assert "nack" in str(bench.play(script("an30259")))


def test_the_buffer_is_packed_at_two_samples_a_clock(tmp_path):
    lines = commands(dry_run(tmp_path, scope(), writes(58)))
    assert lines.count("PGEN:PATT:TRIG:SING") == 1


def test_a_longer_script_is_split_only_if_the_bench_file_allows_it(tmp_path):
    with pytest.raises(
        ledtrace.Error, match=r"needs 2 patterns.*`split: frames`.*Nothing was sent"
    ):
        dry_run(tmp_path, scope(), writes(70))
    with bench_of(tmp_path, scope(more="split: frames") + "virtual:") as bench:
        assert bench.run(writes(70)).ok


def test_patterns_that_are_split_at_frames_begin_and_end_idle(tmp_path):
    lines = commands(dry_run(tmp_path, scope(more="split: frames"), writes(200)))
    patterns = [line.split()[1].split(",") for line in lines if "ARB:DATA " in line]
    assert len(patterns) == 4
    for samples in patterns:
        assert (samples[0], samples[-2:]) == ("0", ["4", "0"])


def test_a_frame_longer_than_the_buffer_needs_pins_that_hold(tmp_path):
    sent = script("tlc6c5724", devices=4)
    with pytest.raises(ledtrace.Error, match="`split: clocks`"):
        dry_run(tmp_path, scope(more="split: frames"), sent)


def test_waits_before_and_after_take_no_room_in_the_buffer(tmp_path):
    lines = dry_run(
        tmp_path, scope(), ledtrace.Script("lc75760").wait("1s").write(CA1=1).wait("2s")
    )
    assert lines.index("# wait 1 s") < commands(lines).index("PGEN:PATT:TRIG:SING") + 2
    assert "# wait 2 s" in lines


def test_the_waveform_is_redrawn_at_the_sample_time_that_the_scope_reports(tmp_path, capsys):
    with bench_of(tmp_path, scope(more="split: clocks") + "virtual:") as bench:
        result = bench.run(script("tlc6c5724", clock="4MHz"))  # 125 ns would snap to 120
    assert result.ok, result
    assert "the clock is 3.846 MHz" in capsys.readouterr().err


def test_a_scope_without_the_option_is_refused(monkeypatch):
    monkeypatch.setattr(equipment, "Rtb2000", lambda rig: Rtb2000(rig, "K1,B1"))
    with (
        ledtrace.open_bench("virtual") as bench,
        pytest.raises(ledtrace.Error, match="lacks option B6, the pattern generator"),
    ):
        bench.run(ONE_WRITE)


@pytest.mark.parametrize(
    ("text", "sent", "message"),
    [
        (scope(), script("lc75760", clock="3MHz"), "too fast .* nearest that works is 2 MHz"),
        (scope("cl: P0, di: P1, ce: P2"), script("lc75853", clock="30MHz"), "works is 25 MHz"),
        (scope(), script("lc75760"), "the script moves res: add it"),
        (scope("scl: P0, sda: P1"), script("an30259"), "push-pull"),
        (pitaya("pins", "pins: {scl: DIO0_P, sda: DIO1_P}"), script("an30259"), "push-pull"),
        (pitaya("spi", "pins: {latch: DIO1_P}"), ONE_WRITE, "cannot do 250 kHz.* 780 kHz"),
        (pitaya("spi"), script("an30259"), "cannot drive the AN30259C's bus"),
        (
            pitaya("pins", "pins: {sclk: DIO0_P, sdi: DIO1_P, scsb: DIO2_P, vsync: DIO3_P}"),
            script("bd12801"),
            "needs a steady clock of 100 kHz",
        ),
        (
            pitaya("i2c"),
            ledtrace.Script("an30259").raw(address=0x50, data="0x0000"),
            "own EEPROM",
        ),
    ],
    ids=range(9),
)
def test_what_cannot_be_done_is_refused_before_any_command(tmp_path, received, text, sent, message):
    with (
        bench_of(tmp_path, text + "virtual:") as bench,
        pytest.raises(ledtrace.Error, match=message),
    ):
        bench.play(sent)
    assert received == []
