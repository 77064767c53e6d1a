"""What a known-good capture expects."""

from __future__ import annotations

from capture_tools.checking.contains import Contains, Step
from capture_tools.checking.exact import Exact
from capture_tools.checking.final_state import FinalState, FinalValue
from capture_tools.checking.operations import Origin
from capture_tools.checking.plan import Plan, exactly
from capture_tools.checking.traffic import Traffic
from ledchips.records import IGNORED, READ


def capture_plan(good: Traffic, name: str, match: str) -> Plan:
    if match == "exact":
        return Exact(good.packets)
    if match == "state":
        return FinalState(_final_values(good, name))
    return Contains(
        [
            Step(Origin("", packet.number), [(op,) for op in packet.ops], packet.states)
            for packet in good.packets
        ]
    )


def _final_values(good: Traffic, name: str) -> list[FinalValue]:
    """Each field that the capture wrote or read, and whose value it shows at its end."""
    ops = {op for packet in good.packets for op in packet.ops if op.kind != IGNORED}
    values = []
    for device, (image, known) in good.final.items():
        own = [op for op in ops if op.device == device]
        seen = {slot for op in own for slot in op.register.slots}
        written = {slot for op in own if op.kind != READ for slot in op.register.slots}
        values += [
            FinalValue(device, slot, exactly(slot, slot.get(image)), name, slot not in written)
            for slot in good.view.table.slots
            if slot in seen and not slot.mask & (good.view.mask | ~known)
        ]
    return values
