"""A chip plugin's options: as sigrok declares them, and as the model that they ask for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ledchips.buses import I2C
from ledchips.chip import Chip
from ledchips.errors import Error
from ledchips.front.layout_file import edited_owner_file, find_layout, read_layout
from ledchips.model import Config, Model


def declare_options(chip: Chip) -> tuple[dict[str, Any], ...]:
    options: list[dict[str, Any]] = []
    if chip.max_devices > 1:
        text = f"Devices in the chain (1 to {chip.max_devices})"
        if chip.bus is I2C:
            text = "Devices (not needed: every address of the chip is watched)"
        options.append({"id": "devices", "desc": text, "default": 1})
    # Text, because sigrok-cli would silently take `12k` as 12 and `yes` as 0.
    for param in chip.params:
        options.append({"id": param.name, "desc": param.description, "default": ""})
        if not param.unit:
            options[-1].update(default="0", values=("0", "1"))
    if chip.with_layout:
        options.append({"id": "layout", "desc": "Layout file (full path)", "default": ""})
    return tuple(options)


def build_model(chip: Chip, options: Mapping[str, Any], rate: float) -> Model:
    if chip.with_layout:
        named = str(options["layout"]).strip().strip('"')  # Windows copies a path with quotes
        path = find_layout(named) if named else edited_owner_file(chip)
        if path:
            chip = chip.with_layout(read_layout(path), path)
    if not chip.table.registers:
        raise Error(f"{chip.id} needs the part's layout file; name it in the option `layout`")
    devices = int(options["devices"]) if chip.max_devices > 1 else 1
    chip.check_devices(devices)
    params = chip.parse_params({param.name: options[param.name] for param in chip.params})
    # sigrok does not say whether an option was set, so a chain of 1 is taken as only the default.
    return chip.model(chip, Config(devices, params, rate or None, devices_known=devices > 1))
