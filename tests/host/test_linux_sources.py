"""The real gpiod and smbus2 over a simulated kernel; spidev, being C, is simulated whole."""

import ctypes
import errno
import sys
from types import SimpleNamespace

import pytest

import ledtrace
from host_driver.virtual.controllers import I2cController, exchange_spi
from tests.host.benches import assert_on_wires, bench_of, dry_run, fit_board, script

gpiod = pytest.importorskip("gpiod")
smbus2 = pytest.importorskip("smbus2.smbus2")

ROLES = ["clk", "sin", "latch", "sout", "res", "cl", "di", "ce", "do", "scl", "sda"]
ROLES += ["scsb", "vsync"]


class Kernel:
    """What gpiod's C extension would do with the lines."""

    chip_name = "gpiochip0"

    def __init__(self, rig):
        self.rig, self.lines, self.released = rig, {}, False
        self.writes_left = None  # before Ctrl-C

    def get_info(self):
        return SimpleNamespace(num_lines=len(ROLES), label="simulated")

    def get_line_name(self, offset):
        return ""

    def line_offset_from_id(self, offset):
        return offset

    def add_line_settings(self, offsets, settings):
        self.lines[offsets[0]] = settings

    def request_lines(self, config, consumer, size):
        self.offsets = list(self.lines)
        for offset, line in self.lines.items():
            if line.direction == gpiod.line.Direction.OUTPUT.value:
                self.rig.hold({ROLES[offset]: line.output_value}, 0)
        return self

    def set_values(self, values):
        if self.writes_left is not None:
            self.writes_left -= 1
            if self.writes_left == -1:
                raise KeyboardInterrupt
        for offset, value in values.items():
            assert self.lines[offset].direction == gpiod.line.Direction.OUTPUT.value
            self.rig.hold({ROLES[offset]: value.value}, 0)

    def get_values(self, offsets, values):
        values[:] = [gpiod.line.Value(self.rig.board.wire(ROLES[n]).level) for n in offsets]

    def release(self):
        self.released = True

    def close(self):
        pass


class SpiDev:
    __slots__ = ("bits_per_word", "max_speed_hz", "mode", "no_cs", "rig")

    def open(self, bus, device):
        assert (bus, device) == (0, 1)

    def xfer2(self, data):
        assert (self.mode, self.bits_per_word) == (0, 8)
        assert 0 < len(data) <= 4096
        return list(exchange_spi(self.rig, bytes(data), self.max_speed_hz))

    def close(self):
        pass


@pytest.fixture
def boot(monkeypatch):
    def start(sent, **faults):
        rig = fit_board(monkeypatch, sent, **faults)
        kernel, spi = Kernel(rig), SpiDev()
        spi.rig = rig
        monkeypatch.setattr(gpiod._ext, "Chip", lambda path: kernel)
        monkeypatch.setattr(gpiod._ext, "LineConfig", lambda: kernel)
        monkeypatch.setattr(gpiod._ext, "LineSettings", SimpleNamespace)
        monkeypatch.setitem(sys.modules, "spidev", SimpleNamespace(SpiDev=lambda: spi))
        monkeypatch.setattr(smbus2, "ioctl", lambda _, call, data: i2c_ioctl(rig, call, data))
        return kernel

    return start


def i2c_ioctl(rig, call, data):
    if call != smbus2.I2C_RDWR:
        return
    bus = I2cController(rig)
    try:
        for message in data.msgs[: data.nmsgs]:
            if message.flags & smbus2.I2C_M_RD:
                answer = bus.read(message.addr, message.len)
                ctypes.memmove(message.buf, answer or b"", len(answer or b""))
            else:
                answer = bus.write(message.addr, bytes(message))
            if not answer:
                raise OSError(errno.ENXIO, "No such device or address")
    finally:
        bus.stop()


def source(kind, roles, more=""):
    pins = ", ".join(f"{role}: {ROLES.index(role)}" for role in roles.split())
    return f"source: {{type: {kind}, pins: {{{pins}}}, {more}}}"


def spi(roles):
    return source("linux-spi", roles, "device: /dev/spidev0.1, miso: true")


def i2c(folder, more=""):
    (folder / "i2c-1").touch()
    return f"source: {{type: linux-i2c, device: '{folder / 'i2c-1'}', {more}}}"


