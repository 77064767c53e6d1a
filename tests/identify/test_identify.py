import random
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

import ledtrace
from capture_tools.identify import identify
from capture_tools.readers import open_capture
from capture_tools.writers import write_capture
from ledchips.buses import get_bus
from ledchips.chips import get_chip
from ledchips.errors import Error
from ledtrace.cli import app
from tests.identify.traffic import (
    Pen,
    bits,
    capture_of,
    ccb,
    disguised,
    i2c,
    latched,
    selected,
    wires_of,
)
from tests.needs import ROOT, shared

CHANCE = random.Random(1)


def any_bits(count):
    return format(CHANCE.getrandbits(count), f"0{count}b")


def any_hex(digits):
    return format(CHANCE.getrandbits(4 * digits), f"0{digits}X")


def lcd(address, segments, codes):
    return ccb([(address, any_bits(segments) + "0" * 14 + code) for code in codes.split()])


def tlc_start_up():
    """FC data with LATCH raised just before the last clock, as real firmware does; then GS."""
    pen, word = Pen(), bits("00000000000000000000100" + "F" * 49)
    pen.shift("clk", sin=word[:-1]).wait(5).set("latch", 1).wait(5).shift("clk", sin=word[-1])
    pen.wait(10).set("latch", 0).wait(10).pulse("latch", 20).wait(300)
    return pen.shift("clk", sin=any_bits(288)).wait(10).pulse("latch", 20)


def found_in(capture, seed=0, **pinned):
    """The answer for the capture in disguise, and the roles by the channels' old names."""
    hidden, names = disguised(capture, seed)
    found = identify(hidden, **pinned)
    return found, {role: names[channel] for role, channel in found.wiring.items()}


LC75760_WORDS = ["3D00", "019B", "0D11", "2001"]
MAX7219_WORDS = ["0900", "0A07", "0B07", "0F00", "0C01", "0155", "02AA", "0355", "04AA"]
AN30259_MESSAGES = ["60 01", "61 00", "60 09 FF", "60 01 01", "60 03 FF"]
BD12801_FRAMES = ["41 02 3C", "01 02 18 FF 3F", "41 38 2A"]
ROHM_NAMES = ("scsb", "sclk", "sdi")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("chip", "devices", "roles"),
    [
        ("an30259", 1, "scl sda"),
        ("bd12801", 3, "scsb sclk sdi sdo vsync"),
        ("lc75760", 2, "clk sin latch sout"),
        ("lc75805", 1, "ce cl di"),
        ("lc75853", 1, "ce cl di do"),
        ("tlc6c5724", 2, "clk sin latch sout"),
    ],
)
def test_each_sample_in_disguise(chip, devices, roles, seed):
    found, wiring = found_in(open_capture(ROOT / "sample_captures" / chip / "good.sr"), seed)
    assert (found.chip.id, found.devices) == (chip, devices)
    assert wiring == {role: role.upper() for role in roles.split()}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("chip", "devices", "pen"),
    [
        ("lc75760", 1, latched(LC75760_WORDS)),
        ("lc75760", 1, latched(LC75760_WORDS, high=2, low=40)),
        ("lc75760", 1, latched(LC75760_WORDS, high=1, low=1)),
        ("lc75760", 2, latched(["3D003D00", "0C4B019B", "20012003"])),
        ("tlc6c5724", 1, tlc_start_up()),
        ("bd12801", 1, selected(BD12801_FRAMES, names=ROHM_NAMES)),
        ("bd12801", 3, selected(["C0 02 3C 00 00", "43 03 3C 00 00"], names=ROHM_NAMES)),
        ("an30259", 1, i2c([*AN30259_MESSAGES, "A0 00 12 34"])),
        ("lc75853", 1, lcd(0x42, 40, "00 01 10")),
        ("lc75854", 1, lcd(0x42, 40, "00 01 10 11")),
        ("lc75824", 1, lcd(0x41, 48, "00 01")),
        ("lc75823", 1, ccb([(0x41, any_bits(160))])),
    ],
)
def test_a_few_frames_are_enough_and_no_other_wire_gets_a_role(chip, devices, pen, seed):
    found, wiring = found_in(pen.capture(), seed)
    assert (found.chip.id, found.devices) == (chip, devices)
    assert wiring == {role: role for role in pen.wires}


