import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchips.chips import get_chip
from ledchips.frames import NACK, OPEN
from ledchips.model import Config
from tests.vectors.an30259 import messages, read, run, write
from tests.vectors.bd12801 import MS

CHIP = get_chip("an30259")
RESET = "00 01"
FAST = "8B 00 00"  # LED1's slopes take next to no time

# Traffic that breaks the rule, and the nearest traffic that does not.
CASES = [
    ("nack", [write("", 0x33, nacked=0)], [write("", 0x34, nacked=0)]),
    ("nack", [write("03 10", nacked=2)], ["03 10"]),
    ("nack", [read("", nacked=0)], ["03", read("10")]),
    ("bad-register", ["15 00 00"], ["14 00"]),
    ("bad-register", ["95", read("00 00")], ["94", read("00")]),
    ("block-overrun", ["94 00 00 00"], ["93 00 00"]),
    ("block-overrun", ["94", read("00 00")], ["93", read("00 00")]),
    ("no-auto-increment", ["03 01 02 03"], ["83 01 02 03"]),
    ("no-auto-increment", ["03", read("01 01")], [read("01 01")]),
    ("reserved-bits", ["01 08"], ["01 77"]),
    ("reserved-bits", ["00 02"], ["00 01"]),
    ("readback-mismatch", ["03 10", read("11")], ["03", read("11"), read("12")]),
    ("readback-mismatch", ["03 10", RESET, "03", read("10")], ["03 10", RESET, "03", read("00")]),
    ("readback-mismatch", ["03 10", read("11")], [RESET, read("01")]),
    ("duty-order", ["09 78", "01 11"], ["09 88", "01 11"]),
    ("duty-order", ["01 11", "89 F8 09"], ["01 11", "89 F8 08"]),
    ("duty-order", ["09 78", "01 11"], ["09 78", "01 01", "01 10"]),
    ("duty-order", ["09 F8", "0A 09", "01 11"], ["0A 09", "01 11"]),
    # 127 steps of 4 ms are 0.508 s.
    (
        "slope-cut-short",
        [RESET, "8B 11 00", "06 11", "01 11"],
        [RESET, "8B 01 00", "06 11", "01 11"],
    ),
    (
        "slope-cut-short",
        [RESET, "8B 00 11", "06 11", "01 11"],
        [RESET, "8B 00 11", "06 21", "01 11"],
    ),
    ("slope-cut-short", [RESET, FAST, "06 10", "01 11"], [FAST, "06 10", "01 11"]),
    ("timing", [write("03", timing={"low": 900})], [write("03", 0x50, timing={"low": 900})]),
]


@pytest.mark.parametrize(("rule", "broken", "sound"), CASES)
def test_rule(rule, broken, sound):
    assert run(*broken).rules == [rule]
    assert run(*sound).rules == []


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == {rule.id for rule in CHIP.all_rules}


@pytest.mark.parametrize(
    ("symbol", "interval", "least"),
    [
        ("fSCL", "period", 2500),
        ("tHD:STA", "start_hold", 600),
        ("tLOW", "low", 1300),
        ("tHIGH", "high", 600),
        ("tSU:STA", "start_setup", 600),
        ("tSU:DAT", "setup", 100),
        ("tSU:STO", "stop_setup", 600),
        ("tBUF", "bus_free", 1300),
    ],
)
def test_limit(symbol, interval, least):
    (finding,) = run(write("03", timing={interval: least - 2})).findings
    assert finding.subject == symbol
    assert not run(write("03", timing={interval: least})).findings


def test_four_devices_among_other_chips():
    played = run(write("03 01", 0x33), write("03 02", 0x50), write("04", 0x31), read("07", 0x33))
    assert [(row.device, row.field, row.value) for row in played.rows] == [
        (4, "LED1CC", 1),
        (4, "LED1CC", 7),
    ]
    assert len(played.frames) == 4
    assert [device.number for device in played.model.present()] == [2, 4]


def test_a_refused_byte_is_shown_as_not_taken():
    played = run(write("83 01 02", nacked=3))
    assert [(row.value, row.ignored) for row in played.rows] == [(1, False), (2, True)]
    assert played.model.devices[0].sure("LED2CC") is None


def test_a_device_that_never_answers_is_not_present():
    assert run(write("03 01", nacked=0)).model.present() == []


