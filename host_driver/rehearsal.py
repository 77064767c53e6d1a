"""A dry run: the source's own code, with each command or call shown in place of being made."""

from __future__ import annotations

from collections.abc import Callable

from capture_tools.scripts.items import Item, Pulse, Wait
from host_driver.host import DryHost
from host_driver.source import Source
from host_driver.traffic import Traffic
from ledchips.frames import hex_bits


def rehearse(source: Source, traffic: Traffic, show: Callable[[str], object]) -> None:
    source.check(traffic)
    if not source.rehearses:  # a lab's own, which might reach its hardware whatever the host says
        for step in traffic.steps:
            show("; ".join(map(_in_words, step.items)))
        return
    double = type(source)(source.settings, DryHost(show))
    double.open(traffic)
    for _ in double.send(traffic):
        pass
    double.idle()


def _in_words(item: Item) -> str:
    if isinstance(item, Wait):
        return f"# wait {item.seconds:.6g} s"
    if isinstance(item, Pulse):
        return f"pulse {item.role}"
    address = "" if item.address is None else f" at 0x{item.address:02X}"
    return (
        f"{item.kind or 'frame'}{address}: {item.clocks} clocks {hex_bits(item.data, item.clocks)}"
    )