@pytest.mark.parametrize(
    ("pen", "bus", "note"),
    [
        (selected(MAX7219_WORDS), "latch_serial", "so would a MAX7219"),
        (latched(MAX7219_WORDS), "latch_serial", "so would a MAX7219"),
        (latched([word * 4 for word in MAX7219_WORDS]), "latch_serial", "so would a MAX7219"),
        (latched([any_hex(4) for _ in range(12)]), "latch_serial", "16 clocks"),
        (latched([any_hex(6) for _ in range(12)]), "latch_serial", "no known chip"),
        (latched([f"{1 << k:02X}3F" for k in range(6)]), "latch_serial", "74HC595"),
        (latched([f"{257 * k:04X}" for k in range(20)]), "latch_serial", "74HC595"),
        (latched([any_hex(72) for _ in range(4)]), "latch_serial", "too little shows"),
        (selected(["9F000000", "06", "02001000AABB", "0500"]), "latch_serial", "no known chip"),
        (i2c(["60 FF 01", "60 12 80", "60 11 01", "60 2C FF"]), "i2c", "no known chip"),
        (i2c(["60 00 40", "60 08 61", "60 70 00", "60 02 80"]), "i2c", "no known chip"),
        (i2c([f"60 03 {k:02X}" for k in range(30)]), "i2c", "too little shows"),
        (ccb([(0x82, any_bits(24)), (0x92, any_bits(24))]), "ccb", "no known chip"),
        (lcd(0x42, 40, "01 01"), "ccb", "lc75853 and lc75854 both fit"),
        (ccb([(0x87, any_bits(72))] * 2), "ccb", "--chip lc75805 --layout FILE"),
    ],
)
def test_other_parts_get_their_bus_and_no_chips_name(pen, bus, note):
    found, wiring = found_in(pen.capture())
    assert (found.bus.id, found.chip, set(wiring.values())) == (bus, None, set(pen.wires))
    assert note in found.notes[0]


@pytest.mark.parametrize(
    ("path", "roles"),
    [
        ("latch/max7219_chain_of_4.sr", {"clk": "CLK", "sin": "MOSI", "latch": "CS#"}),
        ("latch/max6921.sr", {"clk": "CLK", "sin": "DATA", "latch": "LOAD"}),
        ("i2c/ds1307_two_samples_a_clock.sr", {"scl": "SCL", "sda": "SDA"}),
        ("i2c/mcp23017_writes.sr", {"scl": "SCL", "sda": "SDA"}),
    ],
)
def test_real_captures_of_other_parts(path, roles):
    found, wiring = found_in(open_capture(shared("captures/" + path)))
    assert (found.chip, wiring) == (None, roles)


def test_the_real_radio_in_disguise_has_its_key_line_found():
    found, wiring = found_in(open_capture(shared("captures/ccb/lc75853_startup.sr")))
    assert (found.chip.id, wiring) == ("lc75853", {"ce": "CE", "cl": "CL", "di": "DI", "do": "DO"})


def test_the_real_radio_as_saleae_saved_it_decodes_with_no_options():
    trace = ledtrace.decode(shared("captures/ccb/lc75853_startup.sal"))
    assert len(trace.frames) == 920
    keys = trace.fields.query("op == 'read' and value == 1")
    assert sorted(set(keys.field)) == ["KD20", "KD25"]


def test_the_flags_that_it_prints_give_the_same_decode(tmp_path):
    hidden, _ = disguised(open_capture(ROOT / "sample_captures/lc75760/good.sr"), 0, ["idle"])
    hidden.channels = tuple(f"probe {k}" for k in range(len(hidden.channels)))
    write_capture(hidden, tmp_path / "x.sr")
    command = ["decode", str(tmp_path / "x.sr"), "--format", "csv"]
    plain = CliRunner().invoke(app, command)
    flags = shlex.split(plain.stderr.split("to pin it: ")[1].splitlines()[0])
    pinned = CliRunner().invoke(app, command + flags)
    assert "CA1" in plain.stdout and pinned.stdout == plain.stdout
    assert "to pin it" not in pinned.stderr


def test_two_buses_are_both_named_and_one_pinned_role_settles_it():
    capture = i2c(AN30259_MESSAGES, latched(LC75760_WORDS)).capture()
    with pytest.raises(Error, match="more than one answer") as caught:
        identify(capture)
    assert "--chip an30259 --map scl=scl,sda=sda" in str(caught.value)
    assert "--chip lc75760 --map clk=clk,sin=sin,latch=latch" in str(caught.value)
    assert identify(capture, wiring={"scl": capture.channels.index("scl")}).chip.id == "an30259"


