import pytest

from ledchips.errors import Error
from ledchips.table import Field, Register, Table
from ledchips.units import format_quantity, parse_code, parse_quantity


@pytest.mark.parametrize("text", ["155", "0155", "0x9B", "0X9b", "9Bh", "0b10011011", " 155 "])
def test_codes(text):
    assert parse_code(text) == 155


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("12k", "Ohm", 12e3),
        ("4k7", "Ohm", 4700),
        ("7,5 k\u03a9", "Ohm", 7500),
        ("250kHz", "Hz", 250e3),
        ("2mhz", "Hz", 2e6),
        ("1.5 \xb5s", "s", 1.5e-6),
        ("50ms", "s", 0.05),
        (1e-7, "s", 1e-7),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit, "it") == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "12 V", "1e999", "12,000", "k"])
def test_what_is_no_resistance_is_refused(text):
    with pytest.raises(Error):
        parse_quantity(text, "Ohm", "rext")


def test_a_quantity_is_shown_with_its_prefix():
    assert format_quantity(999_999.9, "Hz") == "1 MHz"
    assert format_quantity(1.5e-6, "s") == "1.5 us"


@pytest.mark.parametrize(
    "fields",
    [
        (Field("A", (3, 0)), Field("B", (4, 3))),
        (Field("A", (8, 1)),),
        (Field("A", (3, 0), part=2),),
        (Field("A", (1, 0), reset=4),),
    ],
    ids=["overlap", "overhang", "gap", "reset"],
)
def test_a_wrong_table_fails_at_once(fields):
    with pytest.raises(ValueError, match=r"A|B"):
        Table([Register(1, "R", *fields)])


def test_a_field_in_two_registers_has_one_value():
    high = Register(1, "H", Field("W", (6, 0), part=3))
    low = Register(2, "L", Field("W", (2, 0)), Field("X", (7, 4), lsb_first=True))
    table = Table([high, low])
    image = high.spread(0x6F) | low.spread(0x87)
    assert (table.slot("w").get(image), table.slot("X").get(image)) == (895, 1)
    assert (high.gather(image), low.gather(image)) == (0x6F, 0x87)
