import pytest

from ledchips.chips import get_chip
from ledchips.frames import CUT_START, OVERLONG, TRUNCATED, Pin
from ledchips.model import Config
from tests.vectors.bd12801 import MS, run, spi, timeline, vsync, writes
from tests.vectors.run import Played

CHIP = get_chip("bd12801")
BOARD = {"riset": "6.3k", "extclk": "4MHz"}
ON = "41 19 30"
ASLEEP = Pin(0, "en", 0, initial=True)


def answer(register, word):
    return spi(f"41 {register} 00 00 00 00", f"00 00 00 41 {register} {word}")


# Traffic for three devices that breaks the rule, and the nearest traffic that does not.
CASES = [
    ("partial-byte", [spi("41 03 3C", clocks=25, data=0x41033C << 1)], ["41 03 3C 00"]),
    ("short-frame", ["41"], ["41 03 3C"]),
    ("short-frame", ["01 02"], ["01 02 03 3C 29"]),
    ("short-frame", ["01 03 02 1C 3C"], ["01 03 02 1C 3C 29"]),
    ("short-frame", ["FF 03 3C 3C"], ["FF 03 3C 3C 3C 00 00"]),
    ("short-frame", ["41 83 00 00 00"], ["41 83 00 00 00 00"]),
    ("missing-dummy", ["42 03 3C"], ["42 03 3C 00"]),
    ("missing-dummy", ["C0 03 3C 00"], ["C0 03 3C 00 00 00 00"]),
    ("missing-dummy", ["FF 03 3C 3C 3C 00"], ["FF 03 3C 3C 3C FF FF FF FF"]),
    ("bad-device-address", ["40 03 3C"], ["41 03 3C"]),
    ("bad-device-address", ["7F 03 3C"], ["43 03 3C 00 00"]),
    ("bad-device-address", ["C1 03 3C 00 00"], ["C0 03 3C 00 00"]),
    ("bad-device-address", ["00 00 00"], [spi("", status="empty")]),
    ("leading-zero", ["00 42 03 3C"], ["42 03 3C 00"]),
    ("no-such-device", ["44 03 3C 00 00 00"], ["43 03 3C 00 00 00"]),
    ("broadcast-read", ["BF 02 83 00 00 00 00 00"], ["03 02 83 00 00 00 00 00"]),
    ("bad-length", ["01 00 18"], ["01 02 18 00 00"]),
    ("bad-length", ["01 49 80" + " 00" * 76], ["01 48 80" + " 00" * 75]),
    ("bad-length", ["01 82 18 00 00"], ["01 02 18 00 00"]),
    ("bad-register", ["41 D0 00 00 00 00"], ["41 CF 00 00 00 00"]),
    ("write-read-only", ["01 02 47 FF 00"], ["01 02 46 FF 00"]),
    ("write-read-only", ["41 4F 00"], ["41 47 00"]),
    ("reserved-bits", ["41 00 01"], ["41 00 00"]),
    ("reserved-bits", ["41 06 02"], ["41 06 D1"]),
    ("reserved-bits", ["01 04 18 FF 3F FF 7F"], ["01 04 18 FF 3F FF 3F"]),
    ("ledsh-invalid", ["41 02 08"], ["41 02 09"]),
    ("ssmask-too-small", ["41 03 02"], ["41 03 03"]),
    ("errmask-clamped", ["41 04 02"], ["41 04 03"]),
    ("pwmfreq-while-dimming", ["41 01 00", ON, "41 01 01"], ["41 01 00", ON, "41 01 00"]),
    ("pwmfreq-while-dimming", ["41 01 00", ON, "41 01 01"], [ON, "41 01 01"]),
    ("ledopen-while-dimming", ["41 05 07", ON, "41 05 06"], ["41 05 07", ON, "41 05 01"]),
    ("ledopen-while-dimming", ["41 05 07", ON, "41 05 06"], ["41 05 07", "41 05 06", ON]),
    ("current-out-of-range", [ON, "41 38 29"], [ON, "41 38 2A"]),
    ("current-out-of-range", ["41 38 29", ON], ["41 38 29", "41 1B 20"]),
    ("pulse-too-short", ["41 38 FF", "01 02 18 01 20"], ["41 38 FF", "01 02 18 02 20"]),
    ("pulse-too-short", ["41 38 80", "01 02 18 06 20"], ["41 38 80", "01 02 18 07 20"]),
    ("pulse-too-short", ["01 02 18 00 20", "41 38 FF"], ["01 02 18 00 20"]),
    ("vsync-during-frame", [vsync(MS, True), spi(ON, at=MS - 9)], [vsync(MS), ON]),
    ("access-in-standby", [ASLEEP, ON], [ASLEEP, Pin(MS, "en", 1), ON]),
    ("access-in-standby", [ASLEEP, Pin(MS, "en", 1), spi(ON, at=MS - 9)], [ON]),
    ("fault-reported", [answer("CD", "02")], [answer("CD", "00")]),
    ("readback-mismatch", ["41 03 10", answer("83", "3C")], [answer("83", "10")]),
    ("no-echo", [spi("41 83 00 00 00 00", "FF" * 6)], [spi("41 03 3C", "00 00 00")]),
    ("chain-length", [spi("41 03 3C", "00 41 03")], [spi("41 03 3C 00", "00 00 00 41")]),
    ("chain-length", ["FF 03 11 12 13 14 00 00 00"], ["FF 03 11 12 13 00 00 00 00"]),
    ("timing", [spi(ON, timing={"period": 198})], [spi(ON, timing={"period": 199})]),
]


