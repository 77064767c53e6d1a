import random

import numpy as np
import pytest

import ledtrace
from capture_tools.readers import open_capture
from capture_tools.signal_quality import SignalWatch
from ledchips.buses import CCB, I2C, LATCH_SERIAL
from tests.identify.traffic import RATE, Pen, bits, capture_of, i2c, latched, wires_of
from tests.needs import shared

WORDS = ["3D00", "019B", "0D11", "2001"]


def problems(capture, bus=LATCH_SERIAL):
    names = [name.lower() for name in capture.channels]
    wiring = {role.name: names.index(role.name) for role in bus.roles if role.name in names}
    watch = SignalWatch(capture, bus, wiring)
    for chunk in capture.edges(list(wiring.values())):
        watch.watch(chunk)
    return watch.problems()


def spiked(pen, name, *starts, width=1, chunk=1 << 17):
    wires, end = wires_of(pen.capture())
    first, times = wires.get(name, (1, []))
    spikes = [time for start in starts for time in (start, start + width)]
    wires[name] = (first, np.sort(np.concatenate((times, spikes))).astype(int))
    return capture_of(wires, end, chunk=chunk)


# The first clock of `latched` is high from tick 510 to 520, and SIN is low up to tick 540.
@pytest.mark.parametrize(
    ("name", "start"), [("clk", 514), ("clk", 524), ("clk", 900), ("latch", 524), ("res", 524)]
)
def test_a_runt_is_found_with_its_line_and_time(name, start):
    (problem,) = problems(spiked(latched(WORDS), name, start))
    assert problem[:3] == ("runt-pulse", "warning", start)
    assert f"({name})" in problem.message and "--deglitch 150ns" in problem.message


def test_a_spike_on_a_data_line_counts_only_if_a_clock_takes_it():
    assert [each.time for each in problems(spiked(latched(WORDS), "sin", 510))] == [510]
    assert problems(spiked(latched(WORDS), "sin", 505, 515)) == []


def test_on_i2c_a_spike_counts_while_the_clock_is_high():
    pen = i2c(["60 01 01"])
    rise = pen.wires["scl"][1][1]
    assert len(problems(spiked(pen, "sda", rise + 5), I2C)) == 1
    assert problems(spiked(pen, "sda", rise - 5), I2C) == []


def test_the_deglitch_that_it_names_cures_the_decode():
    capture = spiked(latched(WORDS), "clk", 1204, width=2)
    findings = ledtrace.decode(capture, chip="lc75760").findings.set_index("rule")
    assert "bad-length" in findings.index
    cure = findings.message["runt-pulse"].split("--deglitch ")[1].split()[0]
    assert ledtrace.decode(capture, chip="lc75760", deglitch=cure).findings.empty


def test_ringing_on_every_edge_is_not_taken_for_the_clock():
    pen = latched(WORDS)
    (problem,) = problems(spiked(pen, "clk", *(time + 1 for time in pen.wires["clk"][1])))
    assert (problem.rule, problem.count) == ("runt-pulse", 256)


@pytest.mark.parametrize("chunk", [1, 7, 1000])
@pytest.mark.parametrize(
    ("runts", "expected"), [(35, ("runt-pulse", 35)), (0, ("low-sample-rate", 1))]
)
def test_any_chunk_size_gives_the_same_problems(runts, expected, chunk):
    pen = latched(WORDS * 10)
    starts = [time + 4 for time in pen.wires["clk"][1][::37]][:runts]
    pen.high = pen.low = 1
    pen.shift("clk", sin=bits("A5A5"))
    whole = problems(spiked(pen, "clk", *starts))
    assert [(each.rule, each.count) for each in whole] == [expected]
    assert problems(spiked(pen, "clk", *starts, chunk=chunk)) == whole


@pytest.mark.parametrize(("low", "rate"), [(1, "50 MHz"), (2, "20 MHz")])
def test_under_four_samples_a_clock_it_names_a_rate_that_would_do(low, rate):
    (problem,) = problems(latched(WORDS, high=1, low=low).capture())
    assert (problem.rule, problem.severity) == ("low-sample-rate", "warning")
    assert f"sample at {rate}" in problem.message


def test_a_simulators_file_has_no_sample_rate_to_be_too_low():
    assert problems(latched(WORDS, high=1, low=1).capture(sample_rate=None)) == []


@pytest.mark.parametrize(("high", "low"), [(2, 2), (1, 3), (1, 60), (60, 1), (3, 200)])
def test_clean_and_lopsided_clocks_raise_no_alarm(high, low):
    assert problems(latched(WORDS, high=high, low=low).capture()) == []


def test_a_clock_that_software_drives_unevenly_raises_no_alarm():
    pen, chance = Pen(), random.Random(0)
    for _ in range(800):
        pen.high, pen.low = chance.randint(4, 7), chance.choice([5, 20, 25, 400])
        pen.shift("clk", sin=chance.choice("01"))
    assert problems(pen.pulse("latch", 5).capture()) == []


def test_short_latch_pulses_and_another_devices_faster_clock_are_no_runts():
    pen = Pen(high=50, low=50)
    for number, word in enumerate(WORDS * 10):
        pen.shift("clk", sin=bits(word)).wait(50).pulse("latch", 2 if number % 3 else 1)
    pen.high = pen.low = 3
    assert problems(pen.wait(100).shift("clk", sin=bits("5A")).capture(RATE)) == []


def test_real_captures():
    assert problems(open_capture(shared("captures/ccb/lc75853_startup.sr")), CCB) == []
    assert problems(open_capture(shared("captures/i2c/sht21_clock_stretching.sr")), I2C) == []
    slow = problems(open_capture(shared("captures/i2c/ds1307_two_samples_a_clock.sr")), I2C)
    assert [each.rule for each in slow] == ["low-sample-rate"]
