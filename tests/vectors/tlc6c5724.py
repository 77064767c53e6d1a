"""The TLC6C5724, from literal words and LATCH patterns."""

from ledchips.frames import CUT_END, EMPTY, LATCH_HIGH, OK, TRUNCATED, Frame, Pin
from tests.vectors.run import play

GS_DATA = "5A3000000000000000000000000000000123000000000000000000000000000001800FFF"
FULL_ON = "00000000000000000000100FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF"
MIXED_FC = "0000000000000000000008414080FF00000000002AAA0000000000000000000000003F81"
RESET_FC = "000000000000000000001000000000000000000000000000000000000000000000000000"
HEALTHY = "00000000000000000018C000FFFFFF000000000000000000000000000000000000000000"
FAULTY = "8000008000010000004000007FFFFF000100000000000000000000000000000000000000"
NEGATED = "FFFFFFFFFFFF000000003000000000FFFFFF000000000000000000000000000000000000"
ZEROS = "0" * 72
GS = " v L288 ^ "
FC = " ^ H288 v ^ "


def command(code):
    return code + "0" * 69


def _bits(digits):
    return "".join(format(int(digit, 16), "04b") for digit in digits)


def wire(pattern, sdi="", sdo=None):
    """What the bus reports, from LATCH low. SDI and SDO are hex digits, and then zeros.

    `L5` and `H5` are clocks at that level of LATCH, `^` and `v` take it high and low, and `B0` and
    `B1` set BLANK.
    """
    sdi, reply = _bits(sdi), _bits(sdo or "")
    events = [Pin(0, "latch", 0, True)]
    start = level = time = done = clocks = flags = number = 0
    for token in pattern.split() + ["end"]:
        time += 1000
        if token[0] in "LH":
            assert level == (token[0] == "H")
            start = start if clocks else time
            clocks, flags = clocks + int(token[1:]), LATCH_HIGH * level
        elif token[0] == "B":
            events.append(Pin(time, "blank", int(token[1])))
        elif token == "end" or (token == "^" and not level):
            data, answer = [
                int("0" + x[done:][:clocks].ljust(clocks, "0"), 2) for x in (sdi, reply)
            ]
            number += 1
            run = Frame(number, start if clocks else time, time, None, None, clocks, data)
            run = run._replace(reply=None if sdo is None else answer, flags=flags)
            if token == "end":
                events.append(run._replace(status=TRUNCATED, flags=flags | CUT_END))
            else:
                events += [run._replace(status=OK if clocks else EMPTY), Pin(time, "latch", 1)]
            level, done, clocks, flags = 1, done + clocks, 0, 0
        elif token == "v" and level:
            events.append(Pin(time, "latch", 0))
            level = 0
    return events


def send(pattern, sdi="", sdo=None, **options):
    return play("tlc6c5724", wire(pattern, sdi, sdo), **options)


def answered(code, answer):
    return send(FC + "H288", command(code), ZEROS + answer)


def set_fields(played):
    return {name: value for name, value in played.values().items() if value}


def shapes(played):
    assert [frame.number for frame in played.frames] == list(range(1, len(played.frames) + 1))
    return [(frame.kind, frame.clocks) for frame in played.frames]


def vector_gs_write():
    played = send(GS, GS_DATA)
    assert set_fields(played) == {
        "OUTR0_GS": 0xFFF,
        "OUTG0_GS": 0x800,
        "OUTB0_GS": 1,
        "OUTR4_GS": 0x123,
        "OUTB7_GS": 0x5A3,
    }
    assert (played.last("OUTG0_GS").quantity, len(played.rows), played.rules) == (50, 24, [])


def vector_the_same_word_with_latch_high_is_a_command():
    played = send(FC, GS_DATA)
    assert [(row.op, row.field) for row in played.rows] == [("command", "SID_READ")]
    assert played.rules == []


