"""Reading bench files, their schema and examples, and a lab's own source."""

import json
import socket
from contextlib import closing
from importlib import metadata

import jsonschema
import pytest
import yaml

import ledtrace
from host_driver import equipment
from host_driver.bench import read_equipment
from host_driver.doctor import diagnose
from host_driver.sources.pins import PinSource
from tests.host.benches import SCOPE, assert_on_wires, bench_of, dry_run, fit_board, refusal, script
from tests.needs import ROOT

EXAMPLES = ROOT / "host_driver" / "examples"
SCHEMA = json.loads((ROOT / "host_driver" / "bench.schema.json").read_text())
CHIP_WITH = {"rtb2000": "lc75760", "redpitaya-pins": "lc75760", "ftdi": "tlc6c5724"}
CHIP_WITH |= {"redpitaya-spi": "bd12801", "linux-spi": "bd12801", "linux-gpio": "lc75853"}


def schema_keys(part, kind):
    (case,) = [
        case["then"]
        for case in SCHEMA["properties"][part]["allOf"]
        if case["if"]["properties"]["type"]["const"] == kind
    ]
    return set(case["properties"])


@pytest.fixture
def no_network(monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_: pytest.fail("a socket was opened"))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_an_example_fits_the_schema_and_the_schema_has_the_keys_that_are_read(path):
    jsonschema.validate(yaml.safe_load(path.read_text()), SCHEMA)
    with closing(read_equipment(path, {})) as read:
        for part, instrument in (("source", read.source), ("probe", read.probe)):
            if instrument:
                settings = instrument.settings
                assert settings.asked == schema_keys(part, settings.text("type"))


@pytest.mark.parametrize("kind", equipment.SOURCES)
def test_each_source_has_an_example_whose_dry_run_touches_nothing(tmp_path, no_network, kind):
    chip = CHIP_WITH.get(kind, "an30259")
    sent = ledtrace.Script(chip).write(CA1=1) if chip == "lc75760" else script(chip)
    assert len(dry_run(tmp_path, (EXAMPLES / f"{kind}.yaml").read_text(), sent)) > 3


RTB = f"source:\n  type: rtb2000\n  resource: {SCOPE}\n"
SIGROK = "probe:\n  type: sigrok\n  rate: 1MHz\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sorce: {}", ":1: unknown key sorce; did you mean source?"),
        ("source:\n  pins: {}", ":2: source needs `type:`"),
        ("source: rtb2000", ":1: source takes `key: value` lines"),
        ("probe:\n  type: saleae", ":2: unknown probe type saleae"),
        (
            RTB + "  pins: {clk: P0}\n  splitt: frames",
            ":5: unknown key splitt; did you mean split?",
        ),
        (RTB + "  pins: {clk: P4}", ":4: clk: 'P4' is not valid; write it like P0"),
        (RTB + "  pins: {sout: P3}", ":4: unknown role sout"),
        (RTB + "  pins: {clk: P0}\n  timeout: soon", ":5: timeout: 'soon' is not a value in s"),
        (RTB + "  pins: {clk: P0}\n  visa: ./evil.so", ":5: unknown source visa"),
        (RTB + '  pins: {clk: "P0;*RST"}', "is not valid"),
        ("source: {type: rtb2000, resource: '?*::INSTR'}", "resource: '?*::INSTR' is not valid"),
        ("source: {type: ftdi, url: 'ftdi:///?'}", "url: 'ftdi:///?' is not valid"),
        ("source: {type: linux-spi, pins: {sclk: 11}}", "sclk is on a fixed SPI pin"),
        (SIGROK + "  driver: demo --scan\n  pins: {clk: D0}", ":4: driver: 'demo --scan' is not"),
        (SIGROK + "  driver: demo\n  pins: {clk: 'D0,D1'}", "is not valid"),
        ("virtual:\n  faults: {lost_clock: 0}", ":2: lost_clock: '0' is not a whole number"),
        ("virtual:\n  faults: {stuck: {lach: 0}}", ":2: unknown key lach; did you mean latch?"),
    ],
    ids=range(17),
)
def test_a_mistake_is_refused_with_its_line(tmp_path, text, message):
    assert message in refusal(tmp_path, text, None)


