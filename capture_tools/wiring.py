"""Which channel has which role, as far as the user or the channel names say."""

from __future__ import annotations

from collections.abc import Mapping

from capture_tools.capture import Capture
from ledchips.buses import BUSES, Bus, Role
from ledchips.chip import Chip
from ledchips.errors import Error, unknown


def _own_names(role: Role, chip: Chip | None) -> list[str]:
    pins = [
        pin.split()[0].lower() for name, pin in (chip.pins if chip else ()) if name == role.name
    ]
    return [role.name, *pins]


def role_named(name: str, bus: Bus | None, chip: Chip | None) -> str:
    """The role that the user means by its own name or by the chip's pin name."""
    roles = [role for each in ([bus] if bus else BUSES) for role in each.roles]
    for role in roles:
        if name.strip().lower() in _own_names(role, chip):
            return role.name
    raise unknown(f"{bus.id} role" if bus else "role", name, {role.name for role in roles})


def list_channels(capture: Capture) -> str:
    shown = ", ".join(name if name.isprintable() else repr(name) for name in capture.channels[:40])
    return shown + (", ..." if len(capture.channels) > 40 else "")


def channel_named(capture: Capture, name: str) -> int:
    if name in capture.channels:
        return capture.channels.index(name)
    alike = [k for k, each in enumerate(capture.channels) if each.lower() == name.strip().lower()]
    if len(alike) != 1:
        raise Error(
            f"{capture.name}: has no channel {name!r}; its channels are {list_channels(capture)}"
        )
    return alike[0]


def mapped(
    capture: Capture, bus: Bus | None, chip: Chip | None, given: Mapping[str, str]
) -> dict[str, int]:
    """The roles that the user gave a channel."""
    wiring: dict[str, int] = {}
    for name, channel in given.items():
        role = role_named(name, bus, chip)
        if channel == "":
            continue
        index = channel_named(capture, str(channel))
        for other in wiring:
            if wiring[other] == index and other != role:
                raise Error(f"{capture.name}: {channel} cannot be both {other} and {role}")
        wiring[role] = index
    return wiring


def by_name(
    capture: Capture, bus: Bus, chip: Chip | None, wiring: Mapping[str, int]
) -> dict[str, int]:
    """`wiring`, and for each other role a free channel of its name, its pin's, or a common one."""
    found = dict(wiring)
    names = [name.strip().lower() for name in capture.channels]
    has = {role for role, _ in chip.pins} if chip and chip.pins else None
    roles = [*bus.required, *(role for role in bus.optional if has is None or role.name in has)]
    wishes = [(role, name) for role in roles for name in _own_names(role, chip)]
    # A channel called RESET may be anything's, and a wrong one would void every frame.
    on_bus = (bus.clock, bus.data, bus.select, bus.reply)
    wishes += [(role, name) for role in roles if role.name in on_bus for name in role.aliases]
    for role, name in wishes:
        if role.name not in found and name in names and names.index(name) not in found.values():
            found[role.name] = names.index(name)
    return found


def missing_roles(bus: Bus, wiring: Mapping[str, int]) -> list[str]:
    return [role.name for role in bus.required if role.name not in wiring]
