import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledchips.chips import get_chip
from ledchips.encoder import Action
from ledchips.errors import Error
from ledchips.frames import CLOCK_LOW, EMPTY, NO_ADDRESS, OVERLONG, STATUSES, TRUNCATED, Frame
from tests.needs import shared
from tests.vectors.ccb import ones, read, write
from tests.vectors.run import play

SECOND = "0" * 54 + "01"
# MODE decides how the transfer DD=0 reads, and travels in another.
MODES = get_chip("ccb_fields").with_layout(
    "address 1\nwhen MODE=0\nA B DD=0\nwhen MODE=1\nB A DD=0\nC:4\nalways\nMODE 0 DD=1", "modes"
)


def test_the_real_radio_breaks_no_rule_and_has_two_keys_pressed():
    with shared("captures/ccb/lc75853_startup.frames.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    kinds = {"42": write, "43": read}
    frames = [
        kinds[row["address_hex"]](int(row["address_hex"], 16), row["bits"], int(row["frame"]))
        for row in rows
    ]
    played = play("lc75853", frames)
    keys = [(row.frame, row.field) for row in played.rows if row.op == "read" and row.value]
    assert (keys[0], keys[4], len(keys)) == ((496, "KD25"), (659, "KD20"), 8)
    assert played.rules == []


def test_a_wrong_length_is_not_forced_and_names_the_nearest_line():
    played = play("lc75853", [write(0x42, SECOND[1:])])
    (finding,) = played.findings
    assert (finding.rule, finding.severity, played.rows) == ("bad-length", "error", [])
    for part in ("55 clocks", "0x42", "line 3", "56 bits", "D43..D84 0*12 DD=01"):
        assert part in finding.message


def test_unknown_identifying_bits_are_not_forced():
    played = play("lc75853", [write(0x42, "0" * 54 + "11")])
    assert (played.rules, played.rows) == (["unknown-transfer"], [])
    assert "identifying bits are 11" in played.findings[0].message


def test_a_wrong_fixed_bit_is_named_and_the_fields_still_count():
    played = play("lc75853", [write(0x42, "1" + "0" * 41 + "01" + "0" * 10 + "01")])
    assert (played.rules, ones(played)) == (["reserved-bits"], ["D43"])
    assert "fixed bit 44" in played.findings[0].message


def test_frames_for_other_parts_have_one_cause_and_no_fields():
    played = play("lc75853", [write(0x82, SECOND), write(0x92, "1")])
    assert {finding[2:6] for finding in played.findings} == {(None, "info", "other-address", "")}
    assert (len(played.frames), played.rows) == (2, [])


@pytest.mark.parametrize(
    "frame",
    [
        write(0x42, "")._replace(status=EMPTY),
        write(0x55, "")._replace(status=EMPTY),
        write(0x42, SECOND)._replace(status=TRUNCATED),
        write(None, SECOND)._replace(status=NO_ADDRESS),
        read(0x43, "0" * 32)._replace(reply=None),
    ],
)
def test_what_cannot_be_read_is_shown_without_fields_or_findings(frame):
    played = play("lc75853", [frame])
    assert (len(played.frames), played.rows, played.rules) == (1, [], [])


def test_an_overlong_write_has_a_bad_length():
    frame = Frame(1, 0, 1, None, 0x42, 1 << 19, 1, status=OVERLONG)
    assert play("lc75853", [frame]).rules == ["bad-length"]


def test_a_read_needs_one_more_clock_if_cl_idles_low():
    assert play("lc75853", [read(0x43, "0" * 31)]).rules == []
    played = play("lc75853", [read(0x43, "0" * 31, flags=CLOCK_LOW)])
    assert (played.rules, played.rows) == (["unknown-transfer"], [])


@pytest.mark.parametrize(("mode", "expected"), [("0", ["A"]), ("1", ["B", "MODE"])])
def test_a_condition_picks_the_line(mode, expected):
    played = play(MODES, [write(1, mode + "01"), write(1, "100")])
    assert (ones(played), played.rules) == (expected, [])


def test_in_mid_run_a_transfer_that_reads_two_ways_is_no_fault_and_no_guess():
    played = play(MODES, [write(1, "100")])
    assert [finding.severity for finding in played.findings] == ["info"]
    assert (played.rules, played.rows) == (["unknown-mode"], [])


def test_in_mid_run_a_transfer_that_fits_one_mode_only_is_decoded():
    played = play(MODES, [write(1, "1100")])
    assert (played.values(), played.rules) == ({"C": 3}, [])


def test_a_transfer_of_another_mode_does_not_fit():
    played = play(MODES, [write(1, "001"), write(1, "1100")])
    assert (played.values(), played.rules) == ({"MODE": 0}, ["unknown-transfer"])
    assert "MODE=1 does not hold" in played.findings[0].message


def test_the_same_transfer_under_every_condition_needs_no_mode():
    text = "address 1\nwhen M=0\nA B\nwhen M=1\nA B\nalways\nM"
    played = play(get_chip("ccb_fields").with_layout(text, "twins"), [write(1, "01")])
    assert (ones(played), played.rules) == (["B"], [])


def test_a_condition_may_name_numbered_bits_as_one_number():
    text = "address 1\nwhen DT=1\nA DT0 DT1\nwhen DT=2\nB DT0 DT1"
    played = play(get_chip("ccb_fields").with_layout(text, "bits"), [write(1, "101")])
    assert ones(played) == ["B", "DT1"]


def sent(chip, *steps):
    encoder = chip.encoder(chip, 1)
    return [
        [
            format(each.data, f"0{each.clocks}b")
            for each in encoder.encode([Action(1, "write", step)])
        ]
        for step in steps
    ]


def test_the_encoder_sends_what_the_radio_sent_and_remembers_it():
    steps = sent(get_chip("lc75853"), {"S0": 1, "S1": 1, "SC": 1}, {"D43": 0, "S0": 0})
    assert [[int(bits, 2) for bits in step] for step in steps] == [[0x308], [0x108, 0x001]]


def test_the_encoder_sets_a_mode_before_the_transfer_that_needs_it():
    assert sent(MODES, {"A": 1, "MODE": 1}, {"B": 1, "MODE": 1}) == [["101", "010"], ["110", "101"]]


@pytest.mark.parametrize(
    ("chip", "action", "message"),
    [
        (MODES, Action(1, "write", {"C": 1}), "C exists only when MODE=1"),
        (get_chip("lc75853"), Action(1, "write", {"KD1": 1}), "KD1 is read-only"),
        (get_chip("lc75853"), Action(1, "read", {"D1": 1}), "D1 is write-only"),
        (get_chip("lc75853"), Action(1, "command", {}, "RESET"), "has none"),
    ],
)
def test_the_encoder_refuses(chip, action, message):
    with pytest.raises(Error, match=message):
        chip.encoder(chip, 1).encode([action])


@pytest.mark.parametrize(("flags", "clock"), [(0, 25), (CLOCK_LOW, 26)])
def test_the_simulator_answers_with_the_keys_that_it_senses(flags, clock):
    chip = get_chip("lc75853")
    assert chip.table.slot("KD25").sensed and not chip.table.slot("D25").sensed
    (transfer,) = chip.encoder(chip, 1).encode([Action(1, "read", {"KD25": 1})])
    assert (transfer.address, transfer.clocks) == (0x43, 32)
    simulator = chip.simulator(chip, 1)
    simulator.sense(1, {"KD25": 1})
    frame = Frame(1, 0, 1, None, 0x43, 32, 0, flags=flags)
    assert simulator.answer(frame).reply == 1 << 32 - clock
    assert simulator.answer(frame._replace(clocks=clock)).reply == 1


@given(
    st.sampled_from(["lc75853", "lc75824", "lc75805"]),
    st.lists(
        st.tuples(
            st.sampled_from([None, 0x41, 0x42, 0x43, 0x87]),
            st.sampled_from([0, 1, 31, 32, 56, 64, 104, 152, 160]),
            st.integers(0, 2**160),
            st.sampled_from(STATUSES),
            st.sampled_from([0, CLOCK_LOW]),
        )
    ),
)
def test_every_frame_is_shown_whatever_it_holds(chip, drawn):
    frames = [
        Frame(n, n, n, None, address, clocks, bits % 2**clocks, bits % 2**clocks, status, flags)
        for n, (address, clocks, bits, status, flags) in enumerate(drawn, 1)
    ]
    assert [each[4:] for each in play(chip, frames).frames] == [each[4:] for each in frames]
