from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capture_tools.capture import Edges, MemoryCapture
from capture_tools.conditioning import condition
from capture_tools.time_grid import find_grid
from tests.readers.files import length, read


def capture_of(words, chunk=1000, rate=1e6):
    words = np.array(words, np.uint8)
    times = np.flatnonzero(np.diff(words, prepend=99))
    return MemoryCapture("c", "ab", rate, rate, Edges(times, words[times], len(words)), chunk)


def test_short_pulses_go_and_the_other_edges_keep_their_times():
    capture = capture_of(list(map(int, "000100111111011110002220")))
    clean = condition(capture, deglitch=3e-6, invert=[])
    assert read(clean) == [(0, 0), (6, 1), (17, 0), (20, 2), (23, 0)]


def test_a_pulse_as_long_as_the_time_stays():
    capture = capture_of([0, 1, 1, 1, 1, 1, 1, 1, 0, 0], rate=100e6)
    assert len(read(condition(capture, deglitch=70e-9, invert=[]))) == 3
    assert len(read(condition(capture, deglitch=71e-9, invert=[]))) == 1


def test_invert_goes_by_the_channel_and_not_by_its_place():
    inverted = condition(capture_of([0, 1, 3]), deglitch=None, invert=[0])
    assert read(inverted, [1, 0]) == [(0, 2), (1, 0), (2, 1)]


def filtered(levels, shortest):
    runs = [(level, len(list(run))) for level, run in groupby(levels)]
    result = []
    for number, (level, count) in enumerate(runs):
        stays = count >= shortest or number in (0, len(runs) - 1)
        result += [level if stays else result[-1]] * count
    return np.array(result)


@settings(max_examples=200)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=60), st.integers(1, 6), st.integers(1, 7))
def test_deglitching_does_not_depend_on_the_chunks(words, shortest, chunk):
    low, high = (filtered([word >> bit & 1 for word in words], shortest) for bit in (0, 1))
    clean = condition(capture_of(words, chunk), deglitch=shortest * 1e-6, invert=[])
    assert (read(clean), length(clean)) == (read(capture_of(low + 2 * high)), len(words))


@pytest.mark.parametrize(
    ("period", "unit"),
    [(1e3 / 24, 1), (1e6 / 24, 1000), (62.5, 1), (1e3 / 12, 1), (125, 1), (100, 1), (1, 1)],
)
@pytest.mark.parametrize("shortest", [1, 5, 120])
def test_the_grid_is_found_through_rounding(period, unit, shortest):
    random = np.random.default_rng(3)
    steps = (
        shortest
        + random.integers(0, 3, 3000)
        + random.integers(0, 999, 3000) * (np.arange(3000) % 50 == 0)
    )
    times = np.round(np.cumsum(steps) * period / unit).astype(np.int64) * unit
    assert find_grid(times) == pytest.approx(period, rel=1e-4)
