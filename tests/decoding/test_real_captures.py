import csv
import io
import re
import subprocess

import pytest

import ledtrace
from tests.decoding.wires import cli
from tests.needs import program, shared


@pytest.mark.parametrize("suffix", ["sr", "vcd"])
def test_the_radio_gives_its_920_frames_bit_for_bit(suffix):
    capture = shared(f"captures/ccb/lc75853_startup.{suffix}")
    status, out, _ = cli("decode", capture, "--bus", "ccb", "--format", "csv")
    with shared("captures/ccb/lc75853_startup.frames.csv").open() as listed:
        wanted = list(csv.DictReader(listed))
    frames = list(csv.DictReader(io.StringIO(out)))
    assert (status, len(frames)) == (0, 920)
    for frame, row in zip(frames, wanted, strict=True):
        digits = frame["reply" if frame["address"] == "67" else "data"][2:]
        bits = format(int(digits, 16), f"0{4 * len(digits)}b")[: int(frame["clocks"])]
        assert (bits, int(frame["address"])) == (row["bits"], int(row["address_hex"], 16))
        assert float(frame["time"]) == pytest.approx(float(row["start_s"]), abs=1e-9)
        assert frame["status"] == "ok"


def test_the_radio_shows_its_two_keys_and_breaks_no_rule():
    trace = ledtrace.decode(shared("captures/ccb/lc75853_startup.sr"), chip="lc75853")
    keys = trace.fields[trace.fields.field.str.startswith("KD") & (trace.fields.value == 1)]
    keys = keys.drop_duplicates("field")
    assert list(zip(keys.field, keys.frame, keys.time, strict=True)) == [
        ("KD25", 496, 4.1779146),
        ("KD20", 659, 6.8413928),
    ]
    assert trace.findings.empty


def test_the_radio_reads_in_a_few_screens():
    _, out, _ = cli("decode", shared("captures/ccb/lc75853_startup.sr"), "--chip", "lc75853")
    lines = out.splitlines()
    assert len(lines) < 120
    assert max(map(len, lines)) <= 100
    assert re.search(r"D1\.\.D42 +all 0", out)
    assert re.search(r"496 +4\.1779146 .*KD25=1", out)


@pytest.mark.parametrize(
    ("name", "writes", "written", "reads", "read"),
    [
        ("sht21_clock_stretching", 6, 8, 6, 24),
        ("ds1307_two_samples_a_clock", 7, 7, 7, 49),
        ("cat24c256_nack_polling", 168, 123, 4, 227),
        ("mcp23017_writes", 97, 193, 0, 0),
    ],
)
def test_i2c_gives_the_bytes_of_sigroks_own_decoder(name, writes, written, reads, read):
    path = shared(f"captures/i2c/{name}.sr")
    frames = ledtrace.decode(path, bus="i2c").frames
    for kind, count, size in (("write", writes, written), ("read", reads, read)):
        chosen = frames[frames.kind == kind]
        assert (len(chosen), chosen.clocks.sum() // 8) == (count, size)
    rows = "i2c=address-read:address-write:data-read:data-write"
    command = [program("sigrok-cli"), "-i", path, "-P", "i2c:scl=SCL:sda=SDA", "-A", rows]
    theirs = re.findall(r"(?:read|write): (\w\w)", subprocess.check_output(command, text=True))
    texts = frames.data.fillna(frames.reply).fillna("0x")
    ours = "".join(f"{a:02X}{text[2:]}" for a, text in zip(frames.address, texts, strict=True))
    assert ours == "".join(theirs)


def test_a_chain_of_max7219_with_latch_idling_high():
    path = shared("captures/latch/max7219_chain_of_4.sr")
    wiring = {"clk": "CLK", "sin": "MOSI", "latch": "CS#"}
    frames = ledtrace.decode(path, bus="latch_serial", channels=wiring).frames
    assert list(frames.clocks) == [0, *[64] * 14, 48, 80, 64, 64, 64]
    assert (frames.status[0], frames.data[1]) == ("empty", "0x0F010F010F010F01")


def test_a_max6921_that_starts_and_ends_inside_a_frame():
    frames = ledtrace.decode(shared("captures/latch/max6921.sr"), bus="latch_serial").frames
    assert list(frames.clocks) == [18, *[20] * 87, 17]
    assert list(frames.status) == ["truncated", *["ok"] * 87, "truncated"]
    assert frames.data[1] == "0xE1A01"
