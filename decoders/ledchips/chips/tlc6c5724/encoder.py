"""Words for the TLC6C5724. It has no idle word, so a device left out gets its last data again."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.chips.tlc6c5724.table import CODE_SHIFT, FC, GS, SID, TABLE, WORD_BITS
from ledchips.encoder import Action, Encoder
from ledchips.frames import Transfer
from ledchips.table import Register

_READ_WITH = {GS: "GS_READ", FC: "FC_BC_DC_READ", SID: "SID_READ"}


class Tlc6c5724Encoder(Encoder):
    def encode(self, actions: Sequence[Action]) -> list[Transfer]:
        written: list[Register] = []
        commands: dict[int, str] = {}
        reads: dict[int, list[Register]] = {}
        for action in actions:
            if action.op == "write":
                written += [register for register, _ in self.words(action)]
            elif action.op == "read":
                reads[action.device] = self.registers(action)
            else:
                commands[action.device] = TABLE.command(action.command).name
        transfers = [self._transfer("gs", {})] if GS in written else []
        for turn in range(max([0] + [len(each) for each in reads.values()])):
            for device, registers in reads.items():
                if turn < len(registers):
                    commands[device] = _READ_WITH[registers[turn]]
            # A rise would latch the zeros, so LATCH stays high while they fetch the answer.
            read_out = Transfer(WORD_BITS * len(self.images), 0, "fc", latched=False)
            transfers += [self._transfer("fc", commands), read_out]
            commands = {}
        if not reads and (commands or FC in written):
            transfers.append(self._transfer("fc", commands))
        return transfers

    def _transfer(self, kind: str, commands: dict[int, str]) -> Transfer:
        data = 0
        for index, image in enumerate(self.images):
            name = commands.get(index + 1)
            if name is None:
                word = (GS if kind == "gs" else FC).gather(image)
            else:
                word = TABLE.commands[name].code << CODE_SHIFT
            if name == "GLOBAL_RESET":
                self.images[index] = TABLE.reset
            data |= word << WORD_BITS * index
        return Transfer(WORD_BITS * len(self.images), data, kind)
