import pytest

from ledchips.frames import CUT_END, CUT_START, Frame, Pin
from tests.vectors.lc75760 import MS, lit, reset, runs, start_up
from tests.vectors.run import play


def send(words, replies=None, before=(), **options):
    return play("lc75760", [*before, *runs(words, replies)], **options)


def timed(words, **timing):
    return [frame._replace(timing=timing) for frame in runs(words)]


@pytest.mark.parametrize(
    ("rule", "fires", "quiet"),
    [
        ("bad-length", "019B 029B0", "019B 029B"),
        ("bad-length", "019B 0000029B", "8100 0000029B"),
        ("write-locked", "3300 1F07", "3300 2001"),
        ("write-locked", "3500 2B00", "3500 3D00 2B00"),
        ("err-read-disabled", "2B00 E100", "2B20 E100"),
        ("err-read-disabled", "2B00 ED00", "ED00"),
        ("pwm-steps-clamped", "1313", "1312"),
        ("pf-aliased", "1337", "1332"),
    ],
)
def test_rule_on_words_alone(rule, fires, quiet):
    assert send(fires).rules == [rule]
    assert send(quiet).rules == []


@pytest.mark.parametrize(
    ("rule", "words", "fires", "quiet"),
    [
        ("reserved-bits", "8D00 0000", "0 0049", "0 FF09"),
        ("readback-mismatch", "019B 8100 0000", "0 0 009A", "0 0 009B"),
        ("readback-mismatch", "3200 C200 0000", "0 0 0002", "0 0 0004"),
        ("fault-reported", "C100 0000", "0 0001", "0 0080"),
        ("fault-reported", "C300 0000", "0 0000", "0 0001"),
        ("fault-reported", "CB00 CC00 0000", "0 0020 003F", "0 0000 003F"),
    ],
)
def test_rule_on_an_answer(rule, words, fires, quiet):
    assert send(words, fires).rules == [rule]
    assert send(words, quiet).rules == []


def test_exactly_the_unlisted_addresses_are_unknown():
    unknown = [a for a in range(256) if "unknown-address" in send(f"{a:02X}00").rules]
    gaps = [(0x2D, 0x30), (0x40, 0x80), (0xAD, 0xC0), (0xCE, 0xE0), (0xEE, 0xFF)]
    assert unknown == [a for first, last in gaps for a in range(first, last + 1)]


@pytest.mark.parametrize(
    ("lock", "unlock", "first", "last"),
    [
        (0x31, 0x36, 1, 12),
        (0x32, 0x37, 13, 19),
        (0x33, 0x38, 20, 31),
        (0x34, 0x39, 32, 42),
        (0x35, 0x3A, 43, 44),
    ],
)
def test_each_lock_guards_its_own_registers(lock, unlock, first, last):
    writes = " ".join(f"{address:02X}00" for address in range(1, 45))
    played = send(f"{lock:02X}00 {writes} {unlock:02X}00 {writes}")
    assert [each.frame - 1 for each in played.findings] == list(range(first, last + 1))


def test_a_lock_that_was_read_counts_as_known():
    assert send("C200 0155", "0 0001").rules == ["write-locked"]


def test_every_register_reads_its_reset_value():
    values = "00" * 12 + "09" * 6 + "20" + "00" * 14 + "3F" * 6 + "00" * 4 + "7F"
    words = " ".join(f"{address:02X}00" for address in range(0x81, 0xAD)) + " 0000"
    played = send(words, "0 " + bytes.fromhex(values).hex(" "), reset())
    assert (played.rules, len(played.values())) == ([], 12 * 7 + 2 + 6 + 12)


@pytest.mark.parametrize("pf", range(16))
def test_pwm_rate_and_most_steps(pf):
    divider = [
        2048,
        1920,
        1792,
        1664,
        1536,
        1408,
        1280,
        1152,
        1024,
        896,
        768,
        640,
        512,
        1024,
        1024,
        1024,
    ]
    steps = [1024, 128, 256, 128, 512, 128, 256, 128, 1024, 128, 256, 128, 512, 1024, 1024, 1024]
    for control, clock in (("2B08", 200e3), ("2B04", 200e3), ("2B0C", 150e3)):
        played = send(f"{control} 13{pf << 2 | 3:02X} 1400 1500")
        assert played.last("PF").quantity == pytest.approx(clock / divider[pf])
        assert played.last("W1").quantity == pytest.approx(100 / steps[pf])


def test_no_rule_fires_on_an_assumed_value():
    played = send("8100 AC00 C200 0000", "0 0055 0000 001F")
    assert played.rules == []
    assert played.model.devices[0].sure("CA1") == 0x55


def test_without_sout_a_read_gives_no_row_and_no_value():
    played = send("8100 0000")
    assert (played.rows, played.model.devices[0].sure("CA1")) == ([], None)


def test_a_read_on_err_is_a_request_without_a_value():
    played = send("2B20 E100 0000", "0 0 00FF")
    assert [row[2:5] for row in played.rows if row.frame > 1] == [("command", "ERR_READ_C1", None)]


def test_an_answer_is_taken_before_the_write_that_fetches_it():
    played = send("0111 8100 0122", "0 0 0011")
    assert [(row.op, row.value) for row in played.rows[1:]] == [("read", 0x11), ("write", 0x22)]
    assert played.rules == []