@pytest.mark.parametrize(
    ("chip", "clock", "text"),
    [
        ("lc75760", "2MHz", source("linux-gpio", "clk sin latch sout res")),
        ("tlc6c5724", "4MHz", source("linux-gpio", "clk sin latch sout")),
        ("lc75853", "1MHz", source("linux-gpio", "cl di ce do")),
        ("an30259", "400kHz", source("linux-gpio", "scl sda")),
        ("lc75760", "2MHz", spi("latch res")),
        ("tlc6c5724", "4MHz", spi("latch")),
        ("lc75853", "1MHz", spi("ce")),
        ("bd12801", "5MHz", spi("scsb vsync")),
    ],
)
def test_an_instant_computer_still_keeps_every_minimum(tmp_path, boot, chip, clock, text):
    sent = script(chip, clock=clock)
    kernel = boot(sent)
    with bench_of(tmp_path, text) as bench:
        played = bench.play(sent)
    assert played.ok, played
    assert len(played.answers)
    assert_on_wires(kernel.rig, sent)
    assert kernel.released


def test_gpio_lines_are_open_drain_on_i2c_and_only_there(tmp_path, boot):
    for chip, roles, drive in (
        ("an30259", "scl sda", "OPEN_DRAIN"),
        ("lc75853", "cl di ce", "PUSH_PULL"),
    ):
        kernel = boot(script(chip))
        with bench_of(tmp_path, source("linux-gpio", roles)) as bench:
            bench.play(script(chip))
        assert {line.drive for line in kernel.lines.values()} == {gpiod.line.Drive[drive].value}


def test_ctrl_c_in_mid_frame_leaves_the_lines_idle_and_says_where(tmp_path, boot):
    sent = script("lc75853")
    kernel = boot(sent)
    kernel.writes_left = 41
    with bench_of(tmp_path, source("linux-gpio", "cl di ce")) as bench:
        with pytest.raises(KeyboardInterrupt, match=r"step 1 of 2 .*The lines are idle"):
            bench.play(sent)
        assert kernel.released
    assert len(kernel.rig.board.wire("ce").changes) == 2
    assert [kernel.rig.board.wire(role).level for role in ("cl", "di", "ce")] == [0, 0, 0]


def test_a_frame_longer_than_one_spidev_call_is_sent_in_parts(tmp_path):
    sent = ledtrace.Script("tlc6c5724").raw(data="0x" + "00" * 5000, clocks=40000)
    lines = [line for line in dry_run(tmp_path, spi("latch"), sent) if line.startswith("xfer2")]
    assert [len(line.split()) - 1 for line in lines] == [4096, 904]


def test_the_ccb_address_goes_out_with_its_bits_turned_round(tmp_path):
    lines = dry_run(tmp_path, spi("ce"), ledtrace.Script("lc75824").write(D1=1))
    assert [line for line in lines if not line.startswith("#")][2:6] == [
        "xfer2 82",  # 0x41
        "set 7=1",
        "xfer2 80 00 00 00 00 00 00 00",
        "set 7=0",
    ]


def test_spi_refuses_a_frame_that_is_not_whole_bytes(tmp_path):
    sent = ledtrace.Script("lc75760").write(CA1=1).raw(data="0x019B", clocks=15)
    with pytest.raises(ledtrace.Error, match="whole bytes, not 15 clocks"):
        dry_run(tmp_path, spi("latch"), sent)


def test_i2c_reads_with_a_repeated_start(tmp_path, boot):
    sent = script("an30259")
    kernel = boot(sent)
    with bench_of(tmp_path, i2c(tmp_path)) as bench:
        played = bench.play(sent)
    assert played.ok, played
    assert played.answers.query("field == 'LED1CC'").value.tolist() == [0xA5]
    assert_on_wires(kernel.rig, sent)
    assert "write 0x31: 83; read 0x31: 2 bytes" in dry_run(tmp_path, i2c(tmp_path), sent)


def test_a_missing_i2c_device_fails_the_play(tmp_path, boot):
    sent = script("an30259")
    boot(sent, missing_device=2)
    with bench_of(tmp_path, i2c(tmp_path)) as bench:
        played = bench.play(sent)
    assert not played.ok
    assert "0x31" in str(played)


def test_an_i2c_clock_that_the_system_has_not_set_is_refused(tmp_path):
    with pytest.raises(ledtrace.Error, match="nearest that works is its own, 100 kHz"):
        dry_run(tmp_path, i2c(tmp_path), script("an30259", clock="400kHz"))
    with pytest.raises(ledtrace.Error, match="1 MHz is too fast"):
        dry_run(tmp_path, i2c(tmp_path, "clock: 1MHz"), script("an30259"))


def test_a_missing_library_or_device_says_what_to_do(tmp_path, monkeypatch):
    text = f"source: {{type: linux-i2c, device: '{tmp_path / 'none'}'}}"
    with bench_of(tmp_path, text) as bench:
        with pytest.raises(ledtrace.Error, match="No such file or directory; check that"):
            bench.play(script("an30259"))
        monkeypatch.setitem(sys.modules, "smbus2", None)
        with pytest.raises(ledtrace.Error, match=r"pip install 'ledtrace\[linux\]'"):
            bench.play(script("an30259"))
