"""Named values to the transfers of a layout."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.chip import Chip
from ledchips.encoder import Action, Encoder
from ledchips.errors import Error
from ledchips.families.ccb.lines import Line, layout_table
from ledchips.frames import Transfer


class CcbEncoder(Encoder):
    def __init__(self, chip: Chip, devices: int) -> None:
        super().__init__(chip, devices)
        self._layout = layout_table(chip.table)
        self._sent = 0  # the bits of the image that some transfer has carried

    def encode(self, actions: Sequence[Action]) -> list[Transfer]:
        transfers: list[Transfer] = []
        for action in actions:
            if action.op == "command":
                raise Error(f"unknown command {action.command[:60]}; the {self.chip.name} has none")
            transfers.extend(self._reads(action) if action.op == "read" else self._writes(action))
        return transfers

    def _reads(self, action: Action) -> list[Transfer]:
        # Whole bytes with a clock to spare, so that the answer is whole at either idle level of CL.
        return [
            Transfer((line.width // 8 + 1) * 8, 0, "read", line.entry.address)
            for line in self._lines(action, self.images[0])
        ]

    def _writes(self, action: Action) -> list[Transfer]:
        held = self.images[0]
        image = self.with_values(held, action.values)
        waiting = self._lines(action, image)
        self.images[0] = image
        transfers = []
        while waiting:
            # The layout's order, except that a line waits for the one that sets its mode.
            line = next((each for each in waiting if self._clear(each, image, held)), waiting[0])
            waiting.remove(line)
            held = held & ~line.mask | image & line.mask
            self._sent |= line.mask
            transfers.append(Transfer(line.width, line.word(image), "write", line.entry.address))
        return transfers

    def _clear(self, line: Line, image: int, held: int) -> bool:
        """Whether a part that holds `held` can take this line for nothing else."""
        if not line.when.mask:
            return True
        sized = self._layout.sized[line.entry.address, line.width]
        found = self._layout.fitting(sized, line.word(image), held, self._sent)
        return len(found) == 1 and found[0].mask == line.mask

    def _lines(self, action: Action, image: int) -> list[Line]:
        """As few lines as hold the named fields, of those whose condition is met."""
        able = set(self.registers(action))
        lines = [line for line in self._layout.lines if line in able]
        met = [line for line in lines if not line.when.wrong(image)]
        slots = [self.table.slot(name) for name in action.values]
        wanted = self.table.mask(slot.name for slot in slots)
        chosen = []
        while wanted and met:
            line = max(met, key=lambda each: bin(each.mask & wanted).count("1"))
            met.remove(line)
            if line.mask & wanted:
                chosen.append(line)
                wanted &= ~line.mask
        for slot in sorted(slots, key=lambda each: each.index):
            if slot.mask & wanted:
                modes = sorted({line.when_text for line in lines if line.mask & slot.mask & wanted})
                raise Error(f"{slot.name} exists only when {' or '.join(modes)}; write that too")
        return sorted(chosen, key=lambda each: each.index)
