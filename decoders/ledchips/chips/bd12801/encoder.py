"""Turns named values into the frames of a BD12801 chain."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.encoder import Action, Encoder
from ledchips.families import rohm
from ledchips.families.registers import blocks, spans
from ledchips.frames import Transfer


def _transfer(kind: str, sent: bytes) -> Transfer:
    return Transfer(8 * len(sent), int.from_bytes(sent, "big"), kind)


class Bd12801Encoder(Encoder):
    """Adjacent registers go as a block, and a block that every device gets as a broadcast."""

    def encode(self, actions: Sequence[Action]) -> list[Transfer]:
        runs: dict[tuple[int, int], dict[int, bytes]] = {}
        reads = []
        for action in sorted(actions, key=lambda each: each.device):
            if action.op == "command":
                self.table.command(action.command)  # the chip has none, so this explains why not
            elif action.op == "read":
                reads += [
                    self._read(action.device, *span) for span in spans(self.registers(action))
                ]
            else:
                for first, data in blocks(self.words(action)):
                    runs.setdefault((first, len(data)), {})[action.device] = data
                index = action.device - 1
                self.images[index] = self.with_values(self.images[index], {"ERRCLR": 0})
        writes = [each for span in sorted(runs) for each in self._writes(span[0], runs[span])]
        return writes + reads

    def on_pulse(self, role: str) -> None:
        if role == "en":
            self.images = [self.table.reset] * len(self.images)

    def _writes(self, first: int, by_device: dict[int, bytes]) -> list[Transfer]:
        devices = sorted(by_device)
        runs = [by_device[device] for device in devices]
        if len(devices) == 1 or len(devices) < len(self.images):
            frames = [(device, by_device[device], device - 1) for device in devices]
        elif len(set(runs)) == 1:
            frames = [(rohm.ALL_SAME, runs[0], len(devices) - 1)]
        else:
            frames = [(rohm.ALL_DIFFERENT, b"".join(runs), len(devices) - 1)]
        return [
            _transfer(
                "write", rohm.header_bytes(target, first, len(runs[0])) + data + bytes(dummies)
            )
            for target, data, dummies in frames
        ]

    def _read(self, device: int, first: int, length: int) -> Transfer:
        header = rohm.header_bytes(device, first, length, read=True)
        return _transfer("read", header + bytes(len(self.images) + length))
