"""Raw steps: the bits are the user's, and only what the bus cannot carry is refused."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from capture_tools.scripts.framing import Framer
from capture_tools.scripts.steps import Raw
from ledchips.buses import CCB, I2C, LATCH_SERIAL
from ledchips.chip import Chip
from ledchips.encoder import Action, Encoder
from ledchips.errors import Error
from ledchips.frames import Transfer
from ledchips.model import Config, Model


class RawSender:
    """Also tells the encoder what a raw step wrote, so that later steps keep those values."""

    def __init__(self, chip: Chip, encoder: Encoder, params: Mapping[str, float]) -> None:
        self._chip = chip
        self._encoder = encoder
        self._params = params
        self._addresses: dict[str, int | None] = {}

    def send(self, raw: Raw) -> Transfer:
        transfer = self._transfer(raw)
        model, images = self._model, self._encoder.images
        for device, image in zip(model.devices, images, strict=False):
            device.image, device.known = image, 0
        model.feed([Framer(self._chip.bus).frame(transfer)])
        model.take()
        writable = self._chip.table.writable
        for index, image in enumerate(images):
            images[index] = image & ~writable | model.devices[index].image & writable
        return transfer

    @cached_property
    def _model(self) -> Model:
        return self._chip.model(self._chip, Config(len(self._encoder.images), self._params))

    def _transfer(self, raw: Raw) -> Transfer:
        bus, kind, address = self._chip.bus, raw.kind, raw.address
        if kind in ("gs", "fc") and bus is not LATCH_SERIAL:
            raise Error(f"raw: kind {kind} exists only on latch_serial; use write or read")
        if raw.nack is not None and bus is not I2C:
            raise Error("raw: nack exists only on i2c")
        if bus not in (CCB, I2C):
            if address is not None and bus is LATCH_SERIAL:
                raise Error(f"raw: {bus.id} has no address; it is a part of the data")
            return Transfer(raw.clocks, raw.data, kind, None, raw.reply)
        if bus is I2C:
            kind = kind or ("read" if raw.reply is not None and not raw.data else "write")
            _check_i2c(raw, kind)
        if address is None:
            address = self._own_address(kind or "write")
        return Transfer(raw.clocks, raw.data, kind, address, raw.reply, nacked=raw.nack)

    def _own_address(self, op: str) -> int | None:
        """Where the first device takes such a transfer."""
        if op not in self._addresses:
            table = self._chip.table
            able = [r for r in table.registers if (r.readable if op == "read" else r.writable)]
            slots = [slot for register in able for slot in register.slots]
            if not slots:
                raise Error("raw: needs an address")
            sent = self._chip.encoder(self._chip, 1).encode([Action(1, op, {slots[0].name: 0})])
            self._addresses[op] = sent[-1].address
        return self._addresses[op]


def _check_i2c(raw: Raw, kind: str) -> None:
    if raw.clocks % 8:
        raise Error(f"raw: I2C carries whole bytes, not {raw.clocks} clocks")
    if raw.address is not None and raw.address > 0x7F:
        raise Error(f"raw: address 0x{raw.address:02X} is out of range 0..0x7F; give its 7 bits")
    if raw.data if kind == "read" else raw.reply is not None:
        raise Error("raw: an I2C write has data and a read has a reply; use a step for each")
