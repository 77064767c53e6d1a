"""What the latched chips share, tried on them and on a chip that is only a table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from capture_tools.native.engine import read_events
from capture_tools.readers import open_capture
from ledchips.buses import LATCH_SERIAL
from ledchips.chip import SHARED_BUS, Chip
from ledchips.chips import get_chip
from ledchips.encoder import Action
from ledchips.errors import Error
from ledchips.families.latched_chain import MAX_DEVICES, ChainSimulator
from ledchips.families.latched_words import WORD_RULES, WordEncoder, WordModel
from ledchips.frames import CUT_END, CUT_START, LATCH_HIGH, MAX_CLOCKS, Frame, Pin
from ledchips.model import Config
from ledchips.records import Record
from ledchips.table import Field, Register, Table
from tests import needs
from tests.vectors import tlc6c5724 as tlc
from tests.vectors.lc75760 import runs
from tests.vectors.run import play

_NAMES = {n + 1: f"DIGIT{n}" for n in range(8)}
_NAMES |= {9: "DECODE", 10: "INTENSITY", 11: "SCAN_LIMIT", 12: "RUN", 15: "TEST"}
MAX7219 = Chip(
    "max7219",
    "MAX7219",
    "Maxim",
    "8-digit LED driver",
    LATCH_SERIAL,
    Table(Register(at, name, Field(name, (7, 0)), access="w") for at, name in _NAMES.items()),
    WordModel,
    WordEncoder,
    ChainSimulator,
    1e6,
    "a test",
    rules=WORD_RULES,
    params=(SHARED_BUS,),
    max_devices=MAX_DEVICES,
)


def count(chip_id, events):
    chip = get_chip(chip_id)
    return chip.model.count_devices(chip, [each for each in events if isinstance(each, Frame)])


def test_a_chip_that_is_only_a_table_decodes_a_real_chain():
    capture = open_capture(needs.shared("captures/latch/max7219_chain_of_4.sr"))
    wires = {"clk": "CLK", "sin": "MOSI", "latch": "CS#"}
    wiring = {role: capture.channels.index(name) for role, name in wires.items()}
    frames = read_events(LATCH_SERIAL, capture, wiring)
    assert WordModel.count_devices(MAX7219, frames) == (4, "")
    played = play(MAX7219, frames, devices=4)
    assert [frame.clocks for frame in played.frames] == [64] * 14 + [48, 80] + [64] * 3
    assert [row[:5] for row in played.rows[:4]] == [
        (1, n, "write", "TEST", 1) for n in (1, 2, 3, 4)
    ]
    lengths = [each for each in played.findings if each.rule == "bad-length"]
    assert [each.frame for each in lengths] == [15, 16]
    assert lengths[0].message.endswith("devices=3 would fit")


def test_a_chip_that_is_only_a_table_encodes():
    encoder = WordEncoder(MAX7219, 2)
    (transfer,) = encoder.encode([Action(2, "write", {"INTENSITY": 7})])
    assert transfer[:2] == (32, 0x0A070000)
    with pytest.raises(Error, match="RUN is write-only"):
        encoder.encode([Action(1, "read", {"RUN": 0})])


def test_a_short_frame_latches_bits_left_from_the_one_before():
    played = play("lc75760", runs("029B 0103 55"))
    assert (played.rules, played.rows[-1][3:5]) == (["bad-length"], ("CA3", 0x55))
    assert "would fit" not in played.findings[0].message


def test_a_word_with_unknown_bits_is_skipped():
    played = play("lc75760", runs("9B019B"), devices=2)
    assert [row[:4] for row in played.rows] == [(1, 1, "write", "CA1")]
    assert [row.frame for row in play("lc75760", runs("8100 55")).rows] == []


def test_a_word_is_placed_at_its_clocks():
    chip = get_chip("lc75760")
    model = chip.model(chip, Config(2))
    model.feed(runs("3100019B 81008100 0000000002550000 0155", "0 0 0 0"))
    places = [(each.device, each.at) for each in map(Record._make, model.take().records)]
    assert places == [(1, 24), (2, 0), (1, 24), (2, 8), (2, 40), (1, 8)]


def test_too_few_devices_never_show_another_devices_answer():
    played = play("lc75760", runs("81008100 00000000", "0 81228111"))
    assert (played.rules, played.rows) == (["bad-length"] * 2, [])
    assert played.findings[0].message.endswith("devices=2 would fit")


def test_empty_runs_are_no_frames_but_are_timed():
    first, second = runs("019B 029B")
    empty = Frame(2, first.end + 99, first.end + 99, None, None, 0, 0, timing={"latch_high": 50})
    played = play("lc75760", [first, empty, second._replace(number=3)])
    assert [frame.number for frame in played.frames] == [1, 2]
    assert [(each.subject, each.frame) for each in played.findings] == [("tWLT", 1)]


@pytest.mark.parametrize(
    ("word", "flags", "status", "rows"),
    [
        ("019B", CUT_START, "ok", 1),
        ("9B", CUT_START, "truncated", 0),
        ("019B", CUT_END, "truncated", 0),
    ],
)
def test_a_frame_cut_by_the_capture_is_no_finding(word, flags, status, rows):
    played = play("lc75760", [runs(word)[0]._replace(flags=flags, status="truncated")])
    assert (played.frames[0].status, len(played.rows), played.rules) == (status, rows, [])


def test_an_overlong_frame_latches_its_last_word():
    frame = Frame(1, 0, 1, None, None, MAX_CLOCKS + 5, 0x019B, 0, "overlong")
    played = play("lc75760", [frame])
    assert (played.frames[0].status, played.rules) == ("overlong", ["bad-length"])
    assert play("lc75760", [frame], shared_bus=1).rules == []
    assert played.last("CA1").value == 0x9B


def test_on_a_shared_bus_only_the_last_clocks_count():
    played = play("lc75760", runs("FFFFF019B 8100 ABCDE0000", "0 0 FFFFFFFFF"), shared_bus=1)
    assert ([row[2:5] for row in played.rows], played.rules) == ([("write", "CA1", 0x9B)], [])
    assert played.model.window == 16
    assert play("lc75760", runs("019B 19B"), shared_bus=1).rules == ["bad-length"]


@pytest.mark.parametrize(
    ("words", "devices"),
    [
        ("019B", 1),
        ("0000019B", 2),
        ("0000C100 " * 9, 2),
        ("C100 " + "0000C100 " * 9, 1),
        ("019B019B019B " * 3 + "019B", 3),
    ],
)
def test_lc75760_chain_length(words, devices):
    assert count("lc75760", runs(words)) == (devices, "")


@pytest.mark.parametrize(
    ("pattern", "sdi", "devices"),
    [
        (tlc.FIRMWARE, tlc.FIRMWARE_SDI, 1),
        ("L575 ^ H1 v ^", tlc.FULL_ON * 2, 2),
        ("v L576 ^ " * 5, "", 2),
        ("v L1728 ^ " * 2, tlc.GS_DATA * 12, 6),
    ],
    ids=["firmware", "armed", "dark", "six"],
)
def test_tlc6c5724_chain_length(pattern, sdi, devices):
    assert count("tlc6c5724", tlc.wire(pattern, sdi)) == (devices, "")


def test_a_doubtful_chain_length_says_so():
    assert count("lc75760", []) == (None, "")
    assert count("lc75760", runs("19B 19B")) == (None, "no frame is a whole number of 16-bit words")
    assert "only 2 of 4 frames" in count("lc75760", runs("019B 019B019B 019B 019B019B019B"))[1]
    polling = tlc.wire("^ H576 v ^ " * 5, (tlc.ZEROS + tlc.command("5A3")) * 5)
    devices, doubt = count("tlc6c5724", polling)
    assert (devices, "read-out" in doubt) == (1, True)


@st.composite
def traffic(draw, word, tops):
    events = []
    for number in range(1, draw(st.integers(1, 12))):
        time = 1000 * number
        if not draw(st.integers(0, 3)):
            role = draw(st.sampled_from(["res", "blank", "latch"]))
            events.append(Pin(time, role, draw(st.integers(0, 1))))
            continue
        data = 0
        for top in draw(st.lists(st.sampled_from(tops), min_size=4, max_size=4)):
            data = data << word | top << word - 12 | draw(st.integers(0, (1 << word - 12) - 1))
        clocks = draw(st.sampled_from([0, 1, word - 1, word, word, 2 * word, 2 * word, 4 * word]))
        reply = draw(st.none() | st.integers(0, (1 << clocks) - 1))
        flags = draw(st.sampled_from([0, 0, LATCH_HIGH, LATCH_HIGH, CUT_START, CUT_END]))
        timing = {"low": draw(st.integers(1, 2000))}
        run = Frame(number, time - 500, time, None, None, clocks, data & (1 << clocks) - 1, reply)
        events.append(run._replace(flags=flags, timing=timing))
    return events


@pytest.mark.parametrize(
    ("chip_id", "word", "tops", "params"),
    [
        (
            "lc75760",
            16,
            [0x01F, 0x13F, 0x203, 0x310, 0x3D0, 0x810, 0xC10, 0xC30, 0xE10],
            {"rext": 9e3},
        ),
        ("tlc6c5724", 288, [0, 0x5A3, 0x5AC, 0x5AF, 0x53A, 0x55A, 0xA53, 0xA5C, 0x25C], {}),
    ],
)
@given(data=st.data(), devices=st.integers(1, 2), shared=st.integers(0, 1))
def test_any_traffic_decodes_the_same_in_any_batches(
    chip_id, word, tops, params, data, devices, shared
):
    events, chip = data.draw(traffic(word, tops)), get_chip(chip_id)
    config = Config(devices, {**params, "shared_bus": shared}, 1e9, 1, True)
    results = []
    for batches in ([events], [[event] for event in events]):
        model, logs = chip.model(chip, config), []
        for batch in batches:
            model.feed(batch)
            logs.append(model.take())
        model.finish(99999)
        logs.append(model.take())
        parts = ("frames", "records", "findings", "outputs")
        results.append([[each for log in logs for each in vars(log)[part]] for part in parts])
    assert results[0] == results[1]
    assert [frame.number for frame in results[0][0]] == list(range(1, len(results[0][0]) + 1))
    assert count(chip_id, events)[0] in (None, 1, 2, 3, 4, 5, 6, 8)