def test_without_auto_increment_the_last_byte_stays():
    device = run("03 01 02").model.devices[0]
    assert (device.sure("LED1CC"), device.sure("LED2CC")) == (2, None)


def test_a_read_is_raw_until_a_sub_address_is_seen_and_absent_without_a_reply():
    assert run(read("10")).rows == run("03", read("10", reply=None)).rows == []


def test_a_reset_reaches_one_device_only():
    first, second = run("03 10", write("03 10", 0x31), RESET).model.devices[:2]
    assert (first.sure("LED1CC"), first.sure("SRESET"), second.sure("LED1CC")) == (0, 0, 16)


def lit(*events):
    outputs = run(*events).outputs
    assert [each.time for each in outputs] == sorted(each.time for each in outputs)
    return [(each.time / MS, each.channel, *each.drive[1:4]) for each in outputs if each.drive.on]


def test_an_led_lights_after_its_delay_in_either_mode():
    setup = [RESET, "82 42 0A 14", "0A 10", "0E 10"]
    assert lit(*setup, write("01 23", at=MS * 9 // 10), write("04 1E", at=200 * MS)) == [
        (125, "LED2", 2.0, None, False),
        (200.1, "LED2", 3.0, None, False),
        (501, "LED1", 1.0, 1, False),
    ]


def test_an_led_that_is_switched_off_during_its_delay_never_lights():
    assert lit(RESET, "0A 10", "01 01", write("01 00", at=400 * MS)) == []


def test_the_moment_is_assumed_if_the_led_may_have_been_on_already():
    setup = ["82 40 0A", "0A 10"]
    assert [row[-1] for row in lit(*setup, "01 01")] == [True]
    assert [row[-1] for row in lit(*setup, "01 00", "01 01")] == [False]


def test_an_led_that_is_read_as_on_has_no_delay_left():
    assert [row[0] for row in lit("0A 10", "01", read("01"))] == [0.6]


def test_external_pwm_leaves_the_duty_unknown():
    assert [row[3] for row in lit(RESET, "01 01", "02 48", "02 68")] == [1, None]


def test_switching_off_in_mid_run_is_a_row():
    assert [each.drive.on for each in run("01 00").outputs] == [False] * 3


@st.composite
def message(draw):
    sub_address = draw(st.sampled_from([0, 1, 3, 0x80, 0x81, 0x89, 0x93, 0x15, 0xFF]))
    data = bytes([sub_address]) + draw(st.binary(max_size=24))
    data = data[: draw(st.sampled_from([0, 1, 2, 30, 30]))]
    frame = draw(st.sampled_from([write, write, read]))(
        data.hex(), draw(st.sampled_from([48, 49, 80]))
    )
    nacked = draw(st.sampled_from([None, None, 0, len(data) // 2, len(data)]))
    if nacked is not None and (frame.kind == "write" or nacked == 0):
        frame = frame._replace(nacked=nacked, status=NACK)
    return frame._replace(timing={"low": draw(st.sampled_from([900, 2000]))})


def growing(frame):
    """A message as the sigrok plugin feeds it: again after each byte, then closed."""
    for clocks in range(0, frame.clocks + 1, 8):
        left = frame.clocks - clocks
        refused = frame.nacked is not None and frame.nacked <= clocks // 8
        yield frame._replace(
            clocks=clocks,
            data=frame.data >> left,
            reply=None if frame.reply is None else frame.reply >> left,
            nacked=frame.nacked if refused else None,
            flags=OPEN,
        )
    yield frame


def logged(frames):
    model = CHIP.model(CHIP, Config(rate=1e9, outputs=True))
    model.feed(frames)
    model.finish(0)
    log = model.take()
    records = [(record[0].number, *record[1:]) for record in log.records]
    return log.frames, records, log.findings, log.outputs


@settings(max_examples=150)
@given(st.lists(message(), max_size=8))
def test_a_growing_message_gives_the_same_as_the_whole_one(frames):
    frames = messages(*frames)
    assert logged([part for frame in frames for part in growing(frame)]) == logged(frames)


def test_a_message_that_is_never_closed_still_shows_its_bytes():
    frames, records, _, _ = logged(list(growing(messages("83 01 02")[0]))[:-1])
    assert (frames, [record[4] for record in records]) == ([], [1, 2])
