"""Latched chains whose word is an address byte and then a data byte, such as the MAX7219.

A write-only chip of this kind needs no code, only its table:

    Chip(..., LATCH_SERIAL, TABLE, WordModel, WordEncoder, ChainSimulator,
         rules=WORD_RULES, params=(SHARED_BUS,), max_devices=MAX_DEVICES)

Address 0 does nothing unless the table gives it a register. A command's code is its address.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ledchips.chip import Chip
from ledchips.encoder import Action, Encoder
from ledchips.errors import Error
from ledchips.families.latched_chain import BAD_LENGTH, ChainModel
from ledchips.frames import CUT_END, OK, Frame, Pin, Transfer
from ledchips.model import Config
from ledchips.records import WARNING, Rule
from ledchips.state import Device
from ledchips.table import Command, Register

WORD_BITS = 16
NOP = 0x0000
WORD_RULES = (
    BAD_LENGTH,
    Rule("unknown-address", WARNING, "A word's address is no register and no command"),
)


class WordModel(ChainModel):
    word_bits = WORD_BITS

    def __init__(self, chip: Chip, config: Config) -> None:
        super().__init__(chip, config)
        self.writes = {each.address: each for each in self.table.registers if each.writable}
        self.commands = {each.code: each for each in self.table.commands.values()}
        self.address_bits = int("FF00" * config.devices, 16)
        # False while every frame must pass through `on_frame`. A subclass with its own sets it.
        self.steady = not config.outputs and type(self).on_frame is WordModel.on_frame
        self._places = [(each, WORD_BITS * index) for index, each in enumerate(self.devices)]

    def feed(self, events: Iterable[Frame | Pin]) -> None:
        """A frame of the chain's length with nothing to judge needs only its words acted on."""
        width, on_word, frames = self.width, self.on_word, self.log.frames
        for event in events:
            if not self.steady or self.asked or not self.last or not isinstance(event, Frame):
                super().feed((event,))
                continue
            _, start, end, _, _, clocks, data, reply, _, flags, _, timing = event
            if clocks != width or flags & CUT_END or timing:
                self.on_frame(event)
                continue
            self.shift, self.unsure, self.unseen_request = data, 0, False
            number = self.last.number + 1
            row = (number, start, end, self.kind(), None, width, data, reply, OK, flags, None, None)
            self.last = frame = tuple.__new__(Frame, row)
            frames.append(frame)
            for device, place in self._places:
                on_word(frame, device, data >> place & 0xFFFF, width - WORD_BITS - place)

    def on_frame(self, frame: Frame) -> None:
        if not frame.clocks:
            self.pass_over(frame)
            return
        self.shift_in(frame)
        self.close(frame, None if frame.flags & CUT_END or self.unsure else self.kind())
        if self.config.outputs:
            for device in self.devices:
                self.show(device, frame.end)

    def kind(self) -> str | None:
        """What the words in the shift register do, if they agree."""
        return "write" if self.shift & self.address_bits else None

    def on_word(self, frame: Frame, device: Device, word: int, at: int) -> None:
        address = word >> 8
        register = self.writes.get(address)
        if register is not None:
            self.write(frame, device, register, word & 0xFF, at + 8)
        elif address in self.commands:
            self.on_command(frame, device, self.commands[address], at)
        elif address:
            name = f"0x{address:02X}"
            message = f"address {name} is not assigned; the chip should do nothing with it"
            self.flag("unknown-address", frame, device.number, message, name)

    def on_command(self, frame: Frame, device: Device, command: Command, at: int) -> None:
        self.command(frame, device, command, at)


class WordEncoder(Encoder):
    """Sends one word a device in each frame, and NOP to a device that has none left."""

    def encode(self, actions: Sequence[Action]) -> list[Transfer]:
        queues = {action.device: self.words_of(action) for action in actions}
        frames = [0] * max([0] + [len(queue) for queue in queues.values()])
        for device, queue in queues.items():
            for index, word in enumerate(queue):
                frames[index] |= word << WORD_BITS * (device - 1)
        return [Transfer(WORD_BITS * len(self.images), data) for data in frames]

    def words_of(self, action: Action) -> list[int]:
        if action.op == "command":
            return [self.table.command(action.command).code << 8]
        if action.op == "read":
            return [self.read_word(register) for register in self.registers(action)] + [NOP]
        return [(register.address or 0) << 8 | data for register, data in self.words(action)]

    def read_word(self, register: Register) -> int:
        """The word that asks for a register. The frame after it fetches the answer."""
        raise Error(f"{self.chip.id} cannot be read")
