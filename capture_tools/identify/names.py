"""What channel names suggest. They break ties between wirings, and never name a chip."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ledchips.buses import Bus, Role


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())


def suggests(name: str, role: Role) -> bool:
    """`LCD-CLK` and `CS#` suggest their roles."""
    return not {role.name, *role.aliases}.isdisjoint(_words(name))


def hints(names: Sequence[str], bus: Bus, wiring: Mapping[str, int]) -> int:
    return sum(
        suggests(names[wiring[role.name]], role) for role in bus.roles if role.name in wiring
    )


def of_one_group(name: str, role: Role, others: Sequence[str]) -> bool:
    """`LCD-INH` beside `LCD-CE` and `LCD-DI`: the role's own name, after the words they share."""
    words = _words(name)
    shared = all(_words(other)[:-1] == words[:-1] for other in others)
    return shared and words[-1:] == [role.name]
