import io
import json

import openpyxl
import pandas as pd
import pytest

from ledtrace import Error, check, decode
from tests.checking.rigs import compared, drawn, lc, rows, script_of
from tests.decoding.wires import cli, latched
from tests.needs import ROOT

SAMPLES = sorted((ROOT / "sample_captures").glob("*/good.sr"))
CAPTURE = latched(0x019B, 0x029B, 0x3100, 0x2005).capture()
OPTIONS = {"chip": "lc75760", "params": {"rext": "12k"}}
TYPED = [("CA1", "9Bh"), ("CA2", "30.5 mA"), ("LOCK_C", ""), ("MLD1", "on"), ("MLD3", "0b1")]


def table(text):
    return pd.read_csv(io.StringIO(text.replace(" ", "\n")), dtype=str)


def saved(tmp_path, content, name="expected.dat"):
    path = tmp_path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def text(delimiter=",", header=("field", "value"), quote=""):
    lines = [header, *TYPED]
    return "".join(delimiter.join(quote + c + quote for c in line) + "\n" for line in lines)


@pytest.mark.parametrize(
    "content",
    [
        text(),
        text(";").replace("30.5", "30,5"),
        text("\t").encode("utf-16"),
        text(quote='"').replace("\n", "\r\n").encode("utf-8-sig"),
        "Boot sequence\nsep=,\n\n"
        + text(header=("Field", " VALUE ")).lower().replace("ma", "mA")
        + ",\n\n",
        json.dumps([{"field": field, "value": value} for field, value in TYPED]),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    path = saved(tmp_path, content)
    assert check(CAPTURE, path, **OPTIONS).ok
    wrong = latched(0x019B, 0x029A, 0x3100, 0x2005).capture()
    assert rows(check(wrong, path, **OPTIONS)) == [("changed", 2, "CA2", 155, 154)]


def test_a_workbook_with_a_cover_sheet_numbers_and_percentages(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in (["Boot"], [], [None, "Field", "Value"], [None, "CA1", 155.0, "a note"]):
        sheet.append(row)
    sheet.append([None, "W1", 0.875])
    sheet["C5"].number_format = "0.0%"
    book.save(tmp_path / "book")
    assert check(latched(0x019B, 0x146F, 0x1500).capture(), tmp_path / "book", **OPTIONS).ok
    result = check(latched(0x019A, 0x146F, 0x1500).capture(), tmp_path / "book", **OPTIONS)
    assert "book, row 4]" in str(result)


@pytest.mark.parametrize(
    ("content", "ok"),
    [
        ("field,value (mA)\nCA1,30.5\n", True),
        ("field,value,unit\nCA1,30.5,mA\n", True),
        ("field,value [hex]\nCA1,9B\n", True),
        ("field,value (mA)\nCA1,20\n", False),
    ],
)
def test_units_in_the_header_or_a_column(tmp_path, content, ok):
    assert check(latched(0x019B).capture(), saved(tmp_path, content), **OPTIONS).ok == ok


@pytest.mark.parametrize("capture", SAMPLES, ids=lambda path: path.parent.name)
def test_our_own_tables_pass_unchanged_in_every_mode(capture):
    chip = capture.parent.name
    trace = decode(capture, chip=chip)
    for match in ("exact", "contains", "state"):
        result = check(capture, trace.fields, chip=chip, match=match)
        assert result.ok, str(result)
    assert check(capture, trace.state, chip=chip, match="state").ok
    bare = check(capture, trace.fields[["device", "field", "value"]], chip=chip)
    assert bare.ok, str(bare)


@pytest.mark.parametrize("form", ["csv", "json", "parquet", "script"])
def test_what_decode_writes_is_told_by_its_content(tmp_path, form):
    folder, path = ROOT / "sample_captures/lc75760", tmp_path / "expected"
    assert cli("decode", folder / "good.sr", "--format", form, "-o", path)[0] == 0
    assert check(folder / "good.sr", path).ok
    assert "ROP3" in set(check(folder / "open_led.sr", path).differences.field)


def test_a_decoded_write_that_the_chip_ignored_stays_so():
    capture = latched(0x3100, 0x0155).capture()
    fields = decode(capture, chip="lc75760").fields
    assert check(capture, fields, chip="lc75760").ok
    assert not check(capture, fields[["field", "value"]], chip="lc75760").ok


def test_a_row_without_an_op_is_a_write_or_a_read():
    capture = drawn(lc("write: {CA1: 5}", "read: {CA1: 5}", "read: {POR: 1}"))
    assert check(capture, table("field,value CA1,5 CA1,5 POR,1"), **OPTIONS).ok
    strict = table("op,field,value write,CA1,5 write,CA1,5 read,POR,1")
    assert not check(capture, strict, **OPTIONS).ok


def test_a_row_without_a_device_is_for_every_device():
    expected = table("field,value CA1,5")
    assert compared(lc("write: {CA1: 5}", devices=2), expected).ok
    result = compared(lc("write: {CA1: 5}, device: 1", devices=2), expected)
    assert rows(result, "kind", "device") == [("missing", 2)]


@pytest.mark.parametrize("match", ["exact", "contains", "state"])
def test_rows_of_one_register_may_be_one_write_or_several(match):
    expected = table("field,value MLD1,1 MLD2,1")
    for words in ([0x2003], [0x2001, 0x2003]):
        assert check(latched(*words).capture(), expected, match=match, **OPTIONS).ok
    assert not check(latched(0x2001).capture(), expected, match=match, **OPTIONS).ok


def test_fields_that_a_table_leaves_out_keep_their_values_until_a_reset():
    expected = table("field,value MLD1,1 CA1,1 MLD2,1 SOFT_RESET, MLD3,1")
    assert check(latched(0x2001, 0x0101, 0x2003, 0x3D00, 0x2004).capture(), expected, **OPTIONS).ok
    assert not check(latched(0x2001, 0x0101, 0x2002, 0x3D00, 0x2004).capture(), expected, **OPTIONS)


@pytest.mark.parametrize("order", ["DTY01,4660 DTYEN01,1", "DTYEN01,1 DTY01,4660"])
def test_one_row_gives_a_field_in_two_registers(order):
    expected = table("field,value " + order)
    for value, differences in ((4660, []), (4661, [("changed", 1, "DTY01", 4660, 4661)])):
        script = script_of("bd12801", f"write: {{DTY01: {value}, DTYEN01: 1}}")
        assert rows(compared(script, expected, chip="bd12801")) == differences


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("field,value\nCA1,1\nCAl,2\n", r"dat:3: unknown field CAl; did you mean CA1\?"),
        ("field,value\nCA1,300\n", r"dat:2: CA1: 300 is out of range 0\.\.255"),
        ("field,value\nCA1,\n", "dat:2: CA1 has no value"),
        ("field,value\nCA1,30,5 mA\n", "dat:2: has 3 cells.*decimal comma"),
        ("field,value,device\nCA1,1,x\n", "dat:2: device: x is not a number"),
        ("field,value,op\nPOR,1,write\n", "dat:2: POR is read-only"),
        ("field,code\nCA1,1\n", "no header row with the columns `field` and `value`"),
        ("frame,time,clocks,data\n1,0,16,0x019B\n", "decode with --table fields"),
        ("frame    time (s)  dev  op  field  value  meaning\n", "--format csv"),
        ("device,field,value,source\n1,CA1,1,written\n", "use --match state"),
        (b"PAR1 and no more", "cannot read it as Parquet"),
        ("\n", "is empty"),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_the_cause(tmp_path, content, message):
    with pytest.raises(Error, match=message):
        check(CAPTURE, saved(tmp_path, content), **OPTIONS)


@pytest.mark.parametrize("value", ["155.0", "155,00", "1.55E+02", "1,550e2"])
def test_a_code_in_a_spreadsheets_number_format(tmp_path, value):
    path = saved(tmp_path, f"field;value;device;register\nCA1;{value};1E+00;1.0\n")
    assert check(latched(0x019B).capture(), path, **OPTIONS).ok
    assert not check(latched(0x019A).capture(), path, **OPTIONS).ok


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("field;value\nW1;1.02E+03\n", "'1.02E[+]03' is not a value"),
        ("field;value\nW1;1.000\n", "may be 1 or 1000"),
        ("field,value\r\nCA1,1\r\nCA2,\x002\r\n", ":3: has a NUL"),
        ('// mine\n[{"field": "CA1", "value": 1}]', "is not valid JSON"),
    ],
)
def test_a_damaged_or_ambiguous_table_is_refused_with_the_cause(tmp_path, content, said):
    with pytest.raises(Error, match=said):
        check(CAPTURE, saved(tmp_path, content, "expected.json"), **OPTIONS)
