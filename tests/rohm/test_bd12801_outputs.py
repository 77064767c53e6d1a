import pytest

from ledchips.frames import Pin
from tests.vectors.bd12801 import MS, run, spi, vsync

FRAME = 8_192_000  # a VSYNC period in which EXTCLK runs at 1 MHz
MID_RUN = [Pin(0, "vsync", 0, initial=True)]
BOOT = [*MID_RUN, Pin(0, "en", 0, initial=True), Pin(1, "en", 1)]
HALF = "01 02 18 FF 2F"


def changes(*events, **params):
    outputs = run(*events, **params).outputs
    return [(each.time, each.channel, each.drive.duty, each.drive.assumed) for each in outputs]


def test_a_write_does_nothing_until_vsync():
    assert changes(*BOOT, HALF) == []


def test_each_channel_waits_for_its_own_delay_and_rows_are_in_time_order():
    events = [*BOOT, "01 02 07 80 01", "01 04 18 FF 2F FF 3F", vsync(FRAME), vsync(2 * FRAME)]
    assert changes(*events) == [
        (FRAME + 36_000, "LED2", 1, False),
        (FRAME + 4_100_000, "LED1", 0.5, False),
    ]


def test_devices_are_merged_in_time_order():
    outputs = run(*BOOT, "41 07 02", "C0 19 20 00 00", vsync(FRAME), extclk="1MHz").outputs
    assert [each.device for each in outputs] == [2, 3, 1]


def test_extclk_gives_the_delay_with_a_single_vsync():
    events = [*BOOT, "41 01 02", "41 07 01", HALF, vsync(FRAME)]
    assert changes(*events, extclk="4MHz") == [(FRAME + 33_000, "LED1", 0.5, False)]


def test_without_a_period_a_delay_is_not_invented():
    assert changes(*BOOT, "41 07 80", HALF, vsync(FRAME)) == [(FRAME, "LED1", 0.5, True)]
    assert changes(*BOOT, HALF, vsync(FRAME)) == [(FRAME, "LED1", 0.5, False)]


def test_a_pause_in_vsync_is_not_taken_for_the_period():
    events = [*BOOT, "41 07 80", HALF, vsync(FRAME), vsync(900 * MS)]
    assert changes(*events) == [(FRAME, "LED1", 0.5, True)]


def test_without_vsync_in_the_capture_the_moment_is_assumed():
    assert changes(*BOOT[1:], spi(HALF, at=MS)) == [(1_100_000, "LED1", 0.5, True)]


def test_an_assumed_delay_makes_the_row_assumed():
    events = [*MID_RUN, "41 17 00", HALF, vsync(FRAME)]
    assert [row[3] for row in changes(*events)] == [True]
    assert [row[3] for row in changes(*MID_RUN, "41 07 00", *events[1:])] == [False]


def test_vsync_during_a_frame_holds_back_earlier_frames_too():
    events = [*BOOT, HALF, vsync(FRAME, True), spi("41 03 3C", at=FRAME - 9), vsync(2 * FRAME)]
    assert changes(*events) == [(2 * FRAME + 4000, "LED1", 0.5, False)]


def test_only_the_last_value_before_vsync_shows_and_names_its_frame():
    (output,) = run(*BOOT, HALF, "01 02 18 FF 27", "41 03 3C", vsync(FRAME)).outputs
    assert (output.frame, output.drive.duty) == (2, 0.25)


def test_a_write_during_the_delay_waits_for_the_next_vsync():
    events = [*BOOT, "41 07 80", HALF, vsync(FRAME), "41 19 3F", vsync(2 * FRAME)]
    assert changes(*events) == [
        (FRAME + 4_100_000, "LED1", 0.5, False),
        (2 * FRAME + 4_100_000, "LED1", 1, False),
    ]


def test_a_vsync_that_comes_before_the_delay_ends_starts_it_again():
    events = [*BOOT, "41 07 80", HALF, vsync(FRAME), vsync(FRAME + 2 * MS)]
    assert changes(*events, extclk="1MHz") == [(FRAME + 6_100_000, "LED1", 0.5, False)]


def test_en_low_switches_off_at_once_and_drops_what_waits():
    events = [*BOOT, "41 08 80", "01 04 18 FF 2F FF 2F", vsync(FRAME), Pin(FRAME + MS, "en", 0)]
    assert changes(*events, Pin(10 * MS, "en", 1), vsync(2 * FRAME), extclk="1MHz") == [
        (FRAME + 4000, "LED1", 0.5, False),
        (FRAME + MS, "LED1", 0, False),
    ]


def test_an_unchanged_refresh_gives_no_row():
    assert len(changes(*BOOT, HALF, vsync(FRAME), HALF, vsync(2 * FRAME))) == 1


def test_switching_off_in_mid_run_is_a_row():
    (output,) = run(*MID_RUN, "41 19 00", vsync(FRAME), riset="10k").outputs
    assert output.drive.on is False


@pytest.mark.parametrize(
    ("pwmfreq", "pulses"),
    [(0, [1, 1, 1, 1]), (1, [2, 2, 1, 1]), (2, [4, 3, 2, 1]), (3, [8, 6, 4, 2])],
)
def test_skipped_pulses_lower_the_duty(pwmfreq, pulses):
    for plsnum, count in enumerate(pulses):
        (row,) = changes(*BOOT, f"41 01 0{pwmfreq}", f"01 03 17 0{plsnum} FF 3F", vsync(FRAME))
        assert row[2:] == (count / 2**pwmfreq, False)


def test_the_moment_is_assumed_where_a_frame_opens_with_skipped_pulses():
    assert changes(*BOOT, "41 01 02", "01 03 17 13 FF 3F", vsync(FRAME))[0][3] is True


def test_pwmfreq_acts_at_once():
    events = [*BOOT, "01 03 17 03 FF 3F", vsync(FRAME), spi("41 01 01", at=FRAME + MS)]
    assert changes(*events, vsync(2 * FRAME)) == [
        (FRAME + 4000, "LED1", 1, False),
        (FRAME + 1_100_000, "LED1", 0.5, False),
    ]
