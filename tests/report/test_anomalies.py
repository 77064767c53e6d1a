import random

import numpy as np
import pytest

import ledtrace
from capture_tools.anomalies.jumps import LEVEL, Jumps
from tests.needs import ROOT
from tests.report.traffic import BOARDS, PERIOD, captured, refreshing, wave, with_glitch


def decoded(script, **chunking):
    return ledtrace.decode(captured(script, **chunking), chip=script.chip, devices=script.devices)


def kinds(script):
    return list(decoded(script).anomalies.kind)


def jumps(*lanes, period=PERIOD, pieces=1):
    """The refresh and the length in refreshes of each jump in these series of glows."""
    rows = [
        (lane, at, at * period, at * period, glow, False)
        for at, glows in enumerate(zip(*lanes, strict=True))
        for lane, glow in enumerate(glows)
    ]
    watch = Jumps()
    found = [
        each for part in np.array_split(np.array(rows, LEVEL), pieces) for each in watch.push(part)
    ]
    found += watch.push(np.zeros(0, LEVEL), last=True)
    return sorted((int(e["frame"]), round(e["length"] / period)) for part in found for e in part)


@pytest.mark.parametrize("chip", BOARDS)
def test_one_dark_refresh_amid_fades_names_the_frame_that_sent_it(chip):
    trace = decoded(refreshing(chip, with_glitch(wave, [120])))
    (row,) = trace.anomalies.itertuples()
    field, _, channel = BOARDS[chip][1](2)
    assert (row.kind, row.device, row.channel) == ("dropout", 1, channel)
    sent = trace.fields.query(f"field == '{field}' and time > 1 and value < 4").iloc[0]
    assert row.frame in (sent.frame, sent.frame - (chip == "lc75760"))  # either half of its W2
    assert row.time == trace.frames.set_index("frame").time[row.frame]


@pytest.mark.parametrize("chip", BOARDS)
def test_fades_alone_are_not_odd(chip):
    assert kinds(refreshing(chip, wave)) == []


@pytest.mark.parametrize("sample", sorted(ROOT.glob("sample_captures/*/good.sr")), ids=str)
def test_the_good_samples_have_none(sample):
    assert ledtrace.decode(sample, chip=sample.parent.name).anomalies.empty


@pytest.mark.parametrize(
    ("chip", "field", "usual", "channel"),
    [
        ("bd12801", "LCDAC2", 200, "LED2"),
        ("bd12801", "DTYEN02", 1, "LED2"),
        ("lc75760", "CA2", 200, "LD2"),
        ("lc75760", "MLD2", 1, "LD2"),
        ("tlc6c5724", "OUTR1_DC", 100, "OUTR1"),
        ("lc75805", "LT2", 1, "LD2"),
        ("an30259", "LED2ON", 1, "LED2"),
    ],
)
def test_darkening_by_current_or_switch_needs_no_resistor(chip, field, usual, channel):
    script = refreshing(chip, wave, 100, also=lambda at: {field: usual * (at not in (60, 61))})
    (row,) = decoded(script).anomalies.itertuples()
    assert (row.kind, row.channel) == ("dropout", channel)


def test_a_current_without_its_resistor_adds_no_row_to_the_outputs():
    script = ledtrace.Script("lc75760").write(CA1=1).write(CA1=2).write(CA1=3)
    assert len(decoded(script).outputs.query("frame > 1")) == 0


def test_currents_that_flicker_show_though_the_capture_never_switches_the_led_on():
    script = ledtrace.Script("lc75760")
    for refresh in range(60):
        script.write(CA5=0 if refresh == 30 else 180).wait("10ms")
    (row,) = decoded(script).anomalies.itertuples()
    assert (row.frame, row.channel) == (31, "LD5")
    assert row.message.endswith("[assumed]")


def test_all_outputs_at_once_are_one_anomaly():
    script = refreshing("bd12801", with_glitch(wave, [50], led=None), 100, leds=16, devices=2)
    (row,) = decoded(script).anomalies.to_dict("records")
    assert row["message"].startswith("32 outputs drop together")
    assert not isinstance(row["channel"], str)


def test_the_oddest_comes_first_whatever_the_chunks():
    level = with_glitch(with_glitch(wave, [150], led=3), [40], led=1, value=0.35)
    script = refreshing("bd12801", level, wait=lambda at: PERIOD / 2, skip={("vsync", 90)})
    table = decoded(script).anomalies
    assert list(zip(table.kind, table.channel.fillna(""), strict=True)) == [
        ("dropout", "LED3"),
        ("dropout", "LED1"),
        ("vsync-missing", ""),
    ]
    assert decoded(script, chunk=97).anomalies.equals(table)