@pytest.mark.parametrize(
    "text", ["sorce: {}", RTB + "  pins: {clk: P4}", RTB + "  pins: {}\n  splitt: frames"]
)
def test_the_schema_refuses_mistakes_too(text):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(text), SCHEMA)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RTB + "  pins:\n    clk: P0\n    sin: p0", ":6: clk and sin are both on p0"),
        ("source: {type: ftdi, url: 'ftdi:///1', pins: {clk: AD0, sin: D0}}", "both on D0"),
        ("source: {type: 'os:system'}", "unknown source type os:system"),
        (
            f"source: {{type: redpitaya-i2c, resource: '{SCOPE}', device: '/a\";*RST;\"'}}",
            "is not valid",
        ),
        ("virtual:\nsource: {type: linux-i2c, device: x}", "a virtual source is one of rtb2000"),
    ],
    ids=range(5),
)
def test_a_file_that_could_do_harm_is_refused(tmp_path, no_network, text, message):
    assert message in refusal(tmp_path, text, None)


def test_the_provisional_layout_reaches_hardware_only_with_the_flag(tmp_path, monkeypatch):
    sent = ledtrace.Script("lc75805").write(LT1=1)
    rig = fit_board(monkeypatch, sent)
    monkeypatch.setattr(Relays, "rig", rig)
    text = "source: {type: relays, pins: {cl: 1, di: 2, ce: 3}}"
    with bench_of(tmp_path, text, sources={"relays": Relays}) as bench:
        with pytest.raises(ledtrace.Error, match="--provisional-layout"):
            bench.play(sent)
        assert rig.board.wire("cl").changes == []
        assert bench.play(sent, provisional_layout=True).ok
    assert_on_wires(rig, sent)


class Relays(PinSource):
    rig = None

    def claim(self, outputs, reply):
        self.rig.hold(outputs, 0)

    def write(self, role, level):
        self.rig.hold({role: level}, 0)

    def read(self, role):
        return self.rig.board.wire(role).level

    def close(self):
        pass


def test_an_installed_package_can_add_a_source_whose_dry_run_never_calls_it(tmp_path, monkeypatch):
    entry = metadata.EntryPoint("relays", f"{__name__}:Relays", equipment.ENTRY_POINTS)
    monkeypatch.setattr(metadata, "entry_points", lambda group: [entry] * (group == entry.group))
    text = "source: {type: relays, pins: {clk: 1, sin: 2, latch: 3}}"
    sent = ledtrace.Script("lc75760").write(CA1=0x9B).wait("1ms")
    assert dry_run(tmp_path, text, sent) == ["frame: 16 clocks 0x019B", "# wait 0.001 s"]


def test_a_bench_says_which_half_it_lacks(tmp_path):
    sent = script("lc75760")
    assert "no `source:`" in refusal(tmp_path, SIGROK + "  driver: demo\n  pins: {clk: D0}", sent)
    assert "no `probe:`" in refusal(tmp_path, RTB + "  pins: {clk: P0}", sent, "run")


def test_doctor_without_a_file_only_lists_libraries(no_network):
    lines = list(diagnose(None))
    assert [text.split()[0].rstrip(":") for _, text in lines] == [
        *("pyvisa", "pyvisa-py", "pyftdi", "gpiod", "smbus2", "spidev")
    ]


def test_doctor_reports_each_instrument_of_a_file(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        resource = f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"
        (tmp_path / "bench.yaml").write_text(RTB.replace(SCOPE, resource))
        verdict, text = list(diagnose(tmp_path / "bench.yaml"))[-1]
    assert verdict == "problem"
    assert "refused the connection" in text
    assert list(diagnose("virtual"))[-1] == ("ok", "probe: Rohde&Schwarz,RTB2004,simulated,03.000")
