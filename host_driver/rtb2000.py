"""What the RTB2000's pattern generator and its logic pod have in common."""

from __future__ import annotations

from host_driver.scpi import Connection, Dialect
from ledchips.errors import Error

DIALECT = Dialect(
    "Rohde & Schwarz oscilloscope",
    "ROHDE",
    "\n",
    "SYST:ERR:ALL?",
    "it listens on port 5025 and serves one client at a time",
)


def require_option(scope: Connection, option: str, what: str) -> None:
    options = scope.query("*OPT?", option)
    if option not in [each.strip(' "').rpartition("-")[2] for each in options.split(",")]:
        raise Error(f"the {scope.name} lacks option {option}, {what}; it has {options[:200]}")
