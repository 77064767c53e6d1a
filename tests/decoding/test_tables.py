import io
import json

import pandas as pd
import pytest

import ledtrace
from capture_tools.writers import write_capture
from tests.decoding.wires import Wires, cli, latched

TABLES = ("frames", "fields", "findings", "state", "outputs", "timing", "anomalies")


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "boot.sr"
    words = (0x019B, 0x146F, 0x2001, 0x3100, 0x0155, 0x0156)
    write_capture(latched(*words).capture(), path, rate=10e6)
    return path


def test_a_row_has_its_value_meaning_and_quantity(capture):
    fields = ledtrace.decode(capture, chip="lc75760", params={"rext": "12k"}).fields
    current = fields.iloc[0]
    assert list(current[["op", "register", "field", "value", "unit"]]) == [
        "write",
        1,
        "CA1",
        155,
        "mA",
    ]
    assert current.quantity == pytest.approx(30.47, abs=0.005)
    assert not current.assumed
    assert fields.query("field == 'W1'").assumed.all()  # its low bits were never written
    assert fields.query("op == 'command'").field.tolist() == ["LOCK_C"]
    assert fields.meaning.iloc[-1].startswith("ignored by the chip")


def test_one_cause_is_one_finding_unless_all_are_asked_for(capture):
    def found(**options):
        findings = ledtrace.decode(capture, chip="lc75760", **options).findings
        return findings[["frame", "rule", "count"]].values.tolist()

    assert found() == [[5, "write-locked", 2]]
    assert found(all_findings=True) == [[5, "write-locked", 1], [6, "write-locked", 1]]


def test_state_says_where_each_value_came_from(capture):
    state = ledtrace.decode(capture, chip="lc75760").state.set_index("field")
    assert state.loc["CA1", ["value", "source"]].tolist() == [0x9B, "written"]
    assert state.loc["PF", ["value", "source"]].tolist() == [8, "assumed"]


def test_initial_supplies_the_state_before_the_capture(capture):
    before = ledtrace.Script("lc75760").command("LOCK_C")
    findings = ledtrace.decode(capture, chip="lc75760", initial=before).findings
    assert findings[["frame", "rule", "count"]].values.tolist() == [[1, "write-locked", 3]]


def test_a_window_keeps_its_times(capture):
    whole = ledtrace.decode(capture, chip="lc75760").frames
    part = ledtrace.decode(capture, chip="lc75760", start=whole.end[0] + 1.1e-6, end=whole.time[3])
    assert part.frames.time.tolist() == whole.time[1:3].tolist()
    assert part.frames.frame.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("high", "sample_rate", "verdict"),
    [(300, 1e8, "pass"), (200, 1e8, "fail"), (200, 1e7, "unresolved"), (300, 1e7, "unresolved")],
)
def test_a_limit_fails_only_where_the_sample_rate_can_tell(high, sample_rate, verdict):
    wires = latched(0x0101).clock("CLK", "SIN", "0").set(high, CLK=0).word(0x0155, 15).word(0x0101)
    trace = ledtrace.decode(wires.capture(3, sample_rate), chip="lc75760")
    row = trace.timing.set_index("symbol").loc["tCKH"]
    assert (row.limit, row.worst, row.verdict) == (250e-9, high / 1e9, verdict)
    assert trace.findings.query("rule == 'timing'").frame.tolist() == [2] * (verdict == "fail")


@pytest.mark.parametrize("table", TABLES)
def test_every_format_holds_the_same_table(capture, tmp_path, table):
    wanted = getattr(ledtrace.decode(capture, chip="lc75760"), table)
    words = ("decode", capture, "--chip", "lc75760", "--table", table)
    assert cli(*words, "-o", tmp_path / "out.parquet")[0] == 0
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), wanted)
    text = io.StringIO(cli(*words, "--format", "csv")[1])
    read = pd.read_csv(text, dtype=wanted.dtypes.to_dict())
    pd.testing.assert_frame_equal(read, wanted, rtol=1e-14, atol=0)
    assert json.loads(cli(*words, "--format", "json")[1]) == records(wanted)
    assert max(map(len, cli(*words)[1].splitlines())) <= 100


def records(table):
    return table.astype(object).where(table.notna(), None).to_dict("records")


def test_iter_decode_gives_the_same_rows_in_chunks():
    capture = latched(*range(0x0100, 0x0110)).capture(chunk=100)
    chunks = list(ledtrace.iter_decode(capture, chip="lc75760"))
    assert len(chunks) > 3
    whole = ledtrace.decode(capture, chip="lc75760").fields
    pd.testing.assert_frame_equal(pd.concat(chunks, ignore_index=True), whole)


def test_a_label_stays_text_in_csv_json_and_the_terminal(tmp_path):
    (tmp_path / "part.layout").write_text('address 0x42\nN:4\nlabel N =cmd|"a,b" \\ é\n', "utf-8")
    wires = Wires(CE=0, CL=0, DI=0).clock("CL", "DI", "01000010").set(2000, CE=1)
    write_capture(wires.clock("CL", "DI", "1000").set(2000, CE=0).capture(), tmp_path / "a.vcd")
    words = ("decode", tmp_path / "a.vcd", "--layout", tmp_path / "part.layout", "--format")
    assert pd.read_csv(io.StringIO(cli(*words, "csv")[1])).meaning[0] == '\'=cmd|"a,b" \\ é'
    assert json.loads(cli(*words, "json")[1])[0]["meaning"] == '=cmd|"a,b" \\ é'
