"""The installed core and plugins run on Python 3.4, which PulseView embeds on Windows."""

import ast
import json
import os
import shutil
import subprocess
import sys

import pytest

from capture_tools.capture import read_head
from capture_tools.readers import open_capture
from capture_tools.sigrok.bundle import PRIVATE, bundle, plugin_ids
from capture_tools.sigrok.lowering import lower
from tests.needs import ROOT, missing
from tests.sigrok.hosts import annotations
from tests.vectors.run import all_vectors

SAMPLE = '''
from __future__ import annotations
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import nowhere

class Point(NamedTuple):
    """A point."""
    x: int
    y: str = f"{2 * 3}"

    def text(self, width: int, /, *, fill: Collection[str] = "*") -> str:
        unused: int
        return f"{{{self.x:{fill}>{width}X}}} {self.y!r} {f'{self.x}%'}"

class Empty:
    name: str

result: object = [Point(255).text(4), Point(1, "a")._replace(x=2).text(1), isinstance({}, Mapping)]
'''


@pytest.fixture(scope="module")
def python34():
    path = os.environ.get("LEDTRACE_PYTHON34") or shutil.which("python3.4")
    return path or missing("Python 3.4 is not installed; name it in LEDTRACE_PYTHON34")


def run(python, *arguments, path, stdin=""):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, path))}
    done = subprocess.run(
        [python, "-B", *map(str, arguments)],
        env=environment,
        cwd=ROOT,
        input=stdin,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def old_host(python, plugins, request):
    output = run(python, "-m", "tests.sigrok.old_host", path=[plugins], stdin=json.dumps(request))
    return json.loads(output)


def test_lowered_source_means_the_same():
    names = {}
    exec(lower(SAMPLE), names)
    assert names["result"] == ["{**FF} '6' 255%", "{2} 'a' 2%", True]
    assert "Collection" not in names
    assert names["Point"].__doc__ == "A point."


def test_no_newer_syntax_is_left():
    newer = (ast.JoinedStr, ast.AnnAssign, ast.NamedExpr, ast.Match)
    for name, source in bundle().items():
        assert not any(isinstance(node, newer) for node in ast.walk(ast.parse(source))), name


def test_the_vectors_pass_on_the_installed_core(python34, plugins):
    output = run(python34, "-m", "tests.vectors.run", path=[plugins / PRIVATE])
    assert output == f"{len(list(all_vectors()))} vectors passed\n"


@pytest.mark.parametrize("old", [False, True], ids=["this-python", "3.4"])
def test_every_plugin_loads_and_declares_what_newer_sigrok_demands(old, plugins, request):
    python = request.getfixturevalue("python34") if old else sys.executable
    for name, declared in old_host(python, plugins, {"declare": plugin_ids()}).items():
        assert declared["id"] == name
        assert declared["outputs"] == [name]
        assert all(declared[key] for key in ("name", "longname", "desc", "license", "doc", "tags"))
        ids = [each[0] for each in declared["annotations"] + declared["annotation_rows"]]
        assert len(set(ids)) == len(ids)
        in_rows = {number for row in declared["annotation_rows"] for number in row[2]}
        assert in_rows == set(range(len(declared["annotations"])))
        if declared["inputs"] != ["logic"]:
            assert {"frames", "fields", "findings"} <= set(ids)
        for option in declared["options"]:
            assert option["desc"]
            assert option["default"] in option.get("values", [option["default"]])


@pytest.mark.parametrize(
    ("sample", "bus"),
    [
        ("lc75760/write_locked.sr", "latch_serial"),
        ("tlc6c5724/clock_too_fast.sr", "latch_serial"),
        ("bd12801/invalid_threshold.sr", "rohm_spi"),
        ("lc75805/clock_too_fast.sr", "ccb"),
    ],
)
def test_a_stack_draws_on_3_4_what_it_draws_in_sigrok(sample, bus, python34, plugins):
    chip, path = sample.split("/")[0], ROOT / "sample_captures" / sample
    capture = open_capture(path)
    times, states, _ = read_head(capture, range(len(capture.channels)), 1 << 20)
    roles = [name.lower() for name in capture.channels]
    options = {} if bus == "ccb" else {"devices": 3 if bus == "rohm_spi" else 2}
    edges = list(zip(times.tolist(), states.tolist(), strict=True))
    request = {"stack": [bus, chip], "roles": roles, "options": options, "rate": capture.rate}
    drawn = old_host(python34, plugins, {**request, "edges": edges})
    stack = bus + "".join(f":{role}={role.upper()}" for role in roles) + f",{chip}"
    stack += "".join(f":{name}={value}" for name, value in options.items())
    assert len(drawn) > 100
    assert drawn == list(map(list, annotations(plugins, path, stack, f"{bus},{chip}")))
