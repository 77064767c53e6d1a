import subprocess

import numpy as np
import pytest
from typer.testing import CliRunner

import ledtrace
from capture_tools.capture import Edges, MemoryCapture, read_head
from capture_tools.scripts.program import compile_script
from capture_tools.scripts.script import Script
from capture_tools.scripts.simulate import simulate
from capture_tools.waveforms import drawing
from capture_tools.waveforms.generate import render
from capture_tools.waveforms.pace import clock_fault, default_pace, fit_pace, tightest_pace
from ledchips.chips import get_chip
from ledchips.errors import Error
from ledchips.frames import Transfer
from ledtrace.cli import app
from tests.needs import program

FASTEST = {
    "lc75760": 2e6,
    "tlc6c5724": 4e6,
    "bd12801": 5e6,
    "an30259": 400e3,
    "lc75805": 3.125e6,
}


def busy(chip, clock=None):
    """A script that shows every AC limit of its chip."""
    script = Script(chip, 1 if chip == "lc75805" else 2, clock=clock)
    if chip == "lc75760":
        return script.pulse("res").write(CA1=0x55).read("CA1").pulse("res").write(CA2=1)
    if chip == "tlc6c5724":
        script.write(OUTR0_GS=5, OUTR_BC=7).read("OUTR0_GS").wait("1us").write(OUTR0_GS=6)
        return script.read("TEF").command("APS_CHECK").pulse("blank").read("OUTR_BC")
    if chip == "bd12801":
        return script.pulse("en").write(DTY01=77).pulse("vsync").pulse("vsync").read("DTY01")
    if chip == "an30259":
        return script.write(LED1CC=5, LED2CC=7).read("LED1CC", "LED2CC").write(IMAX=1)
    return script.write(D1=1, L1=3, LT1=1).pulse("inh").write(D2=1)


def decoded(capture, script):
    return ledtrace.decode(capture, chip=script.chip, devices=script.devices)


def rows(trace, *columns):
    return list(trace.fields[list(columns)].astype(str).itertuples(index=False, name=None))


def levels(capture):
    """Each channel as text, a character for each tick."""
    times, states, until = read_head(capture, range(len(capture.channels)), 10**6)
    samples = np.repeat(states, np.diff(times, append=until))
    return {
        name: "".join(map(str, samples >> bit & 1)) for bit, name in enumerate(capture.channels)
    }


def played(script, pace):
    """The host's pieces, end to end after a lead-in, as a capture."""
    compiled = compile_script(script)
    roles = drawing.drawn_roles(compiled.chip, compiled.pulses, answers=False)
    idle = sum(
        role.idle << roles.index(role.name) for role in pace.chip.bus.roles if role.name in roles
    )
    pieces = list(drawing.pieces(compiled.steps(), pace, roles))
    starts = np.cumsum([50] + [piece.edges.until for piece in pieces])
    times = np.concatenate(
        [[0], *(p.edges.times + at for p, at in zip(pieces, starts, strict=False))]
    )
    states = np.concatenate([[idle], *(piece.edges.states for piece in pieces)]).astype(np.uint8)
    edges = Edges(times, states, int(starts[-1]))
    return MemoryCapture("played", roles, pace.rate, pace.rate, edges), pieces


@pytest.mark.parametrize(
    ("chip", "clock"),
    [(chip, clock) for chip, fastest in FASTEST.items() for clock in (None, fastest, 100e3)],
)
def test_the_default_rate_confirms_every_limit(chip, clock):
    script = busy(chip, clock)
    capture = render(script)
    trace = decoded(capture, script)
    assert list(trace.timing.verdict) == ["pass"] * len(get_chip(chip).limits)
    assert set(trace.frames.status) == {"ok"}
    assert capture.pace.clock == pytest.approx(clock or get_chip(chip).clock, rel=0.021)


@pytest.mark.parametrize("chip", FASTEST)
def test_the_waveform_decodes_to_what_was_simulated(chip):
    script = busy(chip)
    logs = [log for _, _, log in simulate(compile_script(script))]
    simulated = [(each.clocks, each.data, each.reply) for log in logs for each in log.frames]
    decoding = ledtrace.decode(render(script), chip=chip, devices=script.devices).frames
    for (clocks, data, reply), row in zip(simulated, decoding.itertuples(), strict=True):
        assert row.clocks == clocks
        for bits, text in ((data, row.data), (reply, row.reply)):
            if isinstance(text, str):
                assert int(text, 16) >> -clocks % 4 == bits


@pytest.mark.parametrize("chip", FASTEST)
def test_batches_leave_no_seams(chip, monkeypatch):
    whole = read_head(render(busy(chip)), [0, 1], 10**6)
    monkeypatch.setattr(drawing, "_BATCH", 0)
    capture = render(busy(chip))
    assert len(list(capture.edges([0, 1]))) > 3
    split = read_head(capture, [0, 1], 10**6)
    assert [list(each) for each in whole[:2]] == [list(each) for each in split[:2]]


def test_an_endless_iterator_streams():
    chip = get_chip("lc75760")
    chunks = drawing.draw(iter(lambda: Transfer(16, 0x019B), None), default_pace(chip, chip.clock))
    assert all(len(next(chunks).times) < 200_000 for _ in range(4))


def test_a_tight_latched_word_sample_by_sample():
    capture, (piece,) = played(
        Script("lc75760").raw("0b1011"), tightest_pace(get_chip("lc75760"), 1e6)
    )
    assert {name: text[50:] for name, text in levels(capture).items()} == {
        "clk": "01010101000",
        "sin": "11001111000",
        "latch": "00000000010",
    }
    assert list(piece.rises[0]) == [1, 3, 5, 7]