@pytest.mark.parametrize(("rule", "broken", "sound"), CASES)
def test_rule(rule, broken, sound):
    assert run(*broken, **BOARD).rules == [rule]
    assert run(*sound, **BOARD).rules == []


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == {rule.id for rule in CHIP.all_rules}


def test_a_current_above_130_milliamps_is_flagged_only_once_it_is_known():
    assert run(ON, riset="5k").rules == []
    assert run(ON, "41 38 FF", riset="5k").rules == ["current-out-of-range"]


@pytest.mark.parametrize(
    ("symbol", "interval", "broken", "sound"),
    [
        ("fSCLK", "byte_period", 10_002, 10_000),
        ("DSCLK", "share_min", 0.39, 0.4),
        ("DSCLK", "share_max", 0.61, 0.6),
        ("tSCLKH", "high", 68, 70),
        ("tSCLKL", "low", 68, 70),
        ("tSDIS", "setup", 38, 40),
        ("tSDIH", "hold", 23, 25),
        ("tSCSBS", "select_to_clock", 98, 100),
        ("tSCSBH", "clock_to_deselect", 98, 100),
        ("tSCSBHP", "deselected", 998, 1000),
    ],
)
def test_bus_limit(symbol, interval, broken, sound):
    (finding,) = run(spi(ON, timing={"period": 1000, interval: broken})).findings
    assert finding.subject == symbol
    assert not run(spi(ON, timing={"period": 1000, interval: sound})).findings


