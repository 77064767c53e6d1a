"""`--match exact`: one difference for one fault, and nothing else."""

import pytest

from capture_tools.checking import alignment
from ledtrace import Error, Script, check
from tests.checking.rigs import (
    busy_script,
    compared,
    drawn,
    lc,
    rows,
    script_of,
    sent,
    transfers_of,
)
from tests.decoding.wires import latched

RAMP = [f"write: {{CA{n % 12 + 1}: {n + 1}}}" for n in range(30)]


def test_a_changed_value_is_named_with_its_frame_time_and_both_values():
    result = check(
        latched(0x0155, 0x029A).capture(), lc("write: {CA1: 0x55}", "write: {CA2: 0x9B}")
    )
    assert " ".join(result.differences) == "kind frame time device field expected actual hint"
    assert result.differences.iloc[0].tolist() == ["changed", 2, 92e-6, 1, "CA2", 155, 154, None]
    assert str(result).splitlines() == [
        "FAIL: 1 frame changed",
        "      wires against boot.yaml (exact)",
        "",
        "frame 2 at 0.0000920 s: changed CA2  [boot.yaml:6]",
        "    expected  0x9B (30.47 mA)",
        "    captured  0x9A (30.27 mA)",
    ]
    assert result.rows[0].clocks == (15,)


def test_four_faults_are_four_differences():
    steps = [*RAMP[:3], *RAMP[4:10], "write: {MLD1: 1}", *RAMP[10:15], *RAMP[16:22], RAMP[15]]
    steps += [*RAMP[22:27], "write: {CA4: 99}", *RAMP[28:]]
    assert rows(compared(lc(*steps), lc(*RAMP)), "kind", "frame", "field") == [
        ("missing", 4, "CA4"),
        ("extra", 10, "MLD1..MLD6"),
        ("moved", 22, "CA4"),
        ("changed", 28, "CA4"),
    ]


def test_two_frames_that_trade_places_have_both_moved():
    steps = [RAMP[0], RAMP[13], *RAMP[2:13], RAMP[1], *RAMP[14:]]
    assert rows(compared(lc(*steps), lc(*RAMP)), "kind", "frame") == [("moved", 2), ("moved", 14)]


def test_a_wrong_address_is_a_changed_frame():
    result = check(
        latched(0x0155, 0x039B).capture(), lc("write: {CA1: 0x55}", "write: {CA2: 0x9B}")
    )
    assert rows(result) == [("changed", 2, "CA2", 155, "CA3=155")]


def test_a_changed_frame_amid_equal_ones_is_placed():
    captured = latched(*[0x0105] * 40, 0x0107, *[0x0105] * 59).capture()
    result = check(captured, lc("repeat: 100, steps: [{write: {CA1: 5}}]"))
    assert rows(result) == [("changed", 41, "CA1", 5, 7)]


def test_a_pause_shows_which_of_many_equal_frames_is_missing():
    wires = latched(*[0x0105] * 20).set(70_000)
    for _ in range(29):
        wires.word(0x0105)
    result = check(wires.capture(), lc("repeat: 50, steps: [{write: {CA1: 5}}]"))
    assert rows(result, "kind", "frame") == [("missing", 21)]


def refreshes(count, devices=1):
    script = Script("bd12801", devices)
    for n in range(count):
        script.write({"DTY01..DTY16": 100, "DTYEN01..DTYEN16": 1, "DTY09": n})
    return script


def test_a_dropped_block_on_a_chain_is_one_row():
    script = refreshes(12, devices=3)
    transfers = transfers_of(script)
    result = check(sent(script, transfers[:5] + transfers[6:]), script)
    assert rows(result, "kind", "frame", "device") == [("missing", 6, None)]


def test_dropped_blocks_are_one_row_each_though_the_firmware_splits_them():
    firmware = Script("bd12801")
    for n in (n for n in range(20) if n not in (5, 14)):
        firmware.write({"DTY01..DTY08": 100, "DTYEN01..DTYEN08": 1})
        firmware.write({"DTY09..DTY16": 100, "DTYEN09..DTYEN16": 1, "DTY09": n})
    result = compared(firmware, refreshes(20))
    assert rows(result, "kind", "frame") == [("missing", 11), ("missing", 27)]


def test_a_block_write_matches_single_writes():
    block = script_of("an30259", "write: {LED1CC: 1, LED2CC: 2, LED3CC: 3}", "write: {LED1CC: 1}")
    singles = [f"write: {{LED{n}CC: {n}}}" for n in (1, 2, 3, 1)]
    assert compared(block, script_of("an30259", *singles)).ok
    assert compared(script_of("an30259", *singles), block).ok
    singles[1] = "write: {LED2CC: 9}"
    assert rows(compared(script_of("an30259", *singles), block)) == [("changed", 2, "LED2CC", 2, 9)]


