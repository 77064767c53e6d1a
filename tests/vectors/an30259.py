"""What two Linux drivers send to an AN30259, and the datasheet's tables, from literal bytes."""

from ledchips.frames import Frame
from tests.vectors.bd12801 import near, timeline
from tests.vectors.run import play

RESET_VALUES = "00 00 40 00 00 00 88 88 88" + " F8 00 88 88" * 3


def write(data, address=0x30, at=None, **changes):
    sent = bytes.fromhex(data)
    frame = Frame(0, at, 0, "write", address, 8 * len(sent), int.from_bytes(sent, "big"))
    return frame._replace(**changes)


def read(answer, address=0x30, **changes):
    frame = write(answer, address)
    return frame._replace(kind="read", data=0, reply=frame.data)._replace(**changes)


def messages(*events):
    return list(timeline(write(each) if isinstance(each, str) else each for each in events))


def run(*events):
    return play("an30259", messages(*events))


def vector_mainline_led_1_to_full():
    played = run("01", read("00"), "09 FF", "01 01", "03 FF")
    values = played.values()
    assert [values[name] for name in ("DUTYMAX1", "DUTYMID1", "LED1ON", "LED1CC")] == [
        15,
        15,
        1,
        255,
    ]
    assert played.last("LED1CC")[6:9] == (25.5, "mA", True)
    assert played.outputs[-1].drive[:4] == (True, 25.5, 1, True)
    assert not played.rules


def vector_mainline_blink():
    full = ["01", read("00"), "09 FF", "01 01", "03 FF"]
    played = run(*(full + ["0A 00", "0B 00", "0C 00", "06 31", "01", read("01"), "01 11"]))
    assert (played.last("SLP1TT1").value, played.last("SLP1TT1").quantity) == (1, 0.5)
    assert (played.last("SLP1TT2").value, played.last("SLP1TT2").quantity) == (3, 1.5)
    assert played.last("LED1MD").value == 1
    assert not played.rules


def vector_phone_probe():
    played = run("00 01", "80", read(RESET_VALUES), "02 00")
    assert len({row.field for row in played.rows if row.op == "read"}) == 47
    assert played.rows[0][2:5] == ("write", "SRESET", 1)
    assert played.last("IMAX").value == 0
    assert not played.rules


def vector_phone_red():
    block = "82 00 28 00 00 88 88 88 F8 00 88 88 F8 00 88 88 F8 00 88 88"
    played = run("00 01", "80", read(RESET_VALUES), "02 00", block, "01 01")
    assert played.last("LED1CC")[4:5] + played.last("LED1CC")[6:9] == (40, 2.0, "mA", False)
    assert played.outputs[-1].channel == "LED1"
    assert played.outputs[-1].drive[:4] == (True, 2.0, 1, False)
    assert not played.rules
    assert run("03 28").last("LED1CC").quantity == 4.0


def vector_current_table():
    for sel, milliamps in (
        ("00", [0.05, 12.7, 12.75]),
        ("40", [0.1, 25.4, 25.5]),
        ("80", [0.125, 31.75, 31.875]),
        ("C0", [0.25, 63.5, 63.75]),
    ):
        played = run("82 " + sel + " 01 FE FF")
        assert [played.last("LED" + n + "CC").quantity for n in "123"] == milliamps
        assert played.last("IMAX").quantity == milliamps[2]


def vector_duty_tables():
    for code, highest, middle, lowest in (
        ("0", 5.47, 0, 0),
        ("1", 11.72, 11.72, 6.25),
        ("3", 24.22, 24.22, 18.75),
        ("E", 92.97, 92.97, 87.5),
        ("F", 99.22, 99.22, 93.75),
    ):
        played = run("91 " + code * 2 + " 0" + code)
        assert near(played.last("DUTYMAX3").quantity, highest, 0.005)
        assert near(played.last("DUTYMID3").quantity, middle, 0.005)
        assert played.last("DUTYMIN3").quantity == lowest


def vector_time_tables():
    played = run("02 42", "0A F0", "0E F0", "12 20", "08 F0", "8F 10 FE")
    seconds = {row.field: row.quantity for row in played.rows if row.unit == "s"}
    assert [seconds["DELAY" + n] for n in "123"] == [7.5, 1.86, 1.0]
    assert (seconds["SLP3TT2"], seconds["SLP3TT1"]) == (7.5, 0)
    assert near(seconds["SLP2DT1"], 53.3e-6, 0.05e-6)
    assert [seconds["SLP2DT" + n] for n in "234"] == [0.004, 0.056, 0.06]


def vector_a_read_without_a_sub_address_starts_at_the_last_one_written():
    played = run("01 05", read("05"), "83 11 22", read("11 22"))
    answers = [(row.field, row.value) for row in played.rows if row.op == "read" and row.value]
    assert answers == [("LED3ON", 1), ("LED1ON", 1), ("LED1CC", 0x11), ("LED2CC", 0x22)]
    assert not played.rules
