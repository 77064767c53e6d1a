"""Checks from pytest. Every pytest run loads this module, so it imports next to nothing."""

from __future__ import annotations

import itertools
import os
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from capture_tools.checking.result import Result

_UPDATE = "--ledtrace-update"
_LONGEST_NAME = 100


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("ledtrace").addoption(
        _UPDATE, action="store_true", help="update the golden files of `assert_golden`"
    )
    parser.addini(
        "ledtrace_collect",
        "collect each script that has a capture of its name beside it as a test",
        type="bool",
        default=True,
    )


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    if file_path.suffix not in (".yaml", ".yml") or not parent.config.getini("ledtrace_collect"):
        return None
    from capture_tools.checking.beside import captures_beside

    return ScriptFile.from_parent(parent, path=file_path) if captures_beside(file_path) else None


class ScriptFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        from capture_tools.checking.beside import captures_beside

        for capture in captures_beside(self.path):
            yield CaptureItem.from_parent(self, name=capture.name)


class CaptureItem(pytest.Item):
    def runtest(self) -> None:
        from capture_tools.checking.beside import options_in
        from capture_tools.checking.check import check
        from ledchips.errors import Error

        capture, script = _short(self.path.with_name(self.name)), _short(self.path)
        try:
            result = check(capture, script, **options_in(script))
        except Error as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if not result.ok:
            pytest.fail(str(result), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"{self.name} against {self.path.name}"


def _short(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _located(source: Any, folder: Path) -> Any:
    """A relative path is looked for beside the test file, then in the working folder."""
    named = isinstance(source, str | os.PathLike) and os.fspath(source)
    return _short(folder / source) if named and os.path.exists(folder / source) else source


@pytest.fixture
def assert_capture(request: pytest.FixtureRequest) -> Callable[..., Result]:
    """`assert_capture(capture, expected, **options)` fails with the aligned differences."""
    from capture_tools.checking.check import assert_capture as hold

    def run(capture: Any, expected: Any = None, **options: Any) -> Result:
        __tracebackhide__ = True
        folder = request.path.parent
        return hold(_located(capture, folder), _located(expected, folder), **options)

    return run


@pytest.fixture
def assert_golden(request: pytest.FixtureRequest) -> Callable[..., Result]:
    """`assert_golden(capture, **options)` holds it against what --ledtrace-update recorded."""
    from capture_tools.checking.check import assert_capture as hold

    folder, calls = request.path.parent, itertools.count(1)

    def run(capture: Any, golden: str | os.PathLike[str] | None = None, **options: Any) -> Result:
        __tracebackhide__ = True
        capture = _located(capture, folder)
        path = _short(folder / (golden or _golden_name(request, next(calls))))
        if request.config.getoption(_UPDATE):
            from capture_tools.checking.golden import update_golden

            update_golden(capture, path, **options)
        elif not path.exists():
            raise AssertionError(f"{path} does not exist; run pytest {_UPDATE} to record it")
        try:
            return hold(capture, path, **options)
        except AssertionError as failure:
            advice = f"If the change is meant, run pytest {_UPDATE}"
            raise AssertionError(f"{failure}\n\n{advice}") from None

    return run


def _golden_name(request: pytest.FixtureRequest, call: int) -> Path:
    """A name of its own for each test and call, on any file system, so that workers never clash."""
    test = request.node.nodeid.partition("::")[2].replace("::", ".")
    name = re.sub(r"[^a-z0-9_.\[\]-]", "_", test.lower())[:_LONGEST_NAME]
    name += f"-{zlib.crc32(test.encode(errors='replace')):08x}" * (name != test)
    return Path("golden", request.path.stem, name + f".{call}" * (call > 1) + ".yaml")
