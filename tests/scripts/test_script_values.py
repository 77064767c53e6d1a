import pytest

from capture_tools.scripts.values import parse_expectation
from ledchips.chips import get_chip
from ledchips.errors import Error

REXT = {"rext": 12e3}


def expect(value, field="CA1", chip="lc75760", params=REXT):
    chip = get_chip(chip)
    return parse_expectation(value, chip.table.slot(field), chip, params)


def accepted(value, field="CA1", **rest):
    expectation = expect(value, field, **rest)
    codes = [code for code in range(1024) if expectation.accepts(code)]
    assert expectation.code in codes
    return codes


@pytest.mark.parametrize(
    "value",
    [155, 155.0, "155", "0155", "0x9B", "0X9b", "9Bh", "0b10011011", "30.47mA", "30,5 mA", "61%"],
)
def test_every_spelling_of_0x9b(value):
    assert accepted(value) == [0x9B]


@pytest.mark.parametrize(
    ("value", "low", "high"),
    [
        ("any", 0, 255),
        ("10..20", 10, 20),
        (range(10, 21), 10, 20),
        ("0x10 .. 0x1E", 16, 30),
        ("0x1E-0x20", 30, 32),
        ("10 to 20", 10, 20),
        ("155 +- 2", 153, 157),
        ("1 +/- 5", 0, 6),
        ("100 \xb1 5%", 95, 105),
        # A code is worth 50 mA / 256, and code 0 is the first step.
        ("25mA..50mA", 127, 255),
        ("25..26 mA", 127, 132),
        ("25 \xb1 1 mA", 122, 132),
        ("25mA +- 2%", 125, 129),
    ],
)
def test_ranges_and_tolerances(value, low, high):
    assert accepted(value) == list(range(low, high + 1))
    assert not expect(value).exact


def test_a_duty_accepts_the_bits_that_its_resolution_drops():
    assert accepted("87.5%", "W1") == list(range(888, 896))
    assert expect("87.5%", "W1").code == 888


def test_a_tolerance_on_a_percentage_counts_points():
    assert accepted("50% +- 1%", "W1", chip="lc75805", params={}) == [62, 63, 64]


def test_the_ends_of_a_scale_take_zero_and_one_hundred_percent():
    assert expect("0mA").code == 0
    assert expect("100%", "OUTR0_GS", chip="tlc6c5724", params={}).code == 4095


@pytest.mark.parametrize(("value", "code"), [("on", 1), ("OFF", 0), (True, 1), ("false", 0)])
def test_choices(value, code):
    assert accepted(value, "MLD1") == [code]


@pytest.mark.parametrize(
    ("value", "field", "message"),
    [
        (300, "CA1", "CA1: 300 is out of range 0..255"),
        ("-1", "CA1", "CA1: -1 is out of range 0..255"),
        ("60mA", "CA1", "CA1: 60mA is out of range 195.3 uA..50 mA"),
        ("-1mA", "CA1", "out of range"),
        ("3V", "CA1", "wrong unit; use a code in 0..255"),
        ("1.5", "CA1", "'1.5' is not a value"),
        ("", "CA1", "CA1 has no value"),
        ("20..10", "CA1", "runs backwards"),
        ("200..300", "CA1", "out of range 0..255"),
        ("1mA..2V", "CA1", "the same unit"),
        ("30mA +- 1uA", "CA1", "no code lies in 30mA +- 1uA; the nearest is 30.08 mA"),
        ("of", "MLD1", "did you mean off? Use a code in 0..1, or one of off, on"),
        ("no", "MLD1", "one of off, on"),
    ],
)
def test_an_error_names_the_field_and_its_range(value, field, message):
    with pytest.raises(Error) as error:
        expect(value, field)
    assert message in str(error.value)


def test_a_current_asks_for_its_resistor():
    with pytest.raises(Error, match=r"CA1: 15mA needs the value of rext; add `params: \{rext"):
        expect("15mA", params={})