@pytest.mark.parametrize(("chip", "field"), [("lc75760", "CA1"), ("tlc6c5724", "OUTR0_GS")])
def test_fillers_and_the_grouping_of_devices_do_not_count(chip, field):
    apart = Script(chip, 2).write({field: 5}, device=1).write({field: 6}, device=2)
    together = Script(chip, 2).frame(*({"device": n, "write": {field: 4 + n}} for n in (1, 2)))
    assert compared(together, apart).ok


def test_the_order_between_devices_does_not_count():
    first, second = ([f"write: {{LED1CC: {n}}}, device: {d}" for n in range(20)] for d in (1, 2))
    one_way = script_of("an30259", *first, *second, devices=2)
    assert compared(script_of("an30259", *second, *first, devices=2), one_way).ok


def test_a_filled_in_field_counts():
    result = compared(lc("write: {MLD1: 1, MLD2: 1}"), lc("write: {MLD1: 1}"))
    assert rows(result) == [("changed", 1, "MLD2", 0, 1)]
    assert "not named there" in str(result)


@pytest.mark.parametrize(
    ("value", "good", "bad"),
    [("any", 0, None), ("10..20", 20, 21), ("30mA +- 1mA", 0x9B, 0x9F), ("30mA", 0x99, 0x9A)],
)
def test_open_values(value, good, bad):
    script = lc(f'write: {{CA1: "{value}"}}')
    assert check(latched(0x0100 | good).capture(), script).ok
    if bad:
        assert rows(check(latched(0x0100 | bad).capture(), script), "actual") == [(bad,)]


def test_a_field_left_open_stays_open_while_it_is_filled_in():
    script = lc("write: {MLD1: any}", "write: {MLD2: 1}", "write: {MLD1: 0}")
    assert check(latched(0x2001, 0x2003, 0x2002).capture(), script).ok
    assert not check(latched(0x2001, 0x2003, 0x2003).capture(), script).ok


def test_a_dropped_frame_is_placed_when_every_value_is_a_range():
    script = lc(*(f'write: {{CA1: "{4 * n}..{4 * n + 2}"}}' for n in range(60)))
    words = [0x0101 + 4 * n for n in range(60) if n not in (10, 40)]
    assert rows(check(latched(*words).capture(), script), "kind", "frame", "expected") == [
        ("missing", 11, "40..42"),
        ("missing", 40, "160..162"),
    ]


def test_a_range_holds_for_the_whole_of_a_field_in_two_registers():
    script = script_of("bd12801", 'write: {DTY01: "250..260"}')
    for value, ok in ((255, True), (256, True), (261, False), (511, False)):
        assert compared(script_of("bd12801", f"write: {{DTY01: {value}}}"), script).ok == ok
    wrong = compared(*(script_of("bd12801", f"write: {{DTY01: {n}}}") for n in (0x234, 0x345)))
    assert rows(wrong) == [("changed", 1, "DTY01", 0x345, 0x234)]


def test_only_the_named_fields_of_a_read_count():
    captured = lc("command: RESET_STATUS", "read: {POR: any}")
    assert compared(captured, lc("command: RESET_STATUS", "read: {POR: 1}")).ok
    wrong = compared(captured, lc("command: RESET_STATUS", "read: {POR: 1, OERR: 1}"))
    assert rows(wrong) == [("changed", 3, "OERR", 1, 0)]
    assert wrong.rows[0].in_reply


def test_raw_steps_compare_as_what_they_do():
    assert compared(lc("write: {CA1: 0x9B}"), lc("raw: {data: 0x019B}")).ok
    illegal = lc("write: {CA1: 1}", "raw: {data: 0x2D00}")
    assert compared(illegal, illegal).ok
    assert rows(compared(lc("write: {CA1: 1}"), illegal), "kind") == [("missing",)]


def test_a_frame_that_gives_no_field_does_not_slip_through():
    captured, script = latched(0x0101, 0x2D00, 0x0202).capture(), lc(*RAMP[:2])
    assert rows(check(captured, script)) == [
        ("extra", 2, None, None, "16 clocks 0x2D00 (unknown-address)")
    ]
    assert check(captured, script, allow="unknown-address").ok


def test_a_reserved_bit_is_a_difference_and_a_dont_care_bit_is_none():
    script = script_of("an30259", "write: {LED1ON: 1}")
    captured = script_of("an30259", "raw: {data: 0x0181}")
    assert rows(compared(captured, script), "kind", "frame") == [("changed", 1)]
    assert compared(captured, script, allow="reserved-bits").ok
    assert check(latched(0x20C1).capture(), lc("write: {MLD1: 1}")).ok


def test_a_script_whose_own_write_is_locked_matches_itself():
    script = lc("command: LOCK_C", "write: {CA1: 5}")
    assert compared(script, script).ok
    result = compared(script, lc("write: {CA1: 5}"), ignore="LOCK_*")
    assert rows(result) == [("changed", 2, "CA1", 5, "ignored by the chip: 5")]