@pytest.mark.parametrize("words", ["01FF 2001", "2001 01FF"])
def test_current_out_of_range_needs_the_resistor_and_a_lit_led(words):
    assert send(words, rext="11k").rules == ["current-out-of-range"]
    assert send(words, rext="12k").rules == send(words).rules == []
    assert send(words.replace("2001", "2002"), rext="11k").rules == []
    assert send(words.replace("01FF", "01E9"), rext="11k").rules == []


def test_a_current_without_its_resistor_is_a_share_of_full_scale():
    assert send("017F").rows[0][6:8] == (50, "%")


def test_commands_clear_what_they_name():
    device = send("3B00 3C00", before=reset()).model.devices[0]
    assert [device.sure(name) for name in ("POR", "CERR", "OERR", "RAJ12", "IR")] == [0, 0, 0, 0, 1]
    assert send("C100 3C00", "0 0040").model.devices[0].sure("CERR") == 1
    assert send("C100 3E00", "0 0040").model.devices[0].sure("CERR") == 0
    assert send("3E00 3F00").model.devices[0].sure("CERR") is None


def test_soft_reset_turns_the_leds_off_and_keeps_the_faults():
    played = send("2001 C800 3B00 3D00", "0 0 0002 0", rext="12k")
    device = played.model.devices[0]
    assert [device.sure(name) for name in ("POR", "ROP1", "ROP2", "TSD125")] == [1, 0, 1, None]
    assert lit(played) == {}


def test_res_turns_the_leds_off_at_its_fall():
    played = play("lc75760", [*runs("2001"), Pin(50 * MS, "res", 0)])
    changes = [(each.time, each.drive.on) for each in played.outputs if each.channel == "LD1"]
    assert changes == [(11 * MS, True), (50 * MS, False)]


@pytest.mark.parametrize(
    "pins",
    [
        [Pin(0, "res", 0, True)],
        reset()[:2],
        reset(rise=10 * MS + 500),
        [Pin(10 * MS + 9, "res", 0)],
    ],
)
def test_a_frame_in_reset_changes_nothing(pins):
    played = send("019B", before=pins)
    assert (played.rules, played.rows[0].ignored) == (["access-in-reset"], True)
    assert played.model.devices[0].sure("CA1") == 0


def test_the_frame_after_one_in_reset_is_taken():
    events = [*reset(rise=10 * MS + 500), *runs("019B 029B")]
    assert [row.ignored for row in play("lc75760", events).rows] == [True, False]


def test_a_stray_clock_in_reset_is_wiped_out():
    played = play("lc75760", [*reset(), Frame(1, 2 * MS, 9 * MS, None, None, 17, 0x1019B)])
    assert (played.rules, played.model.devices[0].sure("CA1")) == ([], 0x9B)


def test_a_reset_drops_the_answer():
    first, second = runs("8100 0000", "0 00FF")
    assert play("lc75760", [first, *reset(12 * MS, 14 * MS)[1:], second]).rows == []


@pytest.mark.parametrize(
    ("symbol", "interval", "limit"),
    [
        ("fCLK", "period", 500),
        ("tCKH", "high", 250),
        ("tCKL", "low", 250),
        ("tDS", "setup", 100),
        ("tDH", "hold", 100),
        ("tLTS", "clock_to_latch", 200),
        ("tLTH", "latch_to_clock", 200),
        ("tWLT", "latch_high", 350),
    ],
)
def test_limit(symbol, interval, limit):
    broken = play("lc75760", timed("019B", **{interval: limit - 2}))
    assert [(each.rule, each.subject) for each in broken.findings] == [("timing", symbol)]
    assert play("lc75760", timed("019B", **{interval: limit - 1})).rules == []


@pytest.mark.parametrize(
    ("fall", "rise", "symbols"),
    [(MS, 2 * MS - 2, ["tWRES"]), (MS, 9 * MS + 2, ["t2"]), (8 * MS, 9 * MS, [])],
)
def test_reset_limits(fall, rise, symbols):
    played = send("019B 029B", before=reset(fall, rise))
    assert [each.subject for each in played.findings] == symbols


def test_sout_too_slow_for_an_answer_or_a_chain():
    slow = play("lc75760", timed("019B 8100 0000 029B", low=1498))
    assert [(each.rule, each.frame) for each in slow.findings] == [("sout-too-slow", 3)]
    assert play("lc75760", timed("8100 0000", low=1499)).rules == []
    assert play("lc75760", timed("019B019B", low=1598), 2).rules == ["sout-too-slow"]
    assert play("lc75760", timed("019B019B", low=1599), 2).rules == []


def test_a_wrong_length_hides_other_findings_but_not_timing():
    played = play("lc75760", timed("02D00", high=10))
    assert played.rules == ["timing", "bad-length"]


def test_the_start_up_sequence_is_clean_from_any_bit_on():
    frames = start_up()
    for index in range(0, len(frames), 3):
        for left in (1, 7, 16):
            first, mask = frames[index], (1 << left) - 1
            cut = first._replace(clocks=left, data=first.data & mask, reply=first.reply & mask)
            played = play("lc75760", [cut._replace(flags=CUT_START), *frames[index + 1 :]])
            assert set(played.rules) <= {"fault-reported"}


def test_a_read_out_at_the_end_needs_no_latch():
    request, answer = runs("8100 0000", "0 0042")
    played = play("lc75760", [request, answer._replace(flags=CUT_END, status="truncated")])
    assert (played.frames[1].status, played.last("CA1").value) == ("ok", 0x42)


def test_a_capture_may_start_between_a_read_and_its_read_out():
    assert send("0000019B", "81420000").rules == []
    assert send("0000019B", "00000000").rules == ["bad-length"]
