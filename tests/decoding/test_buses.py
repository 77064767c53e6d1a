import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ledtrace
from capture_tools.capture import Edges, MemoryCapture
from capture_tools.native import backlog
from capture_tools.native.engine import read_events
from ledchips import frames
from ledchips.buses import BUSES, CCB, I2C, LATCH_SERIAL, ROHM_SPI
from tests.decoding.wires import Wires, latched

LSB_FIRST_0X42 = "01000010"


def rows(wires, bus, *columns):
    table = ledtrace.decode(wires.capture(), bus=bus).frames[list(columns)]
    return [tuple(row) for row in table.astype(object).where(table.notna(), None).values]


def bus_frames(bus, wires, window=None):
    wiring = {name.lower(): k for k, name in enumerate(wires.levels)}
    events = read_events(bus, wires.capture(), wiring, window)
    return [event for event in events if isinstance(event, frames.Frame)]


def ccb_frame(wires, address, data, idle=0):
    wires.clock("CL", "DI", address).set(2000, CL=idle).set(700, CE=1)
    return wires.clock("CL", "DI", data).set(2000, CL=idle).set(900, CE=0)


def test_ccb_recovers_from_every_kind_of_odd_frame():
    wires = Wires(CE=1, CL=0, DI=0).clock("CL", "DI", "111").set(2000, CE=0)
    ccb_frame(wires, "111" + LSB_FIRST_0X42, "10110")
    wires.set(2000, CE=1).set(2000, CE=0)
    ccb_frame(wires, "0100", "1111")
    ccb_frame(wires, "11100001", "10000001", idle=1)
    wires.clock("CL", "DI", LSB_FIRST_0X42).set(2000, CE=1).clock("CL", "DI", "11")
    assert rows(wires, "ccb", "address", "clocks", "data", "status") == [
        (None, 3, "0xE", "truncated"),
        (0x42, 5, "0xB0", "ok"),
        (None, 0, None, "empty"),
        (None, 4, "0xF", "no-address"),
        (0x87, 8, "0x81", "ok"),
        (0x42, 2, "0xC", "truncated"),
    ]


def test_ccb_intervals():
    (frame,) = bus_frames(CCB, ccb_frame(Wires(CE=0, CL=0, DI=0), LSB_FIRST_0X42, "1010"))
    assert frame.timing == {
        "period": 4000,
        "high": 2000,
        "low": 2000,
        "setup": 2000,
        "hold": 2000,
        "clock_to_select": 2700,
        "select_to_clock": 4000,
        "clock_to_deselect": 2900,
    }


def test_latch_intervals():
    wires = Wires(CLK=0, SIN=0, LATCH=0, SOUT=0).set(9000, LATCH=1).set(400, LATCH=0)
    wires.set(100, SIN=1).set(120, CLK=1).set(130, SIN=0).set(200, CLK=0).set(70, SOUT=1)
    wires.set(500, CLK=1).set(340, CLK=0).set(10, LATCH=1).set(390, LATCH=0)
    _, run, tail = bus_frames(LATCH_SERIAL, wires)
    assert (run.clocks, run.data, run.reply) == (2, 0b10, 0b01)
    assert run.timing == {
        "period": 900,
        "high": 330,
        "low": 570,
        "setup": 120,
        "hold": 130,
        "latch_high": 400,
        "latch_to_clock": 620,
        "clock_to_latch": 350,
        "latch_low": 1470,
        "reply_after_fall": 70,
        "reply_after_rise": 400,
    }
    assert tail.timing == {"latch_high": 390, "clock_to_unlatch": 740}


def test_a_window_leaves_another_devices_fast_clocks_unmeasured():
    wires = latched().clock("CLK", "SIN", "1100" * 6, half=20).set(20, CLK=0).word(0x019B)
    assert bus_frames(LATCH_SERIAL, wires)[0].timing["period"] == 40
    assert bus_frames(LATCH_SERIAL, wires, window=16)[0].timing["period"] == 4000


