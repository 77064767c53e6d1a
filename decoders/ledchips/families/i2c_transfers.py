"""The encoder and the simulator of any chip whose model is an `I2cModel`."""

from __future__ import annotations

from collections.abc import Sequence

from ledchips.chip import Chip
from ledchips.encoder import Action, Encoder
from ledchips.families.i2c_registers import I2cModel
from ledchips.families.registers import blocks, spans
from ledchips.frames import NACK, Frame, Transfer
from ledchips.simulator import Simulator


class I2cEncoder(Encoder):
    """Adjacent registers go as one message, and a read follows a repeated START."""

    def __init__(self, chip: Chip, devices: int) -> None:
        super().__init__(chip, devices)
        assert issubclass(chip.model, I2cModel)
        self.port = chip.model.port

    def encode(self, actions: Sequence[Action]) -> list[Transfer]:
        transfers = []
        for action in sorted(actions, key=lambda each: each.device):
            if action.op == "command":
                self.table.command(action.command)  # there are none, so this explains why not
            elif action.op == "read":
                for first, length in spans(self.registers(action)):
                    transfers += self._read(action.device, first, length)
            else:
                transfers += self._write(action)
        return transfers

    def _write(self, action: Action) -> list[Transfer]:
        values = {self.table.slot(name).name: value for name, value in action.values.items()}
        runs = []
        if self.port.reset and values.get(self.port.reset):
            # In a message of its own: no datasheet says that a block goes on after a reset.
            reset = {self.port.reset: values.pop(self.port.reset)}
            runs += blocks(self.words(action._replace(values=reset)))
            self.images[action.device - 1] = self.table.reset
        runs += blocks(self.words(action._replace(values=values)))
        return [self._message(action.device, first, len(data), data) for first, data in runs]

    def _read(self, device: int, first: int, length: int) -> list[Transfer]:
        answer = Transfer(8 * length, 0, "read", self.port.addresses[device - 1], joined=True)
        return [self._message(device, first, length, b""), answer]

    def _message(self, device: int, first: int, length: int, data: bytes) -> Transfer:
        sent = bytes([first | (self.port.increment if length > 1 else 0)]) + data
        address = self.port.addresses[device - 1]
        return Transfer(8 * len(sent), int.from_bytes(sent, "big"), "write", address)


class I2cSimulator(Simulator):
    """The first `devices` addresses of the port answer, and the others get no ACK.

    A message to any other address is left as it was given, since it stands for another chip.
    """

    def answer(self, frame: Frame) -> Frame:
        model = self.model
        assert isinstance(model, I2cModel)
        released = (1 << frame.clocks) - 1 if frame.kind == "read" else None
        if frame.address not in model.port.addresses:
            return frame if frame.reply is not None else frame._replace(reply=released)
        device = model.devices[model.port.addresses.index(frame.address)]
        if device.number > model.config.devices:
            return frame._replace(reply=released, nacked=0, status=NACK)
        if released is None:
            return frame
        sub_address = model.sub_addresses.get(device.number, 0)
        length = (frame.clocks + 7) // 8
        reply = 0
        for offset in range(length):
            register = model.table.by_address.get(model.port.register(sub_address, offset))
            reply = reply << 8 | (register.gather(device.image) if register else 0)
        return frame._replace(reply=reply >> 8 * length - frame.clocks)
