"""Each bench mistake, planted in a waveform."""

import numpy as np
import pytest

from capture_tools.capture import Edges, MemoryCapture
from ledchips.chips import get_chip
from ledchips.frames import reverse_bits
from ledtrace import check
from tests.checking.rigs import busy_script, compared, drawn, lc, rewired, sent, transfers_of

SHIFTED = ["lc75760", "tlc6c5724", "bd12801", "lc75853"]
EVERY_BUS = ["lc75760", "bd12801", "lc75853", "an30259"]


def lines(chip):
    bus = get_chip(chip).bus
    return bus.clock.upper(), bus.data.upper(), (bus.select or "").upper()


def hint(capture, script, **options):
    result = check(capture, script, **options)
    assert not result.ok
    assert len(result.hints) == 1, str(result)
    assert result.hints[0] in set(result.differences.hint), str(result)
    return result.hints[0]


def with_bytes(script, change):
    transfers = [
        each._replace(
            data=int.from_bytes(change(each.data.to_bytes(each.clocks // 8, "big")), "big")
        )
        for each in transfers_of(script)
    ]
    return sent(script, transfers)


def reversed_bytes(data):
    return bytes(reverse_bits(byte, 8) for byte in data)


def delayed(capture, line, ticks):
    times, states, until = capture.all_edges
    moments = np.union1d(times, np.maximum(times[1:] + ticks, 0))
    mask = 1 << capture.channels.index(line)
    now, earlier = (
        states[np.maximum(np.searchsorted(times, moments - late, "right") - 1, 0)]
        for late in (0, ticks)
    )
    edges = Edges(moments, (now | mask) ^ mask | earlier & mask, until + abs(ticks))
    return MemoryCapture("capture", capture.channels, capture.rate, capture.rate, edges)


def period(capture, clock):
    times = next(capture.edges([capture.channels.index(clock)])).times
    return int(np.median(times[2:] - times[:-2]))


@pytest.mark.parametrize("chip", [*SHIFTED, "an30259"])
def test_bits_reversed_in_each_byte(chip):
    script = busy_script(chip)
    assert "bits are reversed" in hint(with_bytes(script, reversed_bytes), script)


@pytest.mark.parametrize("chip", ["lc75760", "tlc6c5724"])
@pytest.mark.parametrize("match", ["exact", "contains", "state"])
def test_bits_reversed_in_the_whole_word(chip, match):
    script = busy_script(chip)
    capture = with_bytes(script, lambda data: reversed_bytes(data)[::-1])
    assert "bits are reversed" in hint(capture, script, match=match)


@pytest.mark.parametrize(("chip", "header"), [("lc75760", 0), ("tlc6c5724", 0), ("bd12801", 3)])
def test_bytes_swapped(chip, header):
    def swap(data):
        pairs = (data[at : at + 2][::-1] for at in range(header, len(data), 2))
        return data[:header] + b"".join(pairs)

    script = busy_script(chip)
    assert "bytes are swapped" in hint(with_bytes(script, swap), script)


@pytest.mark.parametrize("chip", SHIFTED)
@pytest.mark.parametrize("late", [True, False])
def test_a_slip_of_one_clock(chip, late):
    script = busy_script(chip)
    capture, (clock, data, _) = drawn(script), lines(chip)
    slipped = delayed(capture, data, period(capture, clock) * (1 if late else -1))
    assert "slip of one clock" in hint(slipped, script)


@pytest.mark.parametrize("chip", ["lc75760", "lc75853"])
def test_a_clock_too_many_in_every_frame(chip):
    script = busy_script(chip)
    longer = [t._replace(clocks=t.clocks + 1, data=t.data << 1) for t in transfers_of(script)]
    assert "a clock too many" in hint(sent(script, longer), script)


@pytest.mark.parametrize("chip", SHIFTED)
def test_the_wrong_clock_edge(chip):
    script = busy_script(chip)
    capture, (clock, data, _) = drawn(script), lines(chip)
    late = delayed(capture, data, period(capture, clock) * 5 // 8)
    assert "wrong clock edge" in hint(late, script)


@pytest.mark.parametrize("chip", EVERY_BUS)
@pytest.mark.parametrize("which", [0, 1, 2])
def test_an_inverted_line(chip, which):
    script, line = busy_script(chip), lines(chip)[which] or "SDA"
    capture = rewired(drawn(script), **{line: lambda _, old: 1 - old[line]})
    if check(capture, script).ok:
        assert line == "LATCH"  # its other edge latches the same bits
        return
    assert f"--invert {line.lower()}" in hint(capture, script)
    assert check(capture, script, invert=[line.lower()]).ok


@pytest.mark.parametrize("chip", EVERY_BUS)
def test_swapped_probes(chip):
    script, (clock, data, _) = busy_script(chip), lines(chip)
    swap = {clock: lambda _, old: old[data], data: lambda _, old: old[clock]}
    capture = rewired(drawn(script), **swap)
    assert f"--map {clock.lower()}={data},{data.lower()}={clock}" in hint(capture, script)


def test_a_probe_on_another_channel():
    script = busy_script("lc75760")
    moved = rewired(drawn(script), D7=lambda _, old: old["SIN"], SIN=lambda times, _: 0 * times)
    assert "--map sin=D7" in hint(moved, script)


@pytest.mark.parametrize("chip", EVERY_BUS)
@pytest.mark.parametrize(("which", "level"), [(0, 0), (1, 0), (1, 1), (2, 1)])
def test_a_stuck_line(chip, which, level):
    script, line = busy_script(chip), lines(chip)[which] or "SCL"
    capture = rewired(drawn(script), **{line: lambda times, _: 0 * times + level})
    assert f"{line} is stuck {'high' if level else 'low'}" in hint(capture, script)


def test_a_line_that_sticks_half_way():
    script = busy_script("lc75760")
    capture = rewired(drawn(script), SIN=lambda t, old: old["SIN"] * (t < t[len(t) // 2]))
    assert "SIN is stuck low from" in hint(capture, script)


def test_a_stuck_reply_line():
    script = lc("write: {CA1: 5, CA2: 6}", "read: {CA1: 5, CA2: 6}")
    capture = rewired(drawn(script), SOUT=lambda times, _: 0 * times)
    assert "SOUT is stuck low" in hint(capture, script)


@pytest.mark.parametrize("chip", ["lc75760", "tlc6c5724", "bd12801", "an30259"])
def test_devices_in_reverse_order(chip):
    script = busy_script(chip, 3)
    text = script.to_yaml().replace("device: 1", "device: X").replace("device: 3", "device: 1")
    backwards = script.from_yaml(text.replace("device: X", "device: 3"))
    assert "reverse order" in hint(drawn(backwards), script)


@pytest.mark.parametrize("chip", ["lc75760", "tlc6c5724", "bd12801"])
@pytest.mark.parametrize(("firmware", "board"), [(2, 3), (3, 2), (1, 2)])
def test_the_wrong_chain_length(chip, firmware, board):
    found = hint(drawn(busy_script(chip, firmware)), busy_script(chip, board))
    assert f"wrong chain length: the traffic is for {firmware} device" in found


@pytest.mark.parametrize("chip", EVERY_BUS)
@pytest.mark.parametrize("samples_a_clock", [0.7, 1, 1.5])
def test_a_sample_rate_too_low(chip, samples_a_clock):
    script = busy_script(chip)
    capture = drawn(script)
    times, states, until = capture.all_edges
    step = period(capture, lines(chip)[0]) / samples_a_clock
    samples = states[np.searchsorted(times, np.arange(0, until, step), "right") - 1]
    edges = Edges(np.arange(len(samples)), samples, len(samples))
    rate = capture.rate / step
    coarse = MemoryCapture("capture", capture.channels, rate, rate, edges)
    assert "sample rate is too low" in hint(coarse, script)


@pytest.mark.parametrize("match", ["exact", "contains"])
def test_a_mistake_is_found_in_the_head_of_a_long_capture(match):
    script = busy_script("lc75760", steps=400)
    assert "bits are reversed" in hint(with_bytes(script, reversed_bytes), script, match=match)


def test_a_hint_needs_no_expectation_and_no_decoded_field():
    capture = rewired(
        drawn(busy_script("lc75853")), CL=lambda _, old: old["DI"], DI=lambda _, old: old["CL"]
    )
    result = check(capture, chip="lc75853")
    assert "no field was decoded" in result.reasons[0]
    assert "--map cl=DI,di=CL" in result.hints[0]


def test_a_hint_leaves_other_differences_unexplained():
    script = busy_script("lc75760", steps=20)
    transfers = transfers_of(script)
    backwards = [each._replace(data=reverse_bits(each.data, 16)) for each in transfers[:-1]]
    hints = check(sent(script, backwards), script).differences.hint
    assert hints.isna().sum() == 1 and "reversed" in hints.dropna().iloc[0]


@pytest.mark.parametrize(("right", "wrong"), [(1, 2), (0x0F, 0xF0), (0x55, 0xAA), (0x9B, 0xD9)])
def test_one_wrong_value_is_no_evidence_of_anything(right, wrong):
    result = compared(lc(f"write: {{CA1: {wrong}}}"), lc(f"write: {{CA1: {right}}}"))
    assert not result.ok and not result.hints


@pytest.mark.parametrize("chip", EVERY_BUS)
def test_other_traffic_gets_no_hint(chip):
    result = check(drawn(busy_script(chip, seed=1)), busy_script(chip, seed=2))
    assert not result.ok and not result.hints
