import pytest

from ledchips.chips import get_chip
from ledchips.frames import CUT_START, Frame, Pin
from ledchips.model import Config
from tests.vectors.run import play
from tests.vectors.tlc6c5724 import (
    FAULTY,
    FC,
    FIRMWARE,
    FIRMWARE_SDI,
    FIRMWARE_SDO,
    FULL_ON,
    GS,
    GS_DATA,
    HEALTHY,
    MIXED_FC,
    RESET_FC,
    ZEROS,
    answered,
    command,
    send,
    shapes,
    wire,
)


def word(value):
    return f"{value:072X}"


def status(flip):
    return word(int(HEALTHY, 16) ^ flip)


@pytest.mark.parametrize(
    ("rule", "pattern", "fires", "quiet"),
    [
        ("unknown-command", FC, command("5A4"), command("5A3")),
        ("reserved-bits", FC, word(1 << 205), word(1 << 204)),
        ("reserved-bits", FC, word(1 << 275), word(0x5A3 << 276 | 1 << 275)),
        ("gs-out-of-range", FC + GS, MIXED_FC + word(0x400), MIXED_FC + word(0x3FF)),
        ("gs-out-of-range", FC + GS, word(3 << 197) + word(0x100), word(1 << 197) + word(0xFFF)),
        ("gs-write-while-on", "B1" + FC + GS, RESET_FC, word(1 << 195)),
        ("gs-write-while-on", "B1" + FC + GS, RESET_FC, word(1 << 196)),
        ("aps-while-on", "B1" + GS + FC, GS_DATA + command("53A"), ZEROS + command("53A")),
        ("bad-length", FC + "H576 v ^", command("535"), command("5AF")),
        ("bad-length", GS + "v L576 ^", ZEROS + GS_DATA, ZEROS + "F" * 72),
        ("bad-length", "L576 ^", GS_DATA, ZEROS),
    ],
)
def test_rule(rule, pattern, fires, quiet):
    assert send(pattern, fires).rules == [rule]
    assert send(pattern, quiet).rules == []


@pytest.mark.parametrize("blank", ["", "B0"])
def test_rules_about_lit_outputs_need_blank_high(blank):
    assert send(blank + FC + GS + FC, RESET_FC + GS_DATA + command("53A")).rules == []


def test_no_rule_fires_on_an_assumed_value():
    assert send("B1" + FC + GS, command("53A") + GS_DATA).rules == []
    assert answered("5AF", GS_DATA).rules == answered("5AC", FULL_ON).rules == []


@pytest.mark.parametrize(("pattern", "code", "data"), [(GS, "5AF", GS_DATA), (FC, "5AC", FULL_ON)])
def test_readback_mismatch(pattern, code, data):
    sdi, pattern = data + command(code), pattern + FC + "H288"
    assert send(pattern, sdi, ZEROS * 2 + data).rules == []
    (finding,) = send(pattern, sdi, ZEROS * 2 + word(int(data, 16) ^ 1)).findings
    assert (finding.rule, finding.frame, finding.subject[:5]) == ("readback-mismatch", 3, "OUTR0")


def test_the_bits_above_an_fc_answer_are_not_judged():
    sdo = ZEROS * 2 + "5AC" + FULL_ON[3:]
    assert send(FC * 2 + "H288", FULL_ON + command("5AC"), sdo).rules == []


@pytest.mark.parametrize(
    ("flip", "words"),
    [
        (1 << 215, "TEF"),
        (1 << 214, "PTW"),
        (1 << 210, "ISF"),
        (1 << 209, "IOF"),
        (5 << 211, "APS_FLAG: adjacent-pin test failed"),
        (1 << 206, "LOD_LSD_FLAG: self-test is broken"),
        (1 << 226, "OUTG2: shorted to a neighbour"),
        (1 << 261, "OUTB5: open"),
    ],
)
def test_fault_reported(flip, words):
    (finding,) = answered("5A3", status(flip)).findings
    assert finding.rule == "fault-reported"
    assert words in finding.message


def test_a_status_before_any_pwm_cycle_is_no_fault():
    assert answered("5A3", ZEROS).rules == []


@pytest.mark.parametrize(("gs", "rules"), [(8, []), (9, ["fault-reported"])])
def test_an_output_that_is_off_by_the_ninth_gclk_is_not_shorted(gs, rules):
    played = send(GS + FC + "H288", word(gs) + command("5A3"), ZEROS * 2 + status(1 << 144))
    assert played.rules == rules


def test_error_clear_answers_with_the_flags_and_then_clears_them():
    played = answered("A53", FAULTY)
    device = played.model.devices[0]
    assert (played.last("PTW").value, device.sure("PTW"), device.sure("OUTR_LOD1")) == (1, 0, 1)


def test_negate_toggles_only_a_known_bit():
    assert send(FC * 2, command("A5C") + command("55A")).model.devices[0].sure("NEG2") == 1
    assert send(FC * 3, command("A5C") + command("55A") * 2).model.devices[0].sure("NEG1") == 0
    assert send(FC, command("55A")).model.devices[0].sure("NEG1") is None


def test_the_reload_after_a_gs_write_is_read_only_by_a_read_out():
    plain = send(GS + GS, GS_DATA * 2, ZEROS + FULL_ON)
    assert {row.op for row in plain.rows} == {"write"}
    fetched = send(GS + "v L576 ^", GS_DATA + ZEROS + GS_DATA, ZEROS + FULL_ON)
    assert fetched.last("OUTR_BC")[:5] == (2, 1, "read", "OUTR_BC", 255)