@pytest.mark.parametrize(
    ("symbol", "events", "broken", "sound"),
    [
        ("tSCSBVS", lambda gap: [spi(ON, at=0), vsync(MS // 10 + gap)], 9_998, 10_000),
        ("tSCSBVH", lambda gap: [vsync(MS), spi(ON, at=MS + gap)], 9_998, 10_000),
        ("tVSYNMIN", lambda gap: [vsync(MS), Pin(MS + gap, "vsync", 0)], 49_998, 50_000),
        ("fVSYNCLK", lambda gap: [vsync(MS), vsync(MS + gap)], 1_666_660, 1_666_667),
        ("fVSYNCLK", lambda gap: [vsync(MS), vsync(MS + gap)], 20 * MS + 2, 20 * MS),
    ],
)
def test_vsync_limit(symbol, events, broken, sound):
    assert [finding.subject for finding in run(*events(broken)).findings] == [symbol]
    assert not run(*events(sound)).findings


def test_vsync_may_rest_during_standby():
    assert not run(vsync(MS), Pin(2 * MS, "en", 0), Pin(90 * MS, "en", 1), vsync(95 * MS)).rules


def test_vsync_during_a_frame_is_blamed_on_that_frame():
    (finding,) = run(ON, vsync(MS, True), spi(ON, at=MS - 9)).findings
    assert finding.frame == 2


def test_bytes_that_stay_in_the_chain_are_shown_as_not_taken():
    played = run("03 03 38 01 02 03 00")
    assert [(row.value, row.ignored) for row in played.rows] == [(1, False), (2, False), (3, True)]
    assert played.model.devices[2].sure("LCDAC3") is None


def test_a_leading_zero_moves_a_write_one_device_nearer():
    assert writes(run("00 42 03 10")) == [(1, "SSMASK", 16)]
    assert writes(run("00 41 03 10")) == []
    assert writes(run("00 FF 03 10 20 30 00", devices=2)) == [(1, "SSMASK", 32), (2, "SSMASK", 48)]


def test_a_small_errmask_is_shown_as_written_and_stored_as_3():
    played = run("41 04 00", answer("84", "03"))
    assert [row.value for row in played.rows] == [0, 3]
    assert played.rules == ["errmask-clamped"]


def test_a_read_without_sdo_gives_no_row():
    played = run("41 83 00 00 00 00")
    assert (played.rows, played.rules) == ([], [])


def test_the_echo_places_the_answer_even_if_the_chain_length_is_wrong():
    played = run(spi("41 83 00 00 00 00", "00 41 83 10 00 00"))
    assert played.values() == {"SSMASK": 16}


def test_faults_are_named_by_channel():
    played = run(spi("01 08 C8" + " 00" * 11, "00 00 00 01 08 C8 00 01 80 00 01 01 04 00"))
    assert played.last("ERLOP").meaning == "LED1, LED16 open"
    assert [finding.subject for finding in played.findings] == [
        "ERLOP",
        "ERLSH",
        "WARISET",
        "WARTSD",
    ]


def two_answers(register, words):
    return spi(f"01 02 {register} 00 00 00 00 00", f"00 00 00 01 02 {register} {words}")


@pytest.mark.parametrize(
    ("register", "field"), [("C9", "ERLOP"), ("CB", "ERLSH"), ("CE", "WARTSD")]
)
def test_both_rows_of_a_fault_field_show_what_this_frame_read(register, field):
    played = run(*[two_answers(register, words) for words in ("00 00", "00 01", "01 00")])
    rows = [(row.field, row.value, row.assumed) for row in played.rows]
    assert rows == [(field, value, False) for value in (0, 0, 0x100, 0x100, 1, 1)]


def test_a_duty_read_whole_is_not_assumed_and_is_still_held_against_the_write():
    played = run(two_answers("98", "34 02"))
    rows = [(row.field, row.value, row.assumed) for row in played.rows]
    assert rows == [("DTY01", 0x234, False), ("DTYEN01", 0, False), ("DTY01", 0x234, False)]
    assert run("01 02 18 34 03", two_answers("98", "34 02")).rules == ["readback-mismatch"]


def test_only_a_reset_clears_a_ground_short():
    found = [answer("CD", "03"), "41 06 11"]
    device = run(*found).model.devices[0]
    assert (device.get("WARSCP"), device.get("WARISET")) == (1, 0)
    assert run(*found, Pin(MS, "en", 0)).model.devices[0].sure("WARSCP") == 0


def test_a_flag_drops_with_its_detector():
    device = run("41 06 00", answer("CB", "01"), answer("CE", "01"), "41 05 03").model.devices[0]
    assert (device.get("ERLSH"), device.get("WARTSD")) == (1, 0)


def test_a_frame_in_standby_changes_nothing():
    played = run(ASLEEP, "41 03 10")
    assert [row.ignored for row in played.rows] == [True]
    assert played.model.devices[0].sure("SSMASK") == 60


def test_a_frame_that_the_capture_cuts_is_listed_but_not_decoded():
    played = run(spi("50 00 41", status=TRUNCATED, flags=CUT_START))
    assert (len(played.frames), played.rows, played.rules) == (1, [], [])


@pytest.mark.parametrize(
    "odd", ["01 01 03 3C", "01 06 4E 00 00 00 00 0F 3C", spi(ON, status=OVERLONG)]
)
def test_what_an_undefined_frame_may_have_changed_is_assumed(odd):
    assert run("41 03 10", odd).model.devices[0].sure("SSMASK") is None


def unsized(*events):
    model = CHIP.model(CHIP, Config(devices_known=False))
    model.feed(timeline(events))
    return Played(model)


def test_a_default_chain_length_raises_no_alarm_and_says_what_fits():
    played = unsized("FF 03 11 12 13 00 00", "43 04 10 00 00", "C0 05 07 00 00")
    assert played.rules == ["chain-length"] * 2
    assert "devices=3" in played.findings[0].message
    assert played.values(3) == {"ERRMASK": 16, "TSDWEN": 1, "LEDSHEN": 1, "LEDOPEN": 1}


def test_rules_that_need_no_chain_length_hold_without_one():
    assert "missing-dummy" in unsized("43 03 3C 00").rules
    assert unsized("51 03 3C" + " 00" * 16).rules == ["no-such-device"]


@pytest.mark.parametrize("play", [run, unsized])
def test_remembering_sound_shapes_changes_no_result(play, monkeypatch):
    sound = [each for case in CASES for each in case[2] if not isinstance(each, Pin)]
    broken = [each for case in CASES for each in case[1] if not isinstance(each, Pin)]
    events = [*sound, *broken, *sound, *broken, Pin(900 * MS, "en", 0), *sound]
    quick = play(*events)
    monkeypatch.setattr("ledchips.chips.bd12801.model._MOST_ROUTES", 0)
    slow = play(*events)
    assert (quick.rows, quick.findings) == (slow.rows, slow.findings)


def test_a_repeated_shape_carries_new_data_and_reaches_devices_that_join_later():
    played = unsized("C0 38 01", "C0 38 02", "42 39 03 00", "C0 38 04", "42 39 05 00")
    assert [(row.device, row.value, row.ignored) for row in played.rows] == [
        (1, 1, False),
        (1, 2, False),
        (2, 3, False),
        (1, 4, False),
        (2, 4, True),
        (2, 5, False),
    ]
