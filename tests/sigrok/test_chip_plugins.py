"""What stock sigrok-cli shows with a chip stacked on its bus."""

import itertools
import re
import zipfile

import pandas as pd
import pytest

import ledtrace
from capture_tools.capture import read_head
from capture_tools.readers import open_capture
from capture_tools.writers import write_capture
from ledchips.chips import all_chips, get_chip
from ledchips.records import NOT_TAKEN
from tests.needs import ROOT, shared
from tests.sigrok.hosts import annotations, packets
from tests.sigrok.stacks import latched_capture, traffic_for

SAMPLES = ROOT / "sample_captures"
FIELD = re.compile(
    r"(?:broadcast, )?(?:device (\d+): )?(read )?(\w+)(?:=(\w+))?(?: \((.*)\))?( \[assumed\])?"
)
LATCHED = "latch_serial:clk=CLK:sin=SIN:latch=LATCH:sout=SOUT"
CCB = "ccb:ce=CE:cl=CL:di=DI"


def shown(annotation):
    device, read, name, value, meaning, assumed = FIELD.fullmatch(annotation.text).groups()
    op = "command" if value is None else "read" if read else "write"
    return int(device or 1), op, name, value and int(value, 0), meaning or "", bool(assumed)


def tabled(fields):
    return [
        (*row[:3], None if pd.isna(row[3]) else row[3], "" if pd.isna(row[4]) else row[4], row[5])
        for row in fields[["device", "op", "field", "value", "meaning", "assumed"]].values
    ]


def stack_of(trace, options=""):
    wires = "".join(f":{role}={name}" for role, name in trace.channels.items())
    devices = f":devices={trace.devices}" if trace.devices > 1 else ""
    return f"{trace.bus}{wires},{trace.chip}{devices}{options}"


def generated(tmp_path, script):
    ledtrace.generate(script, tmp_path / "x.sr")
    return tmp_path / "x.sr"


def clock_rises(path, name):
    capture = open_capture(path)
    times, states, _ = read_head(capture, [capture.channels.index(name)], 1 << 20)
    return times[1:][states[1:] == 1].tolist()


@pytest.mark.parametrize("chip", [chip.id for chip in all_chips()])
def test_every_chip_shows_the_fields_of_decode(chip, plugins, tmp_path):
    path, options = traffic_for(chip, tmp_path)
    trace = ledtrace.decode(path, chip=chip, **options)
    given = {**options.get("params", {}), "layout": options.get("layout")}
    stack = stack_of(trace, "".join(f":{name}={text}" for name, text in given.items() if text))
    found = annotations(plugins, path, stack, f"{chip}=fields")
    assert len(found) > 20
    assert list(map(shown, found)) == tabled(trace.fields)


@pytest.mark.parametrize(
    "name",
    [
        "lc75760/write_locked.sr",
        "lc75760/lost_clock.sr",
        "tlc6c5724/clock_too_fast.sr",
        "bd12801/missing_dummy.sr",
        "an30259/no_auto_increment.sr",
        "lc75805/clock_too_fast.sr",
    ],
)
def test_frames_fields_and_every_finding_of_a_faulty_sample(name, plugins):
    chip = name.split("/")[0]
    trace = ledtrace.decode(SAMPLES / name, chip=chip, all_findings=True)
    found = annotations(plugins, SAMPLES / name, stack_of(trace), chip)
    frames = [each for each in found if each.text.startswith("Frame ")]
    findings = [each for each in found if re.match("ERROR|WARNING|INFO", each.text)]
    rate = trace.setup.capture.rate
    assert [each.start / rate for each in frames] == list(trace.frames.time)
    assert len(findings) == len(trace.findings) > 0
    for row in trace.findings.itertuples():
        lead = f"{row.severity.upper()} {row.rule}"
        assert any(each.text.startswith(lead) and row.message in each.text for each in findings)
    spans = sorted(each[:2] for each in findings)
    assert all(one[1] <= other[0] for one, other in itertools.pairwise(spans))
    fields = [each for each in found if each not in frames and each not in findings]
    assert list(map(shown, fields)) == tabled(trace.fields)


def test_the_real_radios_power_knob(plugins, tmp_path):
    radio = open_capture(shared("captures/ccb/lc75853_startup.sr"))
    write_capture(radio, tmp_path / "x.sr", start=41_000_000, end=42_000_000)
    found = annotations(plugins, tmp_path / "x.sr", f"{CCB}:do=DO,lc75853", "lc75853=read")
    (pressed,) = (each for each in found if shown(each)[3])
    assert (len(found), shown(pressed)[2]) == (31, "KD25")
    assert 4.1 + pressed.start / 1e7 == pytest.approx(4.178, abs=0.001)


def test_a_field_lies_over_its_own_clocks(plugins, tmp_path):
    script = ledtrace.Script("lc75760", devices=2).raw(data="0x019B1323", clocks=32)
    path = generated(tmp_path, script)
    rises = clock_rises(path, "CLK")
    found = annotations(plugins, path, f"{LATCHED},lc75760:devices=2:rext=12k", "lc75760=fields")
    spans = {shown(each)[2]: each[:2] for each in found}
    assert spans["CA1"] == (rises[8], rises[16])
    assert spans["PF"] == (rises[26], rises[30])
    assert rises[30] == spans["WN"][0] < rises[31] < spans["WN"][1]
    assert re.search(r"device 2: CA1=0x9B \(.*30\.47 mA", found[-1].text)


