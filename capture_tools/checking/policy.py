"""Which findings fail a check: errors, and what `--fail-on` and `--allow` add and take away."""

from __future__ import annotations

from collections.abc import Iterable

from ledchips.chip import Chip
from ledchips.chips import all_chips
from ledchips.errors import Error, unknown
from ledchips.records import ERROR, SEVERITIES, Finding

# Findings about the capture itself, which no chip lists.
CAPTURE_RULES = (
    "capture-cut-off",
    "capture-damaged",
    "chain-length",
    "floating-level",
    "low-sample-rate",
    "no-sample-rate",
    "repeated-times",
    "runt-pulse",
    "unknown-level",
)


def listed(given: str | Iterable[str] | None) -> list[str]:
    """One name or many, each of which may be several with commas between."""
    items = [given] if isinstance(given, str) else given or ()
    return [name.strip() for item in items for name in str(item).split(",") if name.strip()]


def _plain(name: str) -> str:
    return name.lower().replace("_", "-")


class Policy:
    """A rule that is named wins over a severity."""

    def __init__(self, chip: Chip, fail_on: Iterable[str], allow: Iterable[str]) -> None:
        self._fail_on = _checked("--fail-on", fail_on, chip)
        self.allow = _checked("--allow", allow, chip)
        for name in sorted(self._fail_on & self.allow):
            raise Error(f"{name} is in both --fail-on and --allow; leave it out of one")

    def fails(self, finding: Finding) -> bool:
        rule = _plain(finding.rule)
        if rule in self._fail_on or rule in self.allow:
            return rule in self._fail_on
        up_to = SEVERITIES[: SEVERITIES.index(finding.severity) + 1]
        fails = finding.severity == ERROR or not self._fail_on.isdisjoint(up_to)
        return fails and finding.severity not in self.allow


def _checked(flag: str, names: Iterable[str], chip: Chip) -> set[str]:
    """Another chip's rule is no typo: one command line may serve the captures of several chips."""
    known = {*SEVERITIES, *CAPTURE_RULES, *(rule.id for rule in chip.all_rules)}
    given = {_plain(name) for name in names}
    for name in sorted(given - known):
        elsewhere = any(rule.id == name for each in all_chips() for rule in each.all_rules)
        if flag == "--allow" and elsewhere:
            continue
        raise Error(f"{flag}: {unknown(f'{chip.id} rule or severity', name, known)}")
    return given