def test_the_host_releases_sda_for_the_chip():
    pace = tightest_pace(get_chip("an30259"), 100e3)
    capture, (piece,) = played(Script("an30259").read("LED1CC"), pace)
    lines = {name: text[50:] for name, text in levels(capture).items()}
    assert ["".join(lines["sda"][at] for at in each) for each in piece.rises] == [
        "00000011",
        "11111111",
    ]
    assert [[lines["sda"][at] for at in each] for each in piece.acks] == [["1", "1"], ["1"]]
    assert all(lines["scl"][at - 1 : at + 1] == "01" for each in piece.rises for at in each)


@pytest.mark.parametrize("fastest", [False, True])
@pytest.mark.parametrize("chip", FASTEST)
def test_tight_pieces_keep_every_limit(chip, fastest):
    script, part = busy(chip), get_chip(chip)
    capture, _ = played(script, tightest_pace(part, FASTEST[chip] if fastest else part.clock))
    trace = decoded(capture, script)
    for row in trace.timing.itertuples():
        slack = (row.worst - row.limit) * (1 if row.bound == "min" else -1)
        assert slack >= -1e-6 * row.limit, row
    if chip != "an30259":  # nothing acknowledges
        full = decoded(render(script), script)
        columns = ("device", "op", "field", "value")
        assert rows(trace, *columns) == [row for row in rows(full, *columns) if row[1] != "read"]


def test_latch_stays_high_after_a_read_out():
    script = Script("tlc6c5724").read("TEF").command("APS_CHECK").read("TEF")
    _, pieces = played(script, tightest_pace(get_chip("tlc6c5724"), 1e6))
    assert [piece.idle for piece in pieces] == [True, False, True, True, True]


def test_vsync_keeps_running_only_between_the_scripts_pulses():
    script = (
        Script("bd12801").pulse("vsync").wait("70ms").write(DTY01=1).pulse("vsync").wait("70ms")
    )
    capture = render(script, "10MHz")
    rises = read_head(capture, [capture.channels.index("VSYNC")], 100).times[1::2] / capture.rate
    assert 1 / 600 < np.diff(rises).min() <= np.diff(rises).max() < 1 / 50
    assert rises[-1] - rises[0] == pytest.approx(0.07, abs=1e-3)
    assert "pulses were added" in capture.warnings["added"]


@pytest.mark.parametrize(
    ("script", "channels"),
    [
        (Script("lc75760").write(CA1=1), "CLK SIN LATCH SOUT"),
        (Script("bd12801").pulse("VSYNC"), "SCSB SCLK SDI SDO VSYNC"),
        (Script("lc75805").write(D1=1), "CE CL DI"),
        (Script("lc75853").write(D1=1), "CE CL DI DO"),
    ],
)
def test_channels_are_named_for_their_roles(script, channels):
    assert render(script).channels == tuple(channels.split())


def test_a_rate_that_cannot_work_names_the_nearest_that_does():
    with pytest.raises(Error, match=r"nearest rate that works is 500 kHz, or set `clock: 50 kHz`"):
        render(Script("lc75760").write(CA1=1), "100kHz")
    assert fit_pace(get_chip("lc75760"), 250e3, 500e3).period == 2


def test_a_clock_beyond_the_chip_is_drawn_with_a_warning(tmp_path):
    script = busy("lc75760", "2.1MHz")
    (warning,) = ledtrace.generate(script, tmp_path / "x.vcd")
    assert "too fast for the LC75760" in warning
    assert "the nearest that works is 2 MHz" in warning
    timing = decoded(tmp_path / "x.vcd", script).timing
    assert timing.set_index("symbol").verdict["fCLK"] == "fail"
    assert "too slow" in clock_fault(get_chip("bd12801"), 50e3)


def test_the_command_warns_of_broken_rules_and_leaves_no_file_after_an_error(tmp_path):
    source, output = tmp_path / "x.yaml", tmp_path / "x.sr"
    arguments = ["generate", str(source), "-o", str(output)]
    source.write_text("chip: lc75760\nsteps:\n- write: {CA1: 1}\n- write: {CA1: 999}\n")
    assert isinstance(CliRunner().invoke(app, arguments).exception, Error)
    assert list(tmp_path.iterdir()) == [source]
    source.write_text("chip: lc75760\nsteps:\n- write: {CA1: 1}\n- raw: {data: 0x019}\n")
    result = CliRunner().invoke(app, arguments)
    assert (result.exit_code, result.stdout) == (0, "")
    assert "x.yaml:4: bad-length (error)" in result.stderr
    assert list(ledtrace.decode(output, bus="latch_serial").frames.data) == ["0x0101", "0x019"]


@pytest.mark.parametrize(
    ("script", "decoder", "expected"),
    [
        (
            Script("an30259").write(LED1CC=0x28).read("LED1CC"),
            "i2c:scl=SCL:sda=SDA -A i2c=address-read:address-write:data-read:data-write:nack",
            "Write 30 03 28 Write 30 03 Read 30 28 NACK",
        ),
        (
            Script("bd12801", 3).write(SSMASK=0x11, device=3),
            "spi:clk=SCLK:mosi=SDI:cs=SCSB -A spi=mosi-data",
            "43 03 11 00 00",
        ),
        (
            Script("lc75760").write(CA1=0x9B, CA2=0x4B),
            "spi:clk=CLK:mosi=SIN:wordsize=16 -A spi=mosi-data",
            "19B 24B",
        ),
    ],
)
def test_sigroks_own_decoders_read_the_same(script, decoder, expected, tmp_path):
    ledtrace.generate(script, tmp_path / "x.sr")
    command = [program("sigrok-cli"), "-i", tmp_path / "x.sr", "-P", *decoder.split()]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert " ".join(line.split()[-1] for line in lines) == expected