def test_rohm_header_and_intervals_inside_a_byte():
    wires = Wires(SCSB=1, SCLK=0, SDI=0).set(5000, SCSB=0)
    for byte in (0x42, 0x83, 0):
        wires.clock("SCLK", "SDI", format(byte, "08b"), half=100).set(100, SCLK=0).set(50_000)
    wires.set(0, SCSB=1).set(1500, SCSB=0).clock("SCLK", "SDI", "000000110", 100).set(300, SCSB=1)
    read, short = bus_frames(ROHM_SPI, wires)
    assert (read.kind, read.address, short.kind, short.address) == ("read", 2, None, 3)
    assert [read.timing[name] for name in ("byte_period", "share_min")] == [200, 0.5]
    assert [short.timing[name] for name in ("deselected", "clock_to_deselect")] == [1500, 300]


def test_i2c_nack_repeated_start_and_intervals():
    wires = Wires(SCL=1, SDA=1).set(5000, SDA=0).clock("SCL", "SDA", "011000000" + "100000000")
    wires.clock("SCL", "SDA", "1").set(650, SDA=0).clock("SCL", "SDA", "011000010" + "010000001")
    wires.clock("SCL", "SDA", "0").set(700, SDA=1).set(1400, SDA=0)
    wires.clock("SCL", "SDA", "011000101" + "0").set(700, SDA=1)
    assert rows(wires, "i2c", "kind", "address", "data", "reply", "status") == [
        ("write", 0x30, "0x80", None, "ok"),
        ("read", 0x30, None, "0x40", "ok"),
        ("write", 0x31, None, None, "nack"),
    ]
    _, read, refused = bus_frames(I2C, wires)
    assert [read.timing[n] for n in ("start_setup", "start_hold", "stop_setup")] == [650, 2000, 700]
    assert (refused.timing["bus_free"], refused.nacked) == (1400, 0)


def test_a_frame_that_never_ends_is_bounded_and_keeps_its_last_bits(monkeypatch):
    monkeypatch.setattr(backlog, "_MAX_EDGES", 4 * frames.MAX_CLOCKS)
    count = 4 * frames.MAX_CLOCKS
    bits = np.r_[np.zeros(count - 16, np.uint8), [int(bit) for bit in format(0x019B, "016b")]]
    states = np.r_[(np.repeat(bits, 2) << 1 | np.tile([0, 1], count)), 0, 4].astype(np.uint8)
    edges = Edges(np.arange(len(states)) * 2000 + 9000, states, len(states) * 2000 + 9999)
    edges.times[0] = 0
    capture = MemoryCapture("long", ["CLK", "SIN", "LATCH"], 1e9, 1e9, edges)
    trace = ledtrace.decode(capture, bus="latch_serial")
    assert list(trace.frames.iloc[0][["clocks", "status"]]) == [count, "overlong"]
    assert trace.frames.data[0].endswith("0000019B")
    shared_bus = ledtrace.decode(capture, chip="lc75760", params={"shared_bus": 1})
    assert shared_bus.fields[["field", "value"]].values.tolist() == [["CA1", 0x9B]]


@pytest.mark.parametrize("bus", BUSES, ids=lambda bus: bus.id)
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), chunk=st.integers(1, 40))
def test_noise_gives_the_same_events_at_any_chunk_size(bus, seed, chunk):
    random = np.random.default_rng(seed)
    roles = [role.name for role in bus.roles]
    chance = [{bus.clock: 0.8, bus.data: 0.08 if bus is I2C else 0.3}.get(r, 0.03) for r in roles]
    flips = (random.random((300, len(roles))) < chance) @ (1 << np.arange(len(roles)))
    times = np.r_[0, np.cumsum(random.integers(1, 9, 299))]
    edges = Edges(times, np.bitwise_xor.accumulate(flips).astype(np.uint8), 5000)
    wiring = {role: k for k, role in enumerate(roles)}
    whole, cut = (
        read_events(bus, MemoryCapture("noise", roles, 1e6, 1e6, edges, size), wiring)
        for size in (1000, chunk)
    )
    assert cut == whole
