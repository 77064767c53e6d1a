import gzip

import numpy as np
import pytest

from capture_tools.readers import open_capture
from ledchips.errors import Error
from tests.readers.files import EXPECTED, LEVELS, NAMES, length, read, rules, save, vcd_text

TEXT = vcd_text()


def dump(folder, body, declarations="$var wire 1 ! a $end", scale="$timescale 1us $end"):
    return open_capture(save(folder, f"{scale}\n{declarations}\n$enddefinitions $end\n{body}"))


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.rstrip(),
        TEXT.replace("\n", " "),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", " \n\n\t"),
        TEXT.replace("#29\n", "$comment #1 is b1 no change $end\n#29\n"),
        TEXT.replace("\n1#", "\nb1 #").replace("\n0b", "\n0 b"),
        "META samplerate: 1000000\n" + TEXT,
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        gzip.compress(TEXT[:999].encode()) + gzip.compress(TEXT[999:].encode()),
        vcd_text("\n100ns\n", 10),
        vcd_text("10 PS", 10**5),
        vcd_text("1fs", 10**9),
    ],
    ids=range(16),
)
def test_the_same_dump_saved_in_other_ways(tmp_path, content):
    capture = open_capture(save(tmp_path, content))
    assert (capture.channels, capture.sample_rate) == (NAMES, None)
    assert (read(capture), length(capture), rules(capture)) == (EXPECTED, len(LEVELS), [])
    assert capture.resolution / capture.rate == pytest.approx(1e-6)


def test_vectors_become_bits_and_short_values_extend_left(tmp_path):
    declarations = "$var reg 3 b bus [2:0] $end $var reg 2 r up[4:5] $end $var real 64 s v $end"
    capture = dump(tmp_path, "#0 b1 b b10 r r1.5 s #2 B110 b #3 b0 b b1 r #9\n", declarations)
    assert capture.channels == ("bus[2]", "bus[1]", "bus[0]", "up[4]", "up[5]")
    assert read(capture) == [(0, 0b01100), (2, 0b01011), (3, 0b10000)]


def test_a_name_gets_its_scope_only_where_it_must(tmp_path):
    declarations = """$scope module tb $end $var reg 1 ! clk $end
        $scope module u1 $end $var wire 1 ! clk $end $var wire 1 " q $end $upscope $end
        $scope module u2 $end $var wire 1 # clk $end $var wire 1 % q $end
        $var wire 1 & Channel 0 $end $upscope $end $upscope $end"""
    names = dump(tmp_path, "#0 0!\n", declarations).channels
    assert names == ("clk", "tb.u1.q", "tb.u2.clk", "tb.u2.q", "Channel 0")


def test_long_codes_that_begin_alike_stay_apart(tmp_path):
    one, two = "signal_number_1", "signal_number_2"
    declarations = f"$var wire 1 {one} a $end $var wire 1 {two} b $end"
    capture = dump(tmp_path, f"#0 0{one} 1{two} #1 1{one} #2\n", declarations)
    assert read(capture) == [(0, 2), (1, 3)]


def test_x_makes_no_edge_and_is_reported_for_the_channels_that_are_read(tmp_path):
    declarations = '$var wire 1 ! a $end $var wire 1 " b $end'
    capture = dump(tmp_path, '#0 x! 0" #2 1! #4 X! #5 1! #6 0! #7\n', declarations)
    assert read(capture) == [(0, 1), (6, 0)]
    assert [(it.rule, it.time, it.count) for it in capture.problems] == [("unknown-level", 0, 2)]
    read(capture, [1])
    assert rules(capture) == []


def test_z_is_high_and_is_reported(tmp_path):
    capture = dump(tmp_path, "#0 z! #2 0! #4 z! #7\n")
    assert (read(capture), rules(capture)) == ([(0, 1), (2, 0), (4, 1)], ["floating-level"])


def test_a_signal_without_a_first_value_is_low_and_is_reported(tmp_path):
    capture = dump(tmp_path, "#0 #3 1! #7\n")
    assert (read(capture), rules(capture)) == ([(0, 0), (3, 1)], ["unknown-level"])


@pytest.mark.parametrize(
    ("body", "edges"),
    [
        ("#100 0! #105 1! #105 0! #107 0! #107 1!\n", [(0, 0), (7, 1)]),
        ("$dumpvars 1! $end #5 0!\n", [(0, 1), (5, 0)]),
        ("#-20 1! #-5 0! #5 1!\n", [(0, 1), (15, 0), (25, 1)]),
        ("#0 L!\n#3.2 H!\n#4.25 0!\n", [(0, 0), (3.2, 1), (4.25, 0)]),
        ("#0 0! #1234567890123456789 1!\n", [(0, 0), (pytest.approx(1234567890123456789), 1)]),
    ],
)
def test_time_stamps(tmp_path, body, edges):
    assert read(dump(tmp_path, body)) == edges


@pytest.mark.parametrize("scale", ["", "$timescale 0ps $end"])
def test_without_a_time_scale_the_times_are_called_a_guess(tmp_path, scale):
    assert rules(dump(tmp_path, "#0 0!\n", scale=scale)) == ["no-sample-rate"]


def test_a_long_dump_is_the_same_wherever_its_blocks_end(tmp_path):
    steps = np.random.default_rng(0).integers(1, 999, 60_000)
    times = np.cumsum(steps) - steps[0]
    body = "".join(
        f"#{time}\nb{at % 4:b} b\n" + "$comment b1 b $end\n" * (at % 3 == 0)
        for at, time in enumerate(times)
    )
    capture = dump(tmp_path, body, "$var wire 2 b bus $end")
    assert read(capture, [1, 0]) == [(time, at % 4) for at, time in enumerate(times.tolist())]


@pytest.mark.parametrize("end", ["#3", "1", "b1 ", "#", "$comment and th"])
def test_a_dump_that_stops_in_mid_word_says_so(tmp_path, end):
    capture = dump(tmp_path, "#0 0! #20 1! #25\n" + end)
    assert (read(capture), rules(capture)) == ([(0, 0), (20, 1)], ["capture-cut-off"])


def test_a_cut_gzip_gives_its_beginning(tmp_path):
    packed = gzip.compress(TEXT.encode(), 0)
    capture = open_capture(save(tmp_path, packed[: len(packed) * 3 // 4]))
    found = read(capture)
    assert len(found) > 60 and found == EXPECTED[: len(found)]
    assert rules(capture) == ["capture-cut-off"]


@pytest.mark.parametrize(
    ("body", "declarations", "words"),
    [
        ("#5 0!\n#4 1!\n", "", "line 5: '#4' is earlier"),
        ("#0 0!\n1?\n", "", r"line 5: '1\?' changes a signal that no \$var"),
        ("#0 0!\n#1e3\n", "", "line 5: '#1e3' is not a whole time"),
        ("#0 0!\nq!\n", "", "line 5: 'q!' is neither"),
        ("#0 0!\nb2 !\n", "", "line 5: 'b2' is not a logic value"),
        ("#0 0!\n" + "1" * (3 << 20), "", "line 5: is over"),
        ("", "", "no samples"),
        ("#0 0!\n", "$var wire 999999999 % wide $end", "over 100,000 bits"),
        ("#0 0!\n", "$scope module m $end " * 300, "over 256 deep"),
        ("#0 0!\n", "$timescale 1 week $end", "1 week"),
    ],
    ids=range(10),
)
def test_a_broken_dump_is_refused_with_the_place(tmp_path, body, declarations, words):
    with pytest.raises(Error, match=words):
        read(dump(tmp_path, body, "$var wire 1 ! a $end " + declarations))
