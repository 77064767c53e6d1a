"""The real pyftdi, over a simulated USB device."""

import pytest

import ledtrace
from tests.host.benches import assert_on_wires, bench_of, dry_run, fit_board, script

usbtools = pytest.importorskip("pyftdi.usbtools")
from tests.host import fake_ftdi  # noqa: E402

ROLES = {
    "lc75760": ("clk", "sin", "latch", "sout", "res"),
    "tlc6c5724": ("clk", "sin", "latch", "sout", "blank"),
    "bd12801": ("sclk", "sdi", "scsb", "sdo", "vsync", "en"),
    "lc75853": ("cl", "di", "ce", "do"),
    "an30259": ("scl", "sda", "sda_in"),
}


@pytest.fixture
def plug_in(monkeypatch):
    def plug(sent, model="232h", **faults):
        rig = fit_board(monkeypatch, sent, **faults)
        adapter = fake_ftdi.Adapter(rig, model, dict(enumerate(ROLES[sent.chip])))
        monkeypatch.setattr(fake_ftdi, "adapter", adapter)
        monkeypatch.setattr(usbtools.UsbTools, "BACKENDS", (fake_ftdi.__name__,))
        monkeypatch.setattr(usbtools.UsbTools, "UsbDevices", {})
        monkeypatch.setattr(usbtools.UsbTools, "Devices", {})
        return adapter

    return plug


def bit_bang(chip, model="232h", more=""):
    pins = ", ".join(f"{role}: AD{pin}" for pin, role in enumerate(ROLES[chip]))
    return f"source:\n  type: ftdi\n  url: ftdi://ftdi:{model}/1\n  pins: {{{pins}}}\n{more}"


def i2c(model="232h"):
    return f"source: {{type: ftdi-i2c, url: 'ftdi://ftdi:{model}/1'}}"


@pytest.mark.parametrize(
    ("chip", "model", "clock"),
    [
        ("lc75760", "232h", "250kHz"),
        ("lc75760", "232h", "500Hz"),
        ("tlc6c5724", "2232h", "4MHz"),
        ("bd12801", "4232h", "5MHz"),
        ("lc75853", "232h", "100kHz"),
        ("an30259", "4232h", "400kHz"),
    ],
)
def test_bit_bang_puts_the_script_on_the_wires_and_reads_the_answers(
    tmp_path, plug_in, chip, model, clock
):
    sent = script(chip, clock=clock)
    adapter = plug_in(sent, model)
    with bench_of(tmp_path, bit_bang(chip, model, "  open_drain_buffer: true")) as bench:
        played = bench.play(sent)
    assert played.ok, played
    assert len(played.answers)
    assert_on_wires(adapter.rig, sent)
    assert 1 / adapter.step >= 3665
    assert adapter.direction, "closing must not let the pins float"


def test_usb_gaps_never_fall_inside_a_byte_of_a_chip_with_a_slowest_clock(tmp_path, plug_in):
    sent = ledtrace.Script("bd12801", devices=3)
    sent = sent.write(**{f"DTY{n:02}": n for n in range(1, 17)} | {"DLY01..DLY16": 1})
    sent = sent.write(**{"DLY01..DLY16": 2, "DTY01..DTY16": 3, "LCDAC1..LCDAC16": 0x80})
    adapter = plug_in(sent)
    assert (
        sum(line.startswith("exchange") for line in dry_run(tmp_path, bit_bang("bd12801"), sent))
        > 2
    )
    with bench_of(tmp_path, bit_bang("bd12801")) as bench:
        bench.play(sent)
    assert_on_wires(adapter.rig, sent)


def test_a_line_that_idles_high_never_dips_as_the_adapter_is_opened(tmp_path, plug_in):
    sent = script("bd12801")
    adapter = plug_in(sent)
    with bench_of(tmp_path, bit_bang("bd12801")) as bench:
        bench.play(sent)
        bench.play(sent)
    assert adapter.rig.board.wire("en").changes == []


def test_a_wrong_answer_fails_the_play(tmp_path, plug_in):
    sent = script("lc75760")
    plug_in(sent, stuck={"sout": 0})
    with bench_of(tmp_path, bit_bang("lc75760")) as bench:
        played = bench.play(sent)
    assert not played.ok
    assert list(played.answers.value) == [0, 0]
    assert "0x9B" in str(played)


def test_samples_that_do_not_come_back_stop_the_play(tmp_path, plug_in):
    sent = script("tlc6c5724")
    adapter = plug_in(sent)
    with bench_of(tmp_path, bit_bang("tlc6c5724")) as bench:
        bench.play(sent)
        adapter.swallow = 1
        with pytest.raises(ledtrace.Error, match=r"0 of 1 samples came back.*lines are idle"):
            bench.play(sent)


def test_a_clock_between_two_dividers_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(ledtrace.Error, match=r"cannot do 4.9 MHz; the nearest .* 4.286 MHz"):
        dry_run(tmp_path, bit_bang("bd12801"), script("bd12801", clock="4.9MHz"))
    assert dry_run(tmp_path, bit_bang("bd12801"), script("bd12801", clock="4.286MHz"))


def test_bit_bang_is_refused_for_i2c_without_a_buffer(tmp_path):
    with pytest.raises(ledtrace.Error, match=r"push-pull.*open_drain_buffer"):
        dry_run(tmp_path, bit_bang("an30259"), script("an30259"))


@pytest.mark.parametrize("clock", ["100kHz", "400kHz"])
def test_the_ft232h_speaks_i2c_and_never_drives_a_line_high(tmp_path, plug_in, clock):
    sent = script("an30259", clock=clock)
    adapter = plug_in(sent)
    with bench_of(tmp_path, i2c()) as bench:
        played = bench.play(sent)
    assert played.ok, played
    assert_on_wires(adapter.rig, sent)
    assert adapter.driven_high == set()


@pytest.mark.parametrize("model", ["2232h", "4232h"])
def test_the_other_adapters_are_refused_for_i2c_before_they_drive_a_line(tmp_path, plug_in, model):
    sent = script("an30259")
    adapter = plug_in(sent, model)
    with bench_of(tmp_path, i2c(model)) as bench, pytest.raises(ledtrace.Error, match="push-pull"):
        bench.play(sent)
    assert adapter.driven_high == set()


def test_a_refused_write_goes_out_once_and_fails_the_play(tmp_path, plug_in):
    sent = ledtrace.Script("an30259").write(LED1CC=1)
    adapter = plug_in(sent, missing_device=1)
    with bench_of(tmp_path, i2c()) as bench:
        played = bench.play(sent)
    assert not played.ok
    assert "nack" in str(played)
    assert len(adapter.rig.board.wire("scl").changes) == 2 * 10  # a byte, its NACK and the STOP


def test_an_adapter_that_is_not_plugged_in_is_named(tmp_path, plug_in):
    sent = script("lc75760")
    plug_in(sent, "232h")
    with (
        bench_of(tmp_path, bit_bang("lc75760", "4232h")) as bench,
        pytest.raises(ledtrace.Error, match="ftdi://ftdi:4232h/1: No USB device"),
    ):
        bench.play(sent)
