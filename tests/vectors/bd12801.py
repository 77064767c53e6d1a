"""The BD12801 datasheet's frames and worked examples, from literal bytes."""

from ledchips.frames import Frame, Pin
from tests.vectors.run import play

MS = 1000000  # in ticks


def spi(sdi, sdo=None, at=None, **changes):
    """A frame of these hex bytes. `run` numbers it, and places it unless `at` does."""
    sent = bytes.fromhex(sdi)
    reply = None if sdo is None else int(sdo.replace(" ", ""), 16)
    frame = Frame(0, at, 0, None, None, 8 * len(sent), int.from_bytes(sent, "big"), reply)
    return frame._replace(**changes)


def timeline(events):
    """Frames last 0.1 ms, and by default begin 0.1 ms after the event before."""
    now = number = 0
    for event in events:
        if isinstance(event, Pin):
            now = event.time
            yield event
        else:
            frame = spi(event) if isinstance(event, str) else event
            start = now + MS // 10 if frame.start is None else frame.start
            now, number = start + MS // 10, number + 1
            yield frame._replace(number=number, start=start, end=now)


def run(*events, devices=3, **params):
    return play("bd12801", timeline(events), devices, **params)


def vsync(at, selected=False):
    return Pin(at, "vsync", 1, selected=selected)


def writes(played):
    return [(row.device, row.field, row.value) for row in played.rows if not row.ignored]


def near(value, expected, within):
    return abs(value - expected) <= within


def vector_01_one_byte_to_device_1():
    played = run("41 02 11")
    assert writes(played) == [(1, "SCPTIME", 1), (1, "LEDSH", 1)]
    assert played.rules == ["ledsh-invalid"]


def vector_02_one_byte_to_device_3():
    played = run(spi("43 02 11 00 00", "00 00 00 43 02"))
    assert writes(played) == [(3, "SCPTIME", 1), (3, "LEDSH", 1)]
    assert played.rules == ["ledsh-invalid"]


def vector_03_block_to_device_1():
    played = run("01 03 02 1C 3C 29")
    assert played.values() == {"SCPTIME": 1, "LEDSH": 12, "SSMASK": 60, "ERRMASK": 41}
    assert (played.last("LEDSH").quantity, played.last("LEDSH").unit) == (3.9, "V")
    assert not played.rules
    assert not any(row.assumed for row in played.rows)


def vector_04_a_different_byte_for_each():
    played = run("FF 02 09 1A 2B 00 00")
    assert [played.values(device) for device in (1, 2, 3)] == [
        {"SCPTIME": 0, "LEDSH": 9},
        {"SCPTIME": 1, "LEDSH": 10},
        {"SCPTIME": 2, "LEDSH": 11},
    ]
    assert not played.rules


def vector_05_the_same_byte_for_all():
    played = run("C0 02 11 00 00")
    assert [played.values(device) for device in (1, 2, 3)] == [{"SCPTIME": 1, "LEDSH": 1}] * 3
    assert played.rules == ["ledsh-invalid"] * 3


def vector_06_a_different_block_for_each():
    played = run("BF 02 02 11 12 21 22 31 32 00 00")
    for device, ssmask in ((1, 0x12), (2, 0x22), (3, 0x32)):
        assert played.values(device) == {"SCPTIME": device, "LEDSH": 1, "SSMASK": ssmask}
    assert played.rules == ["ledsh-invalid"] * 3


def vector_07_the_same_block_for_all():
    played = run("80 03 02 0F 3C 29 00 00")
    for device in played.model.devices:
        assert played.values(device.number) == {
            "SCPTIME": 0,
            "LEDSH": 15,
            "SSMASK": 60,
            "ERRMASK": 41,
        }
        assert device.image == played.model.table.reset
    assert not played.rules


def vector_08_one_byte_from_device_2():
    played = run(spi("42 83 00 00 00 00", "00 00 00 42 83 3C"))
    assert [row[1:5] for row in played.rows] == [(2, "read", "SSMASK", 60)]
    assert not played.rules


def vector_09_block_from_device_2():
    played = run(spi("02 02 83 00 00 00 00 00", "00 00 00 02 02 83 3C 29"))
    assert [row[1:5] for row in played.rows] == [
        (2, "read", "SSMASK", 60),
        (2, "read", "ERRMASK", 41),
    ]
    assert not played.rules


def vector_10_the_68_byte_refresh():
    played = run("BF 20 18" + " FF 2F" * 16 + " FF 3F" * 16 + " 00", devices=2)
    assert played.frames[0].clocks == 68 * 8
    for channel in range(1, 17):
        duty, enable = "DTY" + str(channel).zfill(2), "DTYEN" + str(channel).zfill(2)
        assert played.last(duty, 1)[4:5] + played.last(duty, 1)[6:8] == (4095, 50, "%")
        assert played.last(duty, 2)[4:5] + played.last(duty, 2)[6:8] == (8191, 100, "%")
        assert played.last(enable, 1).value == played.last(enable, 2).value == 1
    assert not played.rules


