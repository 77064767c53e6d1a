import numpy as np
import pandas as pd
import pytest

from capture_tools.readers import open_capture
from ledchips.errors import Error
from tests.readers.files import EXPECTED, LEVELS, NAMES, WORDS, edge_counts, read, rules, volts

RANDOM = np.random.default_rng(2)
NOISE = RANDOM.normal(0, 1, 50_000)
BURST = np.concatenate((np.zeros(49_980), np.tile([1, 1, 0, 0], 5)))


def sliced(*traces, threshold=None):
    return open_capture(np.column_stack(traces), rate=1e6, threshold=threshold)


@pytest.mark.parametrize(
    ("swing", "offset"), [(1.2, 0), (3.3, -1.65), (5, 0), (0.33, 0), (3300, 100)]
)
def test_the_threshold_comes_from_the_data(swing, offset):
    assert read(sliced(volts(swing=swing, noise=swing / 12) + offset)) == EXPECTED


def test_hysteresis_gives_a_slow_noisy_edge_once():
    ramp = np.interp(np.arange(50_000), [20_000, 30_000], [0, 3.3])
    assert edge_counts(sliced(ramp + 0.1 * NOISE)) == [1]


@pytest.mark.parametrize(
    ("trace", "level"),
    [
        (0.002 * NOISE, 0),
        (0.25 * NOISE, 0),
        (3.3 + 0.1 * NOISE, 1),
        (RANDOM.uniform(-0.3, 0.3, 5000), 0),
        (5 + 0.2 * np.round(0.3 * NOISE), 1),
        (np.full(100, 1.8), 1),
    ],
)
def test_mere_noise_is_idle_at_its_level(trace, level):
    capture = sliced(trace)
    assert read(capture) == [(0, level)] and "idle" in capture.notes[0]


def test_crosstalk_beside_a_real_signal_is_idle():
    assert edge_counts(sliced(3.3 * BURST + 0.01 * NOISE, 0.4 * BURST + 0.01 * NOISE)) == [10, 0]


def test_one_short_burst_sets_the_threshold_and_one_spike_does_not():
    assert edge_counts(sliced(3.3 * BURST + 0.05 * NOISE)) == [10]
    trace = volts()[:, 0]
    trace[30] = 40
    assert edge_counts(sliced(trace)) == [96]


def test_a_given_threshold_overrides():
    steps = np.repeat([0, 2, 0, 5, 0], 10) + 0.01 * NOISE[:50]
    assert [edge_counts(sliced(steps, threshold=volt)) for volt in (1, 3, 6)] == [[4], [2], [0]]


@pytest.mark.parametrize(
    "array", [LEVELS, LEVELS.astype(bool), LEVELS * 1.0, WORDS, WORDS.astype(">i4")]
)
def test_arrays_of_levels_and_of_words(array):
    assert read(open_capture(array, rate=1e6), [0, 1, 2]) == EXPECTED


def test_data_frames_with_the_time_in_any_usual_place():
    frame, micros = pd.DataFrame(LEVELS, columns=NAMES), np.arange(len(LEVELS))
    dates = pd.Timestamp("2024-01-02", tz="Europe/Paris") + pd.to_timedelta(micros, "us")
    for each in (
        frame.assign(time=micros / 1e6 - 5),
        frame.assign(sample=micros, **{"Time [us]": micros}),
        frame.set_axis(micros / 1e6),
        frame.set_axis(pd.to_timedelta(micros, "us")),
        frame.set_axis(dates).astype("boolean"),
        frame.assign(t=micros / 1e6).iloc[[at for at, _ in EXPECTED]],
        pd.DataFrame(volts(), columns=NAMES).assign(when=dates),
    ):
        capture = open_capture(each)
        assert (capture.channels, read(capture), rules(capture)) == (NAMES, EXPECTED, [])
    assert read(open_capture(frame, rate=1e6)) == EXPECTED


def test_a_missing_value_is_reported():
    capture = open_capture(pd.DataFrame({"a": [1, None, 1, 0]}, dtype="Int8"), rate=1e6)
    assert (read(capture), rules(capture)) == ([(0, 1), (3, 0)], ["unknown-level"])


@pytest.mark.parametrize(
    ("source", "rate", "words"),
    [
        (LEVELS, None, "give rate="),
        (LEVELS, -1, "cannot be a sample rate"),
        (np.zeros((3, 5000)), 1e6, "a row for each sample"),
        (pd.DataFrame(), 1e6, "empty"),
        (pd.DataFrame({"a": ["x", "y"]}), 1e6, "'a' holds no levels"),
        (pd.DataFrame({"time": [0.2, 0.1], "a": [0, 1]}), None, "goes back at row 1"),
    ],
)
def test_what_is_no_capture_is_refused(source, rate, words):
    with pytest.raises(Error, match=words):
        open_capture(source, rate=rate)


def test_a_recording_gives_its_capture():
    capture = open_capture(LEVELS, rate=1e6)

    class Recording:
        def as_capture(self):
            return capture

    assert open_capture(Recording()) is capture
