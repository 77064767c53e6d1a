import pytest

from ledtrace import check
from tests.checking.rigs import RIGS, busy_script, compared, drawn, lc, rows, script_of
from tests.decoding.wires import latched

A, B, C, D = (f"write: {{CA{n}: {n}}}" for n in (1, 2, 3, 4))


def contains(words, *steps):
    return check(latched(*words).capture(), lc(*steps), match="contains")


def state(words, *steps):
    return check(latched(*words).capture(), lc(*steps), match="state")


@pytest.mark.parametrize(("chip", "devices"), RIGS)
@pytest.mark.parametrize("match", ["contains", "state"])
def test_a_capture_matches_its_script_and_itself_and_no_other(chip, devices, match):
    script = busy_script(chip, devices, steps=3)
    capture = drawn(script)
    assert check(capture, script, match=match).ok
    assert check(capture, capture, match=match, chip=chip, devices=devices).ok
    assert not check(capture, busy_script(chip, devices, seed=1, steps=3), match=match).ok


def test_contains_wants_the_steps_in_order_among_other_traffic():
    assert contains([0x0909, 0x0101, 0x2003, 0x0202, 0x0909], A, "write: {MLD1: 1}", B).ok
    assert rows(contains([0x0202, 0x0101], A, B), "kind", "frame") == [("moved", 1)]
    assert rows(contains([0x0101, 0x0303], A, B, C)) == [("missing", 2, "CA2", 2, None)]


def test_contains_shows_the_nearest_value():
    result = contains([0x0101, 0x02FF, 0x0203, 0x0303], A, B, C)
    assert rows(result) == [("changed", 3, "CA2", 2, 3)]


def test_a_repeated_step_must_come_as_often():
    assert contains([0x0101] * 3, A, A, A).ok
    assert rows(contains([0x0101] * 2, A, A, A), "kind") == [("missing",)]


def test_the_two_halves_of_one_write_are_not_two_steps():
    once = "write: {DTY01: 300}"
    assert not compared(*(script_of("bd12801", *[once] * n) for n in (1, 2)), match="contains").ok


def test_a_step_that_comes_too_late_takes_the_blame_alone():
    result = contains([0x0202, 0x0303, 0x0404, 0x0101], A, B, C, D)
    assert rows(result, "kind", "frame", "field") == [("moved", 4, "CA1")]


def test_the_registers_of_one_step_may_come_in_any_order():
    assert contains([0x0202, 0x0101], "write: {CA1: 1, CA2: 2}").ok


def test_fields_of_one_register_must_be_seen_together():
    assert not contains([0x2001, 0x2002], "write: {MLD1: 1, MLD2: 1}").ok


def test_a_deadline_may_be_met_by_a_later_try():
    script = lc(A, B + ", within: 1ms")
    assert compared(lc(A, "wait: 9ms", A, B), script, match="contains").ok
    assert compared(lc(A, "wait: 9ms", B, A, B), script, match="contains").ok
    assert not compared(lc(A, "wait: 9ms", B, A), script, match="contains").ok


@pytest.mark.parametrize("held", [contains, state])
def test_half_a_field_with_an_assumed_other_half_satisfies_nothing(held):
    assert not held([0x146F], "write: {W1: 888}").ok
    assert held([0x3D00, 0x146F], "write: {W1: 888}").ok
    assert held([0x1500, 0x146F], "write: {W1: 888}").ok


@pytest.mark.parametrize("held", [contains, state])
def test_a_write_that_the_chip_ignores_satisfies_nothing(held):
    result = held([0x3100, 0x0101], A)
    assert not result.ok
    assert "ignored" in str(result)


def test_state_wants_the_final_values_by_any_route():
    assert state([0x0209, 0x0202, 0x0505, 0x0101], "write: {CA1: 7}", A, B).ok
    assert rows(state([0x0101, 0x0109, 0x0202], A, B)) == [("changed", 2, "CA1", 1, 9)]


def test_an_assumed_reset_value_is_no_final_value():
    assert rows(state([0x0202], "write: {CA1: 0}")) == [("missing", None, "CA1", 0, None)]
    assert state([0x3D00], "write: {CA1: 0}").ok
    known = check(latched(0x0202).capture(), lc(A), match="state", initial=lc(A))
    assert known.ok


def test_a_reset_counts_on_both_sides():
    assert rows(state([0x0101, 0x3D00, 0x0202], A)) == [("changed", 2, "CA1", 1, 0)]
    assert state([0x3D00], A, "command: SOFT_RESET").ok


def test_state_takes_ranges_reads_and_fields_that_clear_themselves():
    assert state([0x0105], 'write: {CA1: "4..6"}').ok
    assert compared(lc("read: {POR: any}"), lc("read: {POR: 1}"), match="state").ok
    assert not compared(lc("read: {POR: any}"), lc("read: {POR: 0}"), match="state").ok
    script = script_of("an30259", "write: {SRESET: 1}", "write: {LED1CC: 4}")
    assert compared(script, script, match="state").ok