def test_without_sdo_a_read_gives_no_row():
    assert [row.op for row in send(FC + "H288", command("5A3")).rows] == ["command"]


def test_a_chain_mixes_commands_and_fc_writes_and_answers_far_device_first():
    sdi = command("5A3") + FULL_ON + ZEROS * 2
    played = send("^ H576 v ^ H576", sdi, ZEROS * 2 + FAULTY + HEALTHY, devices=2)
    assert (played.last("OUTR_BC", 1).op, played.last("PTW", 2).value) == ("write", 1)
    assert [(each.rule, each.device) for each in played.findings] == [("fault-reported", 2)]


def test_a_short_frame_latches_a_bit_of_the_reloaded_fc_data():
    played = send(FC + GS + "v L287 ^ v", FULL_ON)
    assert (played.rules, played.last("OUTB7_GS").value) == (["bad-length"], 0x800)
    assert [row.frame for row in send(GS + "v L287 ^ v").rows] == [1] * 24


@pytest.mark.parametrize("pattern", ["L287", "L287 ^", "L287 ^ H1", "L287 ^ H1 v", "^ H288 v"])
def test_a_capture_that_ends_before_the_rise_that_acts(pattern):
    played = send(GS + "v " + pattern)
    assert [frame.status for frame in played.frames] == ["ok", "truncated"]
    assert (played.rules, {row.frame for row in played.rows}) == ([], {1})


def test_a_real_driver_is_clean_from_any_point_on():
    events = wire(FIRMWARE, FIRMWARE_SDI, FIRMWARE_SDO)
    starts = [index for index, each in enumerate(events) if isinstance(each, Frame)]
    for index in starts:
        run = events[index]
        for left in {min(run.clocks, most) for most in (0, 1, 100, 287, 288, 400, 576)}:
            mask, flags = (1 << left) - 1, run.flags | CUT_START * (left > 1)
            cut = run._replace(clocks=left, data=run.data & mask, reply=run.reply & mask)
            played = play("tlc6c5724", [cut._replace(flags=flags), *events[index + 1 :]])
            assert played.rules == [], (index, left)


def test_a_clockless_fall_settles_a_wrong_length_at_once():
    chip = get_chip("tlc6c5724")
    model = chip.model(chip, Config())
    model.feed(wire("L287 ^")[:-1])
    assert model.take().frames == []
    model.feed([Pin(9000, "latch", 0, clockless=True)])
    assert [finding.rule for finding in model.take().findings] == ["bad-length"]


def test_blank_darkens_the_outputs_in_order_even_while_a_rise_is_in_doubt():
    played = send(FC + "B1 v L289 ^ B0 v B1", FULL_ON + "0" * 70 + "800")
    changes = [each for each in played.outputs if each.channel == "OUTR0"]
    assert [each.drive.on for each in changes] == [False, True, False, True]
    assert [each.time for each in changes] == sorted(each.time for each in changes)


def test_an_output_with_no_current_is_off_and_one_with_an_unknown_current_is_on():
    assert not any(each.drive.on for each in send(FC + GS, RESET_FC + GS_DATA).outputs)
    drive = send(GS, GS_DATA).outputs[0].drive
    assert (drive.on, drive.assumed) == (True, True)


@pytest.mark.parametrize(
    ("symbol", "interval", "limit"),
    [
        ("fCLK(SCK)", "period", 250),
        ("tWH0", "high", 60),
        ("tWL0", "low", 60),
        ("tWH1", "latch_high", 80),
        ("tWL1", "latch_low", 80),
        ("tSU0", "setup", 55),
        ("tSU2", "latch_to_clock", 200),
        ("tH0", "hold", 55),
        ("tH1", "clock_to_latch", 85),
        ("tH2", "clock_to_unlatch", 55),
    ],
)
@pytest.mark.parametrize("number", [1, 2, 3], ids=["arming", "acting", "empty"])
def test_limit_on_every_kind_of_run(symbol, interval, limit, number):
    for value, expected in ((limit - 2, [(symbol, 1)]), (limit - 1, [])):
        events = [
            each._replace(timing={interval: value}) if each[0] == number else each
            for each in wire("L287 ^ H1 v ^ v ^")
        ]
        assert [
            (each.subject, each.frame) for each in play("tlc6c5724", events).findings
        ] == expected


@pytest.mark.parametrize(("width", "symbols"), [(78, ["tWL2"]), (80, [])])
def test_blank_pulse_limit(width, symbols):
    played = play("tlc6c5724", [Pin(0, "blank", 0), Pin(width, "blank", 1)])
    assert [each.subject for each in played.findings] == symbols


@pytest.mark.parametrize(
    ("pattern", "frames"),
    [
        ("L328 ^ v L40", [("gs", 328), (None, 40)]),
        ("L328 ^ H40", [("gs", 328), (None, 40)]),
        ("L327 ^ H1 v ^", [("fc", 328)]),
        ("L288 ^ H8 v ^", [("fc", 296)]),
        ("L40 ^ H288 v ^", [("fc", 328)]),
        ("L288 ^ H328 v ^", [("gs", 288), ("fc", 328)]),
    ],
)
def test_another_part_on_the_bus_raises_no_alarm(pattern, frames):
    played = send(pattern, shared_bus=1)
    assert (shapes(played), played.rules) == (frames, [])
