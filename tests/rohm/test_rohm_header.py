import pytest

from ledchips.families.rohm import count_chain, frame_labels
from ledchips.frames import TRUNCATED
from tests.vectors.bd12801 import spi, timeline


@pytest.mark.parametrize(
    ("sdi", "label"),
    [
        ("43 02 11 00 00", "WRITE device 3, register 0x02, 1 byte"),
        ("80 03 02 0F 3C 29", "WRITE_ALL_SAME register 0x02, 3 bytes"),
        ("FF 7F 09", "WRITE_ALL_DIFFERENT register 0x7F, 1 byte"),
        ("3E 02 83", "READ device 62, register 0x03, 2 bytes"),
    ],
)
def test_a_header_is_labelled_whatever_the_part(sdi, label):
    assert frame_labels(spi(sdi))[0] == label


@pytest.mark.parametrize(
    "frame", [spi("01 02"), spi("C1 02 00"), spi("41 02 11", status=TRUNCATED)]
)
def test_what_is_no_header_gets_no_label(frame):
    assert frame_labels(frame) == []


@pytest.mark.parametrize(
    ("frames", "length", "doubtful"),
    [
        ([], None, False),
        (["41 03 3C"], None, False),
        ([spi("41 03 3C 00 00 00", "00 00 00 00 41 03"), "C0 03 3C"], 4, False),
        (["C0 03 3C 00 00", "42 83 00 00 00 00"], 3, False),
        (["BF 20 18" + " FF 2F" * 32 + " 00", "C0 03 3C 00 00 00 00"], 2, False),
        (["C0 03 3C" + " 00" * 15], 16, False),
        (["BF 20 18" + " FF 2F" * 32 + " 00 00 00"], 2, True),
        (["BF 20 18" + " FF 2F" * 32], 2, True),
        (["FF 02 09 1A 2B"], 3, True),
        (["C0 03 3C 00 00", "C0 03 3C 00", "C0 03 3C 00 00"], 3, True),
        (["43 03 3C 00 00", "C0 03 3C 00"], 3, True),
        (["42 03 3C 00"], 2, True),
    ],
)
def test_the_chain_length_comes_from_the_traffic(frames, length, doubtful):
    found, doubt = count_chain(timeline(frames), 16)
    assert (found, bool(doubt)) == (length, doubtful)
