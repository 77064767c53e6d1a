"""The schema and the parser must agree on a script's shape."""

import json
from importlib.resources import files

import pytest
import yaml
from jsonschema import Draft202012Validator

from capture_tools.scripts import script, steps
from capture_tools.scripts.program import compile_script
from ledchips.errors import Error
from ledchips.frames import KINDS
from tests.needs import ROOT
from tests.scripts.test_script_language import EVERY_STEP

SCHEMA = json.loads((files("capture_tools.scripts") / "script.schema.json").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)

GOOD_STEPS = [
    "write: {CA1: 1, CA2: 9Bh, MLD1: on, CA3: 1..2}",
    "{read: CA1, device: 1h, within: 0.5}",
    "read: [CA1, CA2]",
    "wait: 1.5 ms",
    "wait: 2e-3",
    "raw: {clocks: 3}",
    "{raw: {data: '0x01 9B', reply: '0b1', kind: write}, within: 5us}",
    "frame: [command: LOCK_C]",
    "{repeat: 0x10, steps: [{repeat: 2, steps: [pulse: res]}]}",
]
BAD_STEPS = [
    "{}",
    "SOFT_RESET",
    "device: 1",
    "write: {}",
    "write: CA1",
    "write: {CA1: }",
    "write: {CA1: -1}",
    "write: {CA1: [1]}",
    "read: []",
    "command: [LOCK_C]",
    "{command: LOCK_C, device: 0}",
    "{command: LOCK_C, device: first}",
    "{command: LOCK_C, wait: 1}",
    "{wait: 1, device: 1}",
    "wait: 1V",
    "wait: -1",
    "{pulse: res, within: 1}",
    "raw: 0x01",
    "raw: {kind: gs}",
    "raw: {data: xyz}",
    "raw: {clocks: 8, kind: other}",
    "raw: {clocks: 8, bits: 1}",
    "raw: {clocks: 262145}",
    "repeat: 2",
    "{repeat: 0, steps: [wait: 1]}",
    "{repeat: 10000001, steps: [wait: 0]}",
    "{repeat: 2, steps: []}",
    "frame: []",
    "frame: [wait: 1]",
    "frame: [{command: LOCK_C, within: 1}]",
    "frame: [command: LOCK_C, command: LOCK_P]",
]
HEAD = "chip: lc75760\n"
GOOD = [
    EVERY_STEP,
    HEAD + "steps:\nbackground:\nparams:",
    *(f"{HEAD}steps:\n- {step}" for step in GOOD_STEPS),
    *(path.read_text() for path in sorted(ROOT.glob("sample_captures/*/good.yaml"))),
]
BAD = [
    HEAD,
    "steps: []",
    "- wait: 1",
    *(f"{HEAD}steps: []\n{line}" for line in ("clock: fast", "devices: 0", "params: 1", "x: 1")),
    HEAD + "steps: []\nbackground: [wait: 1]",
    HEAD + "steps: {wait: 1}",
    *(f"{HEAD}steps:\n- {step}" for step in BAD_STEPS),
]


def parses(text):
    try:
        list(compile_script(script.Script.from_yaml(text)).steps())
    except Error:
        return False
    return True


@pytest.mark.parametrize("text", GOOD + BAD, ids=lambda text: text[-40:])
def test_both_give_the_same_verdict(text):
    assert parses(text) == VALIDATOR.is_valid(yaml.safe_load(text)) == (text in GOOD)


def test_both_know_the_same_keys():
    Draft202012Validator.check_schema(SCHEMA)
    known = SCHEMA["$defs"]
    assert set(SCHEMA["properties"]) == set(script.KEYS)
    assert {each["$ref"].split("/")[-1] for each in known["step"]["anyOf"]} == set(steps.OPS)
    for op, others in steps.OPS.items():
        assert set(known[op]["properties"]) == {op, *others}
    raw = known["raw"]["properties"]["raw"]["properties"]
    assert (set(raw), raw["kind"]["enum"]) == (set(steps.RAW_KEYS), list(KINDS))