def test_two_chips_that_share_clock_and_data_are_both_named():
    pen = selected(BD12801_FRAMES, names=("a", "clk", "x"))
    with pytest.raises(Error, match=r"(?s)scsb=[ab].*scsb=[ab]"):
        identify(selected(BD12801_FRAMES, pen, ("b", "clk", "x")).capture())


def test_a_known_chip_is_preferred_to_another_parts_bus():
    found, _ = found_in(i2c(["A0 00 12", "A1 34"] * 9, latched(LC75760_WORDS)).capture())
    assert found.chip.id == "lc75760"


def test_no_bus_is_an_error_that_lists_the_channels():
    hidden, _ = disguised(capture_of({"a": (0, [])}, 1_000_000), 0)
    with pytest.raises(Error, match=r"no known bus.*D0, D1, D2, D3, D4, D5"):
        identify(hidden)


def test_a_pinned_chip_needs_no_proof_but_does_need_its_wires():
    found, wiring = found_in(latched(["019B"]).capture(), chip=get_chip("lc75760"))
    assert (found.chip.id, wiring) == ("lc75760", {role: role for role in ("clk", "sin", "latch")})
    with pytest.raises(Error, match=r"--map clk=CHANNEL,sin=CHANNEL,latch=CHANNEL.*cl, ce"):
        identify(lcd(0x42, 40, "00 01 10").capture(), chip=get_chip("lc75760"))


def test_a_pinned_bus_names_no_chip():
    found, wiring = found_in(selected(BD12801_FRAMES).capture(), bus=get_bus("rohm_spi"))
    assert (found.chip, wiring) == (None, {"scsb": "cs", "sclk": "clk", "sdi": "data"})


def test_the_traffic_outranks_names_that_are_swapped():
    capture = latched(LC75760_WORDS).capture()
    assert capture.channels == ("sin", "clk", "latch")
    capture.channels = ("CLK", "LATCH", "SIN")
    assert identify(capture).wiring == {"clk": 1, "sin": 0, "latch": 2}


def test_names_alone_give_a_bus_and_never_a_chip():
    found = identify(capture_of({name: (0, []) for name in ("CE", "CL", "DI")}, 100))
    assert (found.bus.id, found.chip) == ("ccb", None)


@pytest.mark.parametrize(
    ("name", "taken"), [("LED_RES", True), ("MCU_RES", False), ("RESET", False)]
)
def test_a_slow_pin_is_taken_only_by_its_own_name(name, taken):
    capture = latched(LC75760_WORDS).pulse("res", 100).capture()
    capture.channels = ("LED_SIN", "LED_CLK", "LED_LATCH", name)
    assert ("res" in identify(capture).wiring) == taken


def test_an_idle_miso_is_no_reply_line():
    assert "sout" not in identify(latched(LC75760_WORDS).set("MISO", 0).capture()).wiring


@pytest.mark.parametrize(("drift", "taken"), [(0, True), (7_000, False)])
def test_vsync_is_the_pulse_that_the_frames_keep_step_with(drift, taken):
    pen = Pen()
    for number in range(6):
        pen.now = 100_000 * (number + 1)
        pen.pulse("x", 1000).wait(20_000 + drift * number)
        selected(BD12801_FRAMES, pen)
    assert ("vsync" in identify(pen.capture()).wiring) == taken


def test_a_fast_oscillator_does_not_hide_a_bus_that_speaks_late():
    wires, end = wires_of(latched(LC75760_WORDS).capture())
    late = {name: (first, times + 700_000) for name, (first, times) in wires.items()}
    capture = capture_of({"osc": (0, np.arange(1, end + 700_000, 2)), **late}, end + 700_000)
    assert identify(capture).chip.id == "lc75760"


def test_only_the_window_counts():
    pen = latched(LC75760_WORDS)
    middle = pen.now
    capture = i2c(AN30259_MESSAGES, pen.wait(100)).capture()
    assert identify(capture, end=middle).chip.id == "lc75760"
    assert identify(capture, start=middle).chip.id == "an30259"


@pytest.mark.parametrize("seed", range(10))
def test_noise_gives_an_error_or_a_bus_but_never_a_chip(seed):
    hidden, _ = disguised(capture_of({"a": (0, [])}, 20_000), seed, ["noise", "bursts"] * 3)
    try:
        assert identify(hidden).chip is None
    except Error as error:
        assert "--map" in str(error)