def vector_fc_full_on():
    played = send(FC, FULL_ON, riref="960")
    ones = sorted(name for name, value in played.values().items() if value == 1)
    assert ones == ["AUTO_REPEAT", "DC_RANGE_B", "DC_RANGE_G", "DC_RANGE_R", "LED_ERR_MASK"]
    assert [row.value for row in played.rows if row.field.endswith("_BC")] == [255] * 3
    currents = [round(row.quantity, 6) for row in played.rows if row.field.endswith("_DC")]
    assert (currents, played.rules) == ([50] * 24, [])


def vector_fc_mixed():
    played = send(FC, MIXED_FC, riref="960")
    assert set_fields(played) == {
        "SLEW_RATE": 1,
        "GS_MODE": 2,
        "DC_RANGE_R": 1,
        "OUTR_BC": 0xFF,
        "OUTG_BC": 0x80,
        "OUTB_BC": 0x40,
        "OUTR0_DC": 1,
        "OUTG0_DC": 0x7F,
        "OUTG5_DC": 0x2A,
        "OUTB5_DC": 0x55,
    }
    currents = [played.last("OUT%s_DC" % name).quantity for name in ("R0", "G0", "G5", "B5")]
    assert [round(each, 2) for each in currents] == [16.93, 16.73, 5.53, 5.60]
    assert (played.last("SLEW_RATE").quantity, played.rules) == (100e-9, [])


def vector_the_datasheets_currents_at_40_milliamps():
    for high, bc, dc, current in (
        (1, 0xFF, 0x00, 13.33),
        (1, 0xFF, 0x02, 13.75),
        (1, 0xFF, 0x7E, 39.79),
        (0, 0xFF, 0x01, 0.21),
        (0, 0xFF, 0x7F, 26.67),
        (1, 0x01, 0x7F, 0.16),
        (1, 0xFD, 0x7F, 39.69),
    ):
        played = send(FC, "%072X" % (high << 192 | bc << 168 | dc), riref="1.2k")
        assert round(played.last("OUTR0_DC").quantity, 2) == current


def vector_fc_answer_after_reset():
    played = send(FC + FC + "H288", command("A5C") + command("5AC"), ZEROS * 2 + RESET_FC)
    assert set_fields(played) == {"LED_ERR_MASK": 1}
    assert (played.last("LED_ERR_MASK").op, played.rules) == ("read", [])


def vector_commands():
    for code, name in (
        ("5AF", "GS_READ"),
        ("5A3", "SID_READ"),
        ("5AC", "FC_BC_DC_READ"),
        ("53A", "APS_CHECK"),
        ("535", "LOD_LSD_SELF_TEST"),
        ("55A", "NEGATE_BIT_TOGGLE"),
        ("A53", "ERROR_CLEAR"),
        ("A5C", "GLOBAL_RESET"),
    ):
        played = send(FC, command(code))
        assert ([row.field for row in played.rows], played.rules) == ([name], [])


def vector_the_misprinted_reset_is_an_fc_write():
    played = send(FC, command("25C"))
    assert (played.last("LED_ERR_MASK").op, played.rules) == ("write", ["unknown-command"])
    assert "0xA5C" in played.findings[0].message


def vector_healthy_status():
    played = answered("5A3", HEALTHY)
    assert set_fields(played) == {
        "OUTR_LSD2": 0xFF,
        "OUTG_LSD2": 0xFF,
        "OUTB_LSD2": 0xFF,
        "APS_FLAG": 3,
        "LOD_LSD_FLAG": 3,
    }
    assert played.rules == []


def vector_faulty_status():
    played = answered("5A3", FAULTY)
    assert played.rules == ["fault-reported"]
    assert played.findings[0].message == (
        "the chip reports PTW: over 135 C; OUTR0: open; "
        "OUTG0: shorted, unless its GS is 8 or less; OUTB7: shorted to ground"
    )
    assert played.last("OUTR_LOD1").meaning.startswith("OUTR0: open")
    assert played.last("OUTG_LSD1").meaning.startswith("OUTG0: shorted")
    assert played.last("OUTB_LOD2").meaning == "OUTB7: shorted to ground"