def test_a_frame_of_two_runs_has_its_fields_on_both_sides_of_the_arming_rise(plugins, tmp_path):
    path = latched_capture(tmp_path, "L" * 200 + "^" + "H" * 88 + "v^")
    rises = clock_rises(path, "CLK")
    stack = "latch_serial:clk=CLK:sin=SIN:latch=LATCH,tlc6c5724"
    spans = {
        shown(each)[2]: each[:2] for each in annotations(plugins, path, stack, "tlc6c5724=fields")
    }
    assert spans["LED_ERR_MASK"] == (rises[287 - 204], rises[288 - 204])
    assert spans["OUTG0_DC"] == (rises[287 - 13], rises[288 - 7])


def test_an_i2c_field_skips_the_acknowledge_bits_in_either_address_format(plugins, tmp_path):
    path = generated(tmp_path, ledtrace.Script("an30259").write(LED1CC=40, LED2CC=1))
    rises = clock_rises(path, "SCL")
    for form in ("shifted", "unshifted"):
        stack = f"i2c:scl=SCL:sda=SDA:address_format={form},an30259"
        found = annotations(plugins, path, stack, "an30259=fields")
        assert [(shown(each)[2:4], *each[:2]) for each in found] == [
            (("LED1CC", 40), rises[18], rises[26]),
            (("LED2CC", 1), rises[27], rises[35]),
        ]


def test_rohm_spi_alone_shows_the_header(plugins, tmp_path):
    path = generated(tmp_path, ledtrace.Script("bd12801").raw(data="0x02028300000000", clocks=56))
    found = annotations(plugins, path, "rohm_spi:scsb=SCSB:sclk=SCLK:sdi=SDI", "rohm_spi=header")
    names = ["B=0", "S=0", "DEVADDR=0x02", "NUMOFDATA=0x02", "RW=1", "REGADDR=0x03"]
    assert [each.text.split()[0] for each in found] == names
    rises = clock_rises(path, "SCLK")
    assert [each.start for each in found] == [rises[k] for k in (0, 1, 2, 8, 16, 17)]


def test_without_devices_it_says_which_length_would_fit(plugins):
    found = annotations(plugins, SAMPLES / "lc75760/good.sr", f"{LATCHED},lc75760", "lc75760=error")
    assert "devices=2 would fit" in found[0].text


@pytest.mark.parametrize(
    ("sample", "stack", "message"),
    [
        ("lc75760", f"{LATCHED},lc75760:devices=0", "devices: 0 is out of range"),
        ("lc75760", f"{LATCHED},lc75760:rext=twelve", "rext: 'twelve' is not a value in Ohm"),
        ("an30259", "i2c:scl=SCL:sda=SDA,an30259:devices=9", "devices: 9 is out of range"),
        ("lc75853", f"{CCB},ccb_fields", "needs the part's layout file"),
        ("lc75853", f"{CCB},ccb_fields:layout=nowhere", "nowhere: cannot read the layout file"),
    ],
)
def test_a_bad_option_is_a_finding_and_gives_no_field(sample, stack, message, plugins):
    chip = stack.split(",")[1].split(":")[0]
    found = annotations(plugins, SAMPLES / sample / "good.sr", stack, f"{chip}=fields:findings")
    assert found
    assert all(
        each.text.startswith("ERROR bad-option: ") and message in each.text for each in found
    )


def test_the_owners_layout_is_picked_up_and_its_mistakes_have_their_line(plugins, layouts):
    path, stack = SAMPLES / "lc75805/good.sr", f"{CCB},lc75805"
    assert "unconfirmed-layout" in annotations(plugins, path, stack, "lc75805=findings")[0].text
    guess = get_chip("lc75805").table.text
    own = layouts / "lc75805.layout"
    own.write_text(guess.replace("LT1..LT48", "LT48..LT1"), encoding="utf-16", newline="\r\n")
    found = annotations(plugins, path, stack, "lc75805=fields:findings")
    assert list(map(shown, found)) == tabled(ledtrace.decode(path, chip="lc75805").fields)
    own.write_text("address 0x87\n\nD1..D140 SC..\n")
    assert re.search(
        r"lc75805.layout(:|, line )3", annotations(plugins, path, stack, "lc75805=error")[0].text
    )


def test_a_bare_layout_name_is_found_in_the_layout_folder(plugins, layouts):
    (layouts / "radio.txt").write_text("address 0x42\nA1..A54 DD=00\n")
    stack = f"{CCB},ccb_fields:layout=radio.txt"
    found = annotations(plugins, SAMPLES / "lc75853/good.sr", stack, "ccb_fields=fields")
    assert found[0].text.startswith("A1=")


def test_a_missing_sample_rate_is_said_once(plugins, tmp_path):
    with zipfile.ZipFile(SAMPLES / "lc75760/good.sr") as old:
        members = {name: old.read(name) for name in old.namelist()}
    members["metadata"] = re.sub(rb"samplerate=.*\n", b"", members["metadata"])
    with zipfile.ZipFile(tmp_path / "x.sr", "w") as new:
        for name, content in members.items():
            new.writestr(name, content)
    found = annotations(plugins, tmp_path / "x.sr", f"{LATCHED},lc75760:devices=2", "lc75760")
    assert sum("WARNING no-sample-rate" in each.text for each in found) == 1
    assert any("CA1=0x9B" in each.text for each in found)


def test_another_decoder_can_stack_on_a_chip(plugins, tmp_path):
    script = ledtrace.Script("lc75760").command("LOCK_C").write(CA1=0x9B)
    found = packets(plugins, generated(tmp_path, script), f"{LATCHED},lc75760", "lc75760")
    kinds = [packet[0] for _, _, packet in found]
    assert kinds[:5] == ["EVENT", "FIELDS", "EVENT", "FIELDS", "FINDING"]
    (row,) = found[3][2][1]
    assert row[:5] == [1, "write", 1, "CA1", 0x9B]
    assert row[5].startswith(NOT_TAKEN)
    assert "write-locked" in found[4][2][1]
