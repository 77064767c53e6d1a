"""The options of a chip plugin that decodes as a Setup does."""

from __future__ import annotations

from capture_tools.setup import Setup
from ledchips.units import format_quantity, parse_quantity


def chip_options(setup: Setup) -> dict[str, int | str]:
    """All but `layout`, whose path each host must be given in a way of its own."""
    assert setup.chip is not None
    options: dict[str, int | str] = {}
    if setup.chip.max_devices > 1:
        options["devices"] = setup.config.devices
    for param in setup.chip.params:
        value = (setup.config.params or {}).get(param.name)
        if value is not None:
            text = format_quantity(value, param.unit)
            exact = parse_quantity(text, param.unit, param.name) == value
            options[param.name] = text if exact else repr(value)
    return options
