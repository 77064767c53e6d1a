"""The LC75760, from literal words. The numbers are those of the datasheet's worked examples."""

from ledchips.frames import Frame, Pin
from tests.vectors.run import play

MS = 1000000


def runs(words, replies=None, first=1):
    """A frame for each group of hex digits, 10 ms apart. `replies` has SOUT in the same way."""
    words = words.split()
    answers = [int(each, 16) for each in replies.split()] if replies else [None] * len(words)
    assert len(answers) == len(words)
    return [
        Frame(n, n * 10 * MS, (n * 10 + 1) * MS, None, None, 4 * len(word), int(word, 16), answer)
        for n, (word, answer) in enumerate(zip(words, answers), first)
    ]


def reset(fall=MS, rise=3 * MS):
    return [Pin(0, "res", 1, True), Pin(fall, "res", 0), Pin(rise, "res", 1)]


def lit(played, device=1):
    """Each output that is on at the end: its mA, to two places, and its duty."""
    last = {each.channel: each.drive for each in played.outputs if each.device == device}
    return {name: (round(it.current_ma, 2), it.duty) for name, it in last.items() if it.on}


def vector_currents():
    played = play("lc75760", runs("01FF 029B 034B"), rext="12k")
    rows = [(row.field, round(row.quantity, 2), row.unit) for row in played.rows]
    assert rows == [("CA1", 50, "mA"), ("CA2", 30.47, "mA"), ("CA3", 14.84, "mA")]
    assert played.rules == []


def vector_pwm_across_two_registers():
    played = play("lc75760", runs("0D11 1323 146F 1507 2001"), rext="12k")
    values = played.values()
    assert [values[name] for name in ("L1", "L2", "PF", "WN")] == [1, 2, 8, 3]
    assert round(played.last("PF").quantity, 1) == 195.3
    assert [row.value for row in played.rows if row.field == "W1"] == [888, 895]
    assert lit(played) == {"LD1": (0.2, 896 / 1024)}
    assert played.rules == []


def vector_chain_of_two_with_answers():
    events = runs("0C4B019B 8C008100 00000000", "00000000 0C4B019B 8C4B819B")
    played = play("lc75760", events, devices=2)
    assert sorted(row[:5] for row in played.rows) == [
        (1, 1, "write", "CA1", 0x9B),
        (1, 2, "write", "CA12", 0x4B),
        (3, 1, "read", "CA1", 0x9B),
        (3, 2, "read", "CA12", 0x4B),
    ]
    assert [frame.kind for frame in played.frames] == ["write", "read", "read"]
    assert played.rules == []


def vector_a_lock_swallows_a_write():
    played = play("lc75760", runs("3100 0155 3600 0166"))
    assert [(each.rule, each.frame) for each in played.findings] == [("write-locked", 2)]
    assert [row.ignored for row in played.rows] == [False, True, False, False]
    assert played.model.devices[0].sure("CA1") == 0x66


def vector_soft_reset_keeps_the_clock_and_erd():
    words = "2B3F 3500 3D00 AB00 C200 0000"
    assert play("lc75760", runs(words, "0 0 0 0 AB2C C200")).rules == []
    wrong = play("lc75760", runs(words, "0 0 0 0 AB3C C210"))
    assert [each.subject for each in wrong.findings] == ["SR", "R_LOCK"]


def vector_levels_control_and_dont_care_bits():
    played = play("lc75760", runs("28E4 2C7D 20C1"))
    values = played.values()
    assert [values["VSH%d" % c] for c in (1, 2, 3, 4)] == [0, 1, 2, 3]
    assert [played.last("VSH%d" % c).quantity for c in (1, 2, 3, 4)] == [0.8, 1.8, 2.8, 3.8]
    assert [values[name] for name in ["VLS", "MKAJ", "MKOP", "MKSL", "MKSH", "MKIR"]] == [1] * 6
    assert played.last("VLS").quantity == 4.2
    assert [values["MLD%d" % c] for c in range(1, 7)] == [1, 0, 0, 0, 0, 0]
    assert played.rules == []


def vector_open_led_9():
    played = play("lc75760", runs("C900 0000", "0000 0004"))
    assert [row.field for row in played.rows if row.value] == ["ROP9"]
    assert played.rules == ["fault-reported"]
    assert "LD9 open" in played.findings[0].message


def vector_three_mistakes():
    short = Frame(3, 30 * MS, 31 * MS, None, None, 15, 0x019B >> 1)
    played = play("lc75760", runs("1307 2D00") + [short])
    assert played.rules == ["pwm-steps-clamped", "unknown-address", "bad-length"]
    assert "uses 128" in played.findings[0].message


def vector_the_same_duty_at_every_resolution():
    for setup, low, steps in (
        ("1320", 0, 128),
        ("1321", 4, 256),
        ("1322", 6, 512),
        ("1323", 7, 1024),
    ):
        played = play("lc75760", runs("%s 146F 150%d" % (setup, low)))
        assert played.last("W1").quantity == 87.5
        assert "%d/%d" % (steps * 7 // 8, steps) in played.last("W1").meaning


START_UP = """
    C100 3B00 3C00
    2B10 AB00 2C7D AC00 3500 3F00
    01FF 02FF 039B 049B 054B 064B 074B 8100 8200 8300 8400 8500 8600 8700 3100
    0D11 0E23 0F35 1008 8D00 8E00 8F00 9000 1320 9300 3200
    146F 165F 184F 1A0F 1C1F 1E7F 9400 9600 9800 9A00 9C00 9E00 3300
    203F 2101 A000 A100 223F 2301 A200 A300
    243F 2501 A400 A500 263F 2701 A600 A700
    2855 2915 A800 A900 3400
    C100 C200 C300
    C400 C500 C600 C700 C800 C900 CA00 CB00 CC00 CD00 0000
"""
START_UP_ANSWERS = """
    BF  10 7D  FF FF 9B 9B 4B 4B 4B  11 23 35 08 20  6F 5F 4F 0F 1F 7F  3F 01 3F 01  3F 01 3F 01
    55 15  00 1F 01  00 00 00 00 00 00 00 00 3F 01
"""


def start_up():
    answers = START_UP_ANSWERS.split()
    replies = [answers.pop(0) if word >= "8" else "0" for word in START_UP.split()[:-1]]
    assert not answers
    return runs(START_UP, " ".join(["0"] + replies))


def vector_start_up_sequence():
    played = play("lc75760", reset() + start_up(), rext="12k")
    assert [(each.rule, each.frame) for each in played.findings] == [("fault-reported", 2)]
    assert "reset values" in played.findings[0].message
    assert lit(played) == {
        "LD1": (50, 112 / 128),
        "LD2": (50, 96 / 128),
        "LD3": (30.47, 80 / 128),
        "LD4": (30.47, 16 / 128),
        "LD5": (14.84, 32 / 128),
        "LD6": (14.84, 1),
        "LD7": (14.84, 1),
    }
    assert not any(row.assumed for row in played.rows)