def test_a_late_vsync_and_the_refresh_after_it():
    script = refreshing("bd12801", wave, 80, wait=lambda at: PERIOD / 2 + 0.004 * (at == 40))
    table = decoded(script).anomalies
    assert sorted(table.kind) == ["refresh-late", "vsync-late"]
    assert all("comes 4 ms late" in message for message in table.message)


@pytest.mark.parametrize("chip", BOARDS)
def test_refreshes_that_are_missing(chip):
    script = refreshing(chip, wave, 60, skip={("write", 30), ("write", 31)})
    (row,) = decoded(script).anomalies.query("kind.str.startswith('refresh')").itertuples()
    assert (row.kind, row.device) == ("refresh-missing", 1)
    assert row.message.startswith("2 refreshes are missing")


@pytest.mark.parametrize("what", ["write", "vsync"])
def test_a_beat_that_stops_for_good(what):
    script = refreshing("bd12801", wave, 80, skip={(what, at) for at in range(50, 80)})
    assert kinds(script) == [what.replace("write", "refresh") + "-stopped"]


def test_jitter_a_new_rate_and_standby_are_not_late():
    draw = random.Random(1)
    assert kinds(refreshing("bd12801", wave, wait=lambda at: draw.uniform(0.015, 0.018))) == []
    assert kinds(refreshing("bd12801", wave, wait=lambda at: 1 / (120 if at < 100 else 60))) == []
    script = ledtrace.Script("bd12801")
    for _ in range(2):
        script.pulse("en").wait("300ms")
        script.repeat(30, ledtrace.Script("bd12801").write(DTY01=9).pulse("vsync").wait("10ms"))
    assert kinds(script) == []


AT = np.arange(3000)
NOISE = np.random.default_rng(1)
CALM = {
    "still": np.full(3000, 0.6),
    "sine": 0.5 + 0.45 * np.sin(AT / 20),
    "triangle": np.abs(AT % 80 - 40) / 40,
    "sawtooth": AT % 50 / 50,
    "gamma": (np.abs(AT % 120 - 60) / 60) ** 2.2,
    "cuts": np.repeat(NOISE.uniform(0.2, 1, 60), 50) + NOISE.normal(0, 0.005, 3000),
    "video": 0.5 + 0.25 * np.sin(AT / 45) + NOISE.normal(0, 0.03, 3000),
    "busy": NOISE.uniform(0.3, 0.9, 3000),
    "slow blink": (AT // 30 % 2 == 0) * 0.8,
    "quick blink": (AT // 6 % 2 == 0) * 0.8,
}
RESTLESS = {
    "anything": NOISE.uniform(0, 1, 3000),
    "quick sine": 0.5 + 0.5 * np.sin(AT / 1.7),
    "every other refresh": AT % 2 * 1.0,
    "heartbeat": (AT % 60 == 30) * 1.0,
    "double flash": np.isin(AT % 90, (30, 31, 36, 37)) * 1.0,
    "heartbeat on a fade": np.where(AT % 20 == 9, 1, 0.2 + 0.1 * np.sin(AT / 30)),
    "heartbeat between refreshes": (AT % (60 / 7 * 3) < 1) * 1.0,
    "three beeps": np.isin(AT, (100, 130, 160)) * 1.0,
    "bursts": ((AT % 10 < 2) & (AT % 400 < 60) & (AT > 300)) * 1.0,
}


@pytest.mark.parametrize("name", CALM | RESTLESS)
def test_patterns_and_noise_are_not_odd(name):
    assert jumps((CALM | RESTLESS)[name]) == []


@pytest.mark.parametrize("name", CALM)
@pytest.mark.parametrize("length", [1, 2])
def test_a_dropout_shows_amid_them(name, length):
    glows = CALM[name].copy()
    glows[1574 : 1574 + length] = 0
    assert jumps(glows) == [(1574, length)]


def test_a_stray_flash_between_heartbeats():
    glows = RESTLESS["heartbeat"].copy()
    glows[600] = 1
    assert jumps(glows) == [(600, 1)]


def test_a_blink_every_ten_seconds_is_a_fault_each_time():
    assert jumps((AT % 600 != 300) * 0.7) == [(at, 1) for at in range(300, 3000, 600)]


def test_one_refresh_of_a_slow_display():
    glows = CALM["sine"].copy()
    glows[30] = 0
    assert jumps(glows, period=0.5) == [(30, 1)]


def test_a_long_stream_gives_the_same_in_any_pieces():
    lanes = np.tile(CALM["sine"] * 0.5 + 0.4, (12, 1))
    places = sorted(NOISE.choice(np.arange(50, 2950, 7), 12, replace=False).tolist())
    lanes[np.arange(12), places] = 0
    assert jumps(*lanes) == jumps(*lanes, pieces=37) == [(at, 1) for at in places]