def vector_negated_status_is_healthy():
    played = answered("5A3", NEGATED)
    values = played.values()
    assert [values[name] for name in ("NEG1", "NEG2", "OUTR_LOD1", "OUTB_LSD2")] == [1, 1, 255, 0]
    assert not any("OUT" in row.meaning for row in played.rows)
    assert played.rules == []


def vector_latch_patterns_of_a_gs_write():
    for pattern in ("L288 ^ v", "L288 ^ v ^ v", "^ H5 v L283 ^"):
        played = send(pattern, GS_DATA)
        assert (shapes(played), played.rules) == ([("gs", 288)], [])
        assert played.last("OUTR4_GS").value == 0x123


def vector_latch_patterns_of_an_fc_write():
    for pattern in ("^ H288 v ^", "L4 ^ H284 v ^", "L287 ^ H1 v ^"):
        played = send(pattern, MIXED_FC)
        assert (shapes(played), played.rules) == ([("fc", 288)], [])
        assert (played.frames[0].data, played.last("OUTR0_DC").value) == (int(MIXED_FC, 16), 1)


def vector_latch_patterns_of_a_read_out():
    for request in ("^ H288 v ^", "L4 ^ H284 v ^", "L287 ^ H1 v ^"):
        for rest, kind in ((" v L575 ^ H1 v ^", "fc"), (" H288 v L288 ^", "gs")):
            played = send(request + rest, command("5A3") + ZEROS + RESET_FC, ZEROS + HEALTHY)
            assert (shapes(played), played.rules) == ([("fc", 288), (kind, 576)], [])
            assert played.last("APS_FLAG")[:5] == (2, 1, "read", "APS_FLAG", 3)


def vector_a_gs_latch_arms_the_next_frame():
    played = send("L288 ^ H288 v ^")
    assert (shapes(played), played.rules) == ([("gs", 288), ("fc", 288)], [])


def vector_wrong_lengths():
    for pattern, frames in (
        ("L287 ^ v", [("gs", 287)]),
        ("L289 ^ v", [("gs", 289)]),
        ("L286 ^ H1 v ^", [("fc", 287)]),
        ("L287 ^ H288 v ^", [("gs", 287), ("fc", 288)]),
        ("L287 ^ v L287 ^ H1 v ^", [("gs", 287), ("fc", 288)]),
    ):
        played = send(pattern)
        assert shapes(played) == frames
        assert [(each.rule, each.frame) for each in played.findings] == [("bad-length", 1)]


# A public driver's habits: commands raise LATCH for the last bit only, data frames leave it high,
# and the status is read without a latch. It starts up as the datasheet asks.
COMMAND = " B0 v L287 ^ H1 v ^ "
FIRMWARE = COMMAND * 2 + FC + GS + "B1" + (COMMAND + "H288 B1") * 2 + " B0" + GS + "B1" + FC
FIRMWARE_SDI = (
    command("A53") + command("A5C") + FULL_ON + GS_DATA + (command("5A3") + ZEROS) * 2 + GS_DATA
) + FULL_ON
FIRMWARE_SDO = ZEROS + HEALTHY + ZEROS * 3 + (HEALTHY + ZEROS) * 2


def vector_start_up_with_a_real_drivers_habits():
    played = send(FIRMWARE, FIRMWARE_SDI, FIRMWARE_SDO, riref="960")
    assert [clocks for _, clocks in shapes(played)] == [288] * 5 + [576] * 2 + [288]
    assert [row.frame for row in played.rows if row.field == "APS_FLAG"] == [2, 6, 7]
    assert played.rules == []
    drive = [each.drive for each in played.outputs if each.channel == "OUTG0"][-1]
    assert (drive.on, round(drive.current_ma, 6), drive.duty, drive.assumed) == (
        True,
        50,
        0.5,
        False,
    )