def test_ignore_takes_wildcards_and_hides_whole_frames():
    captured, script = latched(0x0107, 0x0209, 0x2003).capture(), lc("write: {CA1: 5, MLD1: 1}")
    assert check(captured, script, ignore=["ca*", "MLD2"]).ok
    assert rows(check(captured, script, ignore="CA1,CA2"), "field") == [("MLD2",)]
    with pytest.raises(Error, match=r"--ignore matches nothing: .*CAl; did you mean CA1"):
        check(captured, script, ignore="CAl")


POLL = "read: {POR: any}"


def test_background_may_come_anywhere_any_number_of_times():
    captured = lc(POLL, RAMP[0], POLL, POLL, RAMP[1], POLL)
    assert compared(captured, lc(*RAMP[:2], background=f"{{{POLL}}}")).ok
    assert compared(lc(*RAMP[:2]), lc(*RAMP[:2], background=f"{{{POLL}}}")).ok
    assert rows(compared(captured, lc(*RAMP[:2])), "kind") == [("extra",)] * 4


def test_a_step_that_looks_like_background_must_still_come_in_its_place():
    script = lc("command: RESET_POR", "read: {POR: 0}", RAMP[0], background=f"{{{POLL}}}")
    assert compared(lc(POLL, "command: RESET_POR", POLL, POLL, RAMP[0], POLL), script).ok
    missing = compared(lc(POLL, "command: RESET_POR", RAMP[0], POLL), script)
    assert rows(missing, "kind", "field") == [("missing", "POR")]


def test_an_answer_that_the_background_does_not_allow_is_extra():
    script = lc(RAMP[0], background="{read: {POR: 0}}")
    assert rows(compared(lc(RAMP[0], POLL), script), "kind") == [("extra",)]


def test_a_read_by_command_may_be_background():
    poll, write = "read: {TEF: any}", "write: {OUTR0_GS: 5}"
    script = script_of("tlc6c5724", write, write, background=f"{{{poll}}}")
    assert compared(script_of("tlc6c5724", poll, write, poll, write, poll), script).ok


@pytest.mark.parametrize("match", ["exact", "contains"])
def test_within_runs_from_the_step_before(match):
    script = lc(RAMP[0], RAMP[1] + ", within: 5ms")
    assert compared(lc(RAMP[0], "wait: 4.9ms", RAMP[1]), script, match=match).ok
    late = compared(lc(RAMP[0], "wait: 5.1ms", RAMP[1]), script, match=match)
    assert rows(late, "kind", "frame", "field", "expected") == [("late", 2, "CA2", "within 5 ms")]


@pytest.mark.parametrize("match", ["exact", "contains"])
def test_within_runs_from_a_pulse(match):
    def steps(wait, within=""):
        write = "write: {DTY01: 1}"
        return script_of("bd12801", write, "wait: 5ms", "pulse: vsync", wait, write + within)

    script = steps("wait: 1us", ", within: 1ms")
    assert compared(steps("wait: 0.5ms"), script, match=match).ok
    assert rows(compared(steps("wait: 2ms"), script, match=match), "kind") == [("late",)]


def test_when_everything_differs_the_work_is_bounded_and_the_check_fails(monkeypatch):
    monkeypatch.setattr(alignment, "MAX_BANDED_CELLS", 100)
    monkeypatch.setattr(alignment, "MAX_REFINED_CELLS", 100)
    result = compared(busy_script("lc75760", seed=1, steps=50), busy_script("lc75760", steps=60))
    assert len(result.rows) >= 50
    assert len(str(result).splitlines()) < 60


def test_a_known_good_capture_gives_the_chip_and_the_chain():
    good = drawn(busy_script("tlc6c5724", 2))
    result = check(drawn(busy_script("tlc6c5724", 2, steps=9)), good)
    assert (result.setup.chip.id, result.setup.config.devices) == ("tlc6c5724", 2)
    assert rows(result, "kind", "frame") == [("missing", 9)]
    assert "after frame 9" in str(result)


def test_a_write_that_became_a_no_op_is_missing_at_its_own_frame():
    expected = lc("write: {CA1: 1}", "write: {CA2: 2}", "write: {CA3: 3}")
    result = check(latched(0x0101, 0x0002, 0x0303).capture(), expected)
    assert rows(result) == [("missing", 2, "CA2", 2, None)]
    assert "the frame in its place" in str(result)
    assert "before frame 2" in str(check(latched(0x0101, 0x0303).capture(), expected))


def test_the_end_of_a_block_that_came_short_is_missing_at_that_block():
    first, last = "write: {LED1ON: 1}", "write: {LED1ON: 0}"
    expected = script_of("an30259", first, "write: {LED1CC: 1, LED2CC: 2}", last)
    result = compared(script_of("an30259", first, "write: {LED1CC: 1}", last), expected)
    assert rows(result) == [("missing", 2, "LED2CC", 2, None)]
    assert "only the rest" in str(result)
