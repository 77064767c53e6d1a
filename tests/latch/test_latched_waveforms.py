"""The latched chips from edges, drawn here as firmware would and not by ledtrace's generator."""

import pytest

import ledtrace
from tests.vectors import lc75760
from tests.vectors import tlc6c5724 as tlc

PINS = {"CLK": "c", "SIN": "d", "LATCH": "l", "SOUT": "o", "BLANK": "b"}


def draw(path, pattern, sin, sout="", half=2000):
    """A VCD of a pattern as in `tlc.wire`. `X9` is nine clocks of a much faster part."""
    sin, sout = (iter("".join(f"{int(d, 16):04b}" for d in each)) for each in (sin, sout))
    lines = ["$timescale 1ns $end", *(f"$var wire 1 {c} {name} $end" for name, c in PINS.items())]
    lines += ["$enddefinitions $end", "#0 0c 0d 0l 0o 0b"]
    time = 100_000
    for token in pattern.split():
        time += 3 * half
        if token[0] in "^vB":
            lines.append(f"#{time} " + {"^": "1l", "v": "0l"}.get(token, token[1:] + "b"))
            continue
        step = 20 if token[0] == "X" else half
        for clock in range(int(token[1:])):
            bits = (clock % 2, 1) if token[0] == "X" else (next(sin, 0), next(sout, 0))
            lines += [f"#{time + 10} {bits[0]}d {bits[1]}o", f"#{time + step} 1c"]
            time += 2 * step
            lines.append(f"#{time} 0c")
    path.write_text("\n".join([*lines, f"#{time + 100_000}\n"]))
    return path


def test_a_real_drivers_tlc6c5724_traffic_is_clean_wherever_the_capture_starts(tmp_path):
    path = draw(tmp_path / "a.vcd", tlc.FIRMWARE, tlc.FIRMWARE_SDI, tlc.FIRMWARE_SDO)
    trace = ledtrace.decode(path, chip="tlc6c5724")
    assert list(trace.frames.kind) == ["fc", "fc", "fc", "gs", "fc", "fc", "gs", "fc"]
    assert list(trace.fields.query("field == 'APS_FLAG'").value) == [3, 3, 3]
    assert (list(trace.findings.rule), len(trace.timing)) == ([], 12)
    for start in range(150, 11_000, 537):
        late = ledtrace.decode(path, chip="tlc6c5724", start=start * 1e-6)
        assert set(late.findings.severity) <= {"info"}, start


@pytest.mark.parametrize(
    ("chip", "pattern", "sin", "field", "value"),
    [
        ("lc75760", "X40 L16 ^ v X9 L16 ^ v X24", "0155019B", "CA1", 0x9B),
        (
            "tlc6c5724",
            "X40 L288 ^ X9 v L287 ^ H1 v ^ X24",
            tlc.GS_DATA + tlc.FULL_ON,
            "OUTR_BC",
            255,
        ),
    ],
    ids=["lc75760", "tlc6c5724"],
)
def test_a_faster_part_on_the_same_wires(tmp_path, chip, pattern, sin, field, value):
    path = draw(tmp_path / "a.vcd", pattern, sin)
    shared = ledtrace.decode(path, chip=chip, devices=1, params={"shared_bus": 1})
    assert list(shared.findings.rule) == []
    assert list(shared.state.query("field == @field").value) == [value]
    assert {"bad-length", "timing"} <= set(
        ledtrace.decode(path, chip=chip, devices=1).findings.rule
    )


def test_every_answer_that_is_too_fast_is_counted_however_long_the_capture(tmp_path):
    words = lc75760.START_UP.split() * 60
    path = draw(tmp_path / "a.vcd", "L16 ^ v " * len(words), "".join(words), half=500)
    findings = ledtrace.decode(path, chip="lc75760").findings.query("rule == 'sout-too-slow'")
    assert list(findings["count"]) == [sum(word >= "8" for word in words)]
