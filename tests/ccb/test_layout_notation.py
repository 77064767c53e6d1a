import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledchips.chips import get_chip
from ledchips.chips.lc75853 import LAYOUT
from ledchips.errors import Error
from tests.vectors.ccb import write
from tests.vectors.run import play


def part(text, chip="ccb_fields"):
    return get_chip(chip).with_layout(text, "my.layout")


def names(line):
    return [slot.name for slot in part("address 1\n" + line).table.slots]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("D8..D11", "D8 D9 D10 D11"),
        ("D3..D1", "D3 D2 D1"),
        ("D1..3", "D1 D2 D3"),
        ("D08..D10", "D08 D09 D10"),
        ("D18..D21", "D18 D19 D20 D21"),
        ("L9A..L10C", "L9A L9B L9C L10A L10B L10C"),
        ("L2C..L1A", "L2C L2B L2A L1C L1B L1A"),
        ("L1A..L2A L2B..L2C", "L1A L1B L1C L2A L2B L2C"),
        ("W10..W22", "W10 W11 W12 W20 W21 W22"),
        ("W10..W20 W21..W22", "W10 W11 W12 W20 W21 W22"),
        ("W9 W18..W21", "W9 W18 W19 W20 W21"),
        ("a 0 1 x 0101 x*3 b", "A B"),
    ],
)
def test_runs(line, expected):
    assert names(line) == expected.split()


def test_w10_to_w76_is_seven_rows_of_seven_but_d10_to_d76_counts_on():
    assert (len(names("W10..W76")), len(names("D10..D76"))) == (49, 67)


def test_a_wide_field_is_sent_lowest_bit_first():
    played = play(part("address 0x82\nN:16 X1"), [write(0x82, "0010 1100 0100 1000 1")])
    assert played.values() == {"N": 0x1234, "X1": 1}


@pytest.mark.parametrize(
    "text",
    [
        LAYOUT.lower(),
        LAYOUT.upper(),
        "\ufeff" + LAYOUT.replace("\n", "\r\n"),
        LAYOUT.replace("\n", "\r"),
        LAYOUT.replace(" ", "\t"),
        LAYOUT.replace(" ", "\xa0"),
        LAYOUT.replace(" ", ", "),
        LAYOUT.replace("\n", "  # a comment\n\n  "),
        LAYOUT.replace("..", " \u2026 ").replace("=", " = ").replace("*", " * "),
        LAYOUT.replace("address 0x42", "Address: 42H write").replace("0x43", "67"),
    ],
)
def test_the_same_layout_as_people_type_it(text):
    assert part(text).table.same_order(part(LAYOUT).table)


def test_a_label_is_the_meaning_and_keeps_its_case():
    chip = part("address 1\nA B\nLABEL a  Lamp #2, =low fuel  # a comment")
    assert play(chip, [write(1, "10")]).last("A").meaning == "Lamp #2, =low fuel"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("A B", 1, "needs a line such as `address 0x42`"),
        ("adress 0x42", 1, "did you mean `address`"),
        ("address", 1, "write the address as"),
        ("address 0x42 reed", 1, "write the address as"),
        ("address 0x142", 1, "out of range 0x00..0xFF"),
        ("address 1\nA\naddress 1 read", 3, "both written and read"),
        ("address 1\n\n# note\nA $ B", 4, "cannot read '$'"),
        ("address 1\nD1..E4", 2, "D1..E4 is no run"),
        ("address 1\nD1..D99999", 2, "4096 bits at most"),
        ("address 1\n0*4000 x*97", 2, "4096 bits at most"),
        ("address 1\n0*0", 2, "out of range 1..4096"),
        ("address 1\nN:33", 2, "out of range 1..32"),
        ("address 1\nA DD=2", 2, "bits in wire order"),
        ("address 1\nD1..D4 D4", 2, "D4 stands twice"),
        ("address 1\nN:4\nN:5", 3, "5 bits here, but 4 in line 2"),
        ("address 1\nA DD=0\nB DD=0", 3, "cannot be told from that of line 2"),
        ("address 1\nA\nwhen B=1\nC D", 3, "unknown field B"),
        ("address 1\nwhen N=10\nN:2", 2, "10 is out of range 0..3"),
        ("address 1\nwhen A\nA", 2, "as in `when DT=1`"),
        ("address 1\nalways A", 2, "line of its own"),
        ("address 1\nA when B=1", 2, "line of its own"),
        ("address 1\nLT17\nlabel LT71 fuel", 3, "did you mean LT17"),
        ("address 1\nA\nlabel A", 3, "one field and its text"),
        ("address 1\nA\nlabel A \x1b[2J", 3, "plain text"),
        ("address 1\nA\nlabel A x\nlabel A y", 4, "label in line 3 too"),
        ("address 1\n" + "A" * 81, 2, "longer than 80"),
        ("address 1\n" + "x*4096\n" * 5, 6, "16384 bits at most"),
        ("address 1\n" + "x\n" * 257, 258, "256 transfers"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_names_the_file_the_line_and_the_cause(text, line, cause):
    with pytest.raises(Error) as caught:
        part(text)
    assert str(caught.value).startswith(f"my.layout, line {line}: ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("# nothing\naddress 1", "no transfer"), ("#" * 300_000, "at most")],
    ids=len,
)
def test_an_empty_or_huge_layout_is_refused(text, cause):
    with pytest.raises(Error, match=f"my.layout: .*{cause}"):
        part(text)


WORDS = (
    "address when always label read 0x87 1 0 x 0*4 x*2 DD=0 DD=1 DT=1 DT0=1 DT0 DT1 DT:2 D1..D4 "
    "D1:2 FC0..FC3 PF:4 L1A..L2B L2C W10..W23 W5 LT1 BU OC .. = : * # \u00e9"
)


@given(
    st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=4).map(" ".join), max_size=5),
    st.sampled_from(["ccb_fields", "lc75853", "lc75805"]),
)
def test_any_text_is_refused_or_decodes_its_own_lines(lines, chip):
    try:
        chip = part("\n".join(["address 0x87", *lines]), chip)
    except Error:
        return
    for line in chip.table.lines:
        bits = format(line.word(line.when.bits), f"0{line.width}b")
        rules = play(chip, [write(line.entry.address, bits)]).rules
        assert set(rules) <= {"unknown-mode"}