def vector_11_the_output_current_test_condition():
    for riset, milliamps in (("7.5k", 100.9), ("15k", 50.5)):
        played = run("01 02 18 FF 3F", riset=riset)
        assert played.values() == {"DTY01": 8191, "DTYEN01": 1}
        (output,) = played.outputs
        assert (output.channel, output.drive.on, output.drive.duty) == ("LED1", True, 1)
        assert near(output.drive.current_ma, milliamps, 0.05)
        assert not played.rules


def vector_12_delay_and_duty():
    played = run("41 07 01", "01 02 18 05 20")
    assert played.values() == {"DLY01": 1, "DTY01": 5, "DTYEN01": 1}
    assert "36 to 37 EXTCLK" in played.last("DLY01").meaning
    assert "on for 6 EXTCLK" in played.last("DTY01").meaning
    assert not played.rules


def vector_13_the_lowest_valid_current():
    played = run("41 38 2A", "41 19 20", riset="6.3k")
    assert played.last("LCDAC1").value == 42
    assert near(played.last("LCDAC1").quantity, 20.18, 0.005)
    assert not played.rules


def vector_14_errclr_clears_itself():
    played = run("41 06 D1")
    assert played.values() == {"FAILTEST": 1, "FAILCNT": 1, "ERRCLR": 1, "ERRLAT": 1}
    assert not run("41 06 D1", spi("41 86 00 00 00 00", "00 00 00 41 86 C1")).rules


def vector_15_broken_frames():
    for sdi, rule in (
        ("43 03 3C 00", "missing-dummy"),
        ("C0 83 00 00 00 00", "broadcast-read"),
        ("01 01 03 3C", "bad-length"),
        ("41 50 00", "bad-register"),
    ):
        played = run(sdi)
        assert (played.rules, writes(played)) == ([rule], [])


def vector_dc_dimming_examples():
    assert near(run("41 38 FF", riset="6.3k").last("LCDAC1").quantity, 120, 0.2)
    assert near(run("41 38 00", riset="6.3k").last("LCDAC1").quantity, 0.47, 0.005)
    assert near(run("41 38 FF", riset="19k").last("LCDAC1").quantity, 40, 0.2)
    assert not run("41 38 80", "41 19 20", riset="19k").rules
    assert run("41 38 7F", "41 19 20", riset="19k").rules == ["current-out-of-range"]
    assert run("41 38 7F").last("LCDAC1")[6:8] == (50, "%")


def vector_short_thresholds():
    volts = [run("41 02 0" + code).last("LEDSH").quantity for code in "89ABCDEF"]
    assert volts == [None, 3.0, 3.3, 3.6, 3.9, 4.2, 4.5, 4.8]


def vector_pwm_frequency_and_mask_times():
    for pwmfreq, extclk, pwm, start_mask, filter_us in (
        ("00", 491520, 60, 4.25, 519),
        ("01", 1966080, 240, 2.125, 130),
        ("00", 1966080, 240, 1.0625, 130),
        ("03", 3932160, 480, 4.25, 65),
    ):
        played = run("01 04 01 " + pwmfreq + " 3F FF FF", extclk=extclk)
        assert played.last("PWMFREQ")[6:8] == (pwm, "Hz")
        assert near(played.last("SSMASK").quantity, start_mask, 1e-9)
        assert near(played.last("SCPTIME").quantity, start_mask * 8 / 255, 1e-9)
        assert near(played.last("ERRMASK").quantity * 1e6, filter_us, 0.5)


def vector_the_whole_duty_range_works_at_200_hz_and_100_ma():
    assert not run("41 38 FF", "01 02 18 00 20", riset="7.57k", extclk=200 * 8192).rules


def vector_boot_sequence():
    played = run(
        Pin(0, "en", 0, initial=True),
        Pin(0, "vsync", 0, initial=True),
        Pin(1 * MS, "en", 1),
        "01 06 01 00 0F 3C 29 07 00",
        vsync(5 * MS),
        "01 02 18 FF 2F",
        vsync(10 * MS),
        vsync(15 * MS),
        devices=1,
        riset="7.57k",
    )
    (output,) = played.outputs
    assert output.drive[:4] == (True, 100, 0.5, False)
    assert (output.frame, output.time) == (2, 10 * MS + 5 * MS * 4 // 8192)
    assert not played.rules


def vector_open_led_sequence_without_a_latch():
    found = spi("01 02 C9 00 00 00", "00 01 02 C9 01 00")
    played = run("41 06 00", "41 19 20", found, "41 19 00", devices=1)
    assert played.last("ERLOP").meaning == "LED1 open"
    assert played.model.devices[0].sure("ERLOP") == 0
    assert played.rules == ["fault-reported"]


def vector_open_led_sequence_with_a_latch():
    steps = ["41 06 01", "41 19 20", spi("01 02 C9 00 00 00", "00 01 02 C9 01 00"), "41 19 00"]
    assert run(*steps, devices=1).model.devices[0].sure("ERLOP") == 1
    steps.append("41 06 11")
    assert run(*steps, devices=1).model.devices[0].get("ERLOP") == 0
