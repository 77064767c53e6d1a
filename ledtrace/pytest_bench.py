"""The `bench` fixture. Every pytest run loads this module, so it imports next to nothing."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from host_driver.bench import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("ledtrace")
    group.addoption(
        "--bench",
        dest="ledtrace_bench",
        metavar="FILE",
        help="the bench file for the `bench` fixture, or `virtual`; without it, its tests skip",
    )


@pytest.fixture
def bench(pytestconfig: pytest.Config) -> Iterator[Bench]:
    """The bench that `--bench FILE` names, opened for this test alone."""
    name = pytestconfig.getoption("ledtrace_bench")
    if not name:
        pytest.skip("needs a bench: run pytest with --bench FILE, or --bench virtual")
    from host_driver.bench import VIRTUAL, open_bench
    from ledchips.errors import Error

    try:
        # A test may have changed the working folder since the path was typed.
        opened = open_bench(name if name == VIRTUAL else pytestconfig.invocation_params.dir / name)
    except Error as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    with opened:
        workers = getattr(pytestconfig, "workerinput", {}).get("workercount", 1)
        if workers > 1 and not opened.is_virtual:
            pytest.fail(f"{workers} workers would drive one board at once; use -n 0", pytrace=False)
        yield opened
