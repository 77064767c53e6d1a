"""The bus plugins, run by sigrok-cli, give the native engine's frames, pins and intervals."""

import numpy as np
import pytest

from capture_tools.capture import Edges, MemoryCapture
from capture_tools.native.engine import read_events
from capture_tools.writers import write_capture
from ledchips.buses import CCB, LATCH_SERIAL, ROHM_SPI
from ledchips.frames import CUT_END, MAX_CLOCKS, OVERLONG, Frame, Pin
from tests.sigrok.hosts import packets

BUSES = {bus.id: bus for bus in (CCB, LATCH_SERIAL, ROHM_SPI)}


def noise(bus, roles, seed, steps, select_rate):
    """Random edges, many of them in the same sample as another."""
    random = np.random.default_rng(seed)
    rates = {bus.clock: 0.7, bus.data: 0.3, bus.reply: 0.3, bus.select: select_rate}
    flips = random.random((steps, len(roles))) < [rates.get(role, 0.01) for role in roles]
    flips[0] = random.random(len(roles)) < 0.5
    states = np.bitwise_xor.accumulate(flips @ (1 << np.arange(len(roles))))
    times = np.concatenate(([0], np.cumsum(random.integers(1, 6, steps - 1))))
    return capture_of(roles, times, states)


def capture_of(roles, times, states):
    edges = Edges(times, states.astype(np.uint8), int(times[-1]) + 3)
    return MemoryCapture("noise", roles, 1e6, 1e6, edges)


def comparable(event):
    if isinstance(event, Pin):
        return event._replace(clockless=False)
    if event.flags & CUT_END:  # a plugin is not told where the input ends
        event = event._replace(start=None if event.start == event.end else event.start, end=None)
    return event._replace(timing=event.timing or None)


def both(bus, capture, plugins, tmp_path, time_reply=True):
    write_capture(capture, tmp_path / "x.sr")
    stack = f"{bus.id}:time_reply={int(time_reply)}" + "".join(
        f":{role}={role}" for role in capture.channels
    )
    found = packets(plugins, tmp_path / "x.sr", stack, bus.id)
    ours = [Pin(*value) if kind == "PIN" else Frame(*value[0]) for _, _, (kind, value) in found]
    wiring = {role: number for number, role in enumerate(capture.channels)}
    return [list(map(comparable, events)) for events in (ours, read_events(bus, capture, wiring))]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("bus", BUSES.values(), ids=BUSES)
def test_random_edges(bus, seed, plugins, tmp_path):
    roles = [role.name for role in (bus.roles if seed % 2 else bus.required)]
    capture = noise(bus, roles, seed, 6000, 0.02 if seed < 2 else 0.15)
    ours, native = both(bus, capture, plugins, tmp_path)
    assert len(native) > 40
    assert ours == native


@pytest.mark.parametrize("bus", BUSES.values(), ids=BUSES)
def test_by_default_only_the_delay_of_the_reply_is_left_out(bus, plugins, tmp_path):
    capture = noise(bus, [role.name for role in bus.roles], 9, 3000, 0.03)
    ours, native = both(bus, capture, plugins, tmp_path, time_reply=False)
    for frame in (each for each in native if isinstance(each, Frame) and each.timing):
        frame.timing.pop("reply_after_rise", None)
        frame.timing.pop("reply_after_fall", None)
    assert ours == native


@pytest.mark.parametrize("bus", [CCB, LATCH_SERIAL], ids=lambda bus: bus.id)
def test_an_overlong_frame_keeps_its_last_bits(bus, plugins, tmp_path):
    clocks = MAX_CLOCKS + 40_000
    select = np.concatenate((np.zeros(20), np.ones(2 * clocks), np.zeros(30), np.ones(30), [0, 1]))
    if bus is LATCH_SERIAL:
        select, clocks = 1 - select, clocks + 10  # a run begins before LATCH falls
    step = np.arange(len(select))
    states = select.astype(int) | (step & 1) << 1 | (step % 14 < 6) << 2
    capture = capture_of([bus.select, bus.clock, bus.data], step, states)
    ours, native = both(bus, capture, plugins, tmp_path)
    assert [each.clocks for each in ours if getattr(each, "status", "") == OVERLONG] == [clocks]
    assert ours == native
