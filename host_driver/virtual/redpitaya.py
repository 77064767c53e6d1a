"""A simulated Red Pitaya: digital pins, SPI and I2C, as the source of its SCPI server has them."""

from __future__ import annotations

from host_driver.virtual.controllers import I2cController, exchange_spi
from host_driver.virtual.parser import Handler, Instrument, Refusal, choice, integer, suffix, switch
from host_driver.virtual.rig import Rig

_PINS = [f"DIO{number}_{side}" for side in "PN" for number in range(8)]
_SLOWEST_SPI = 780e3  # it takes a lower speed without a word, and runs at this
_FAILED = 9500


class RedPitaya(Instrument):
    line_end = b"\r\n"

    def __init__(self, rig: Rig) -> None:
        commands: dict[str, Handler] = {
            "*RST": lambda: None,
            "SYSTem:ERRor[:NEXT]?": self.next_error,
            "SYSTem:ERRor:COUNt?": lambda: str(len(self.errors)),
        }
        commands |= _Pins(rig).commands() | _Spi(rig).commands() | _I2c(rig).commands()
        super().__init__("REDPITAYA,INSTR2023,simulated,05-03", commands)


class _Pins:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._outputs: set[str] = set()
        self._levels = dict.fromkeys(_PINS, 0)

    def commands(self) -> dict[str, Handler]:
        return {"DIG:PIN:DIR": self._set_direction, "DIG:PIN": self._set, "DIG:PIN?": self._get}

    def _set_direction(self, direction: str, text: str) -> None:
        output, pin = choice(direction, "IN", "OUT") == "OUT", choice(text, *_PINS)
        if output:
            self._outputs.add(pin)
            self._rig.set_pins(self._rig.time, {pin: self._levels[pin]})
        else:
            self._outputs.discard(pin)

    def _set(self, text: str, level: str) -> None:
        pin = choice(text, *_PINS)
        if pin not in self._outputs:
            raise Refusal(_FAILED, "Failed to set pin state: Writing to input pin is not valid.")
        self._levels[pin] = integer(level, 0, 1)
        self._rig.set_pins(self._rig.time, {pin: self._levels[pin]})

    def _get(self, text: str) -> str:
        role = self._rig.leads.get(choice(text, *_PINS), "")
        return str(self._rig.board.wire("sda" if role == "sda_in" else role).level)


class _Spi:
    """Only mode 0 with 8 bits reaches the board; the hardware select is not wired."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._open = False
        self._asked: dict[str, str | int] = {}
        self._settings: dict[str, str | int] = {"mode": "LISL", "speed": 50_000_000, "word": 8}
        self._messages: list[bytes | None] = []
        self._received: list[bytes] = []

    def commands(self) -> dict[str, Handler]:
        modes = ("LISL", "LIST", "HISL", "HIST")
        ask = self._asked.update
        return {
            "SPI:INIT": lambda: self._set_open(True),
            "SPI:RELEASE": lambda: self._set_open(False),
            "SPI:SETtings:MODE": lambda text: ask(mode=choice(text, *modes)),
            "SPI:SETtings:SPEED": lambda text: ask(speed=integer(text, 1, 100_000_000)),
            "SPI:SETtings:WORD": lambda text: ask(word=integer(text, 7, 8)),
            "SPI:SETtings:SET": self._apply,
            "SPI:MSG:CREATE": self._create,
            "SPI:MSG:DEL": lambda: self._messages.clear(),
            "SPI:MSG#:TX#:RX": self._fill,
            "SPI:MSG#:RX?": self._answer,
            "SPI:PASS": self._pass,
        }

    def _set_open(self, is_open: bool) -> None:
        self._open = is_open

    def _apply(self) -> None:
        if not self._open:
            raise Refusal(_FAILED, "Failed to set settings for spi")
        self._settings |= self._asked

    def _create(self, count: str) -> None:
        self._messages, self._received = [None] * integer(count, 1, 64), []

    def _fill(self, index: int, size: int, *data: str) -> None:
        self._messages[suffix(index, 0, len(self._messages) - 1)] = _bytes(size, data)

    def _pass(self) -> None:
        mode_0 = (self._settings["mode"], self._settings["word"]) == ("LISL", 8)
        if not (self._open and mode_0 and self._messages and all(self._messages)):
            raise Refusal(_FAILED, "Failed pass message to spi")
        speed = max(int(self._settings["speed"]), _SLOWEST_SPI)
        self._received = [exchange_spi(self._rig, data or b"", speed) for data in self._messages]

    def _answer(self, index: int) -> str:
        return _braced(self._received[suffix(index, 0, len(self._received) - 1)])


class _I2c:
    def __init__(self, rig: Rig) -> None:
        self._bus = I2cController(rig)
        self._address: int | None = None

    def commands(self) -> dict[str, Handler]:
        return {
            "I2C:DEV#": self._select,
            "I2C:FMODE": self._force,
            "I2C:IOctl:Write:Buffer#": self._write,
            "I2C:IOctl:Read:Buffer#?": self._read,
        }

    def _select(self, address: int, path: str) -> None:
        if path != '"/dev/i2c-0"':
            raise Refusal(_FAILED, "Failed to init device")
        self._address = suffix(address, 0, 127)

    def _force(self, text: str) -> None:
        switch(text)

    def _target(self) -> int:
        if self._address is None:
            raise Refusal(_FAILED, "Failed to init device")
        return self._address

    def _write(self, size: int, *data: str) -> None:
        taken = self._bus.write(self._target(), _bytes(size, data))
        self._bus.stop()
        if not taken:
            raise Refusal(_FAILED, "Failed write buffer to i2c")

    def _read(self, size: int) -> str:
        data = self._bus.read(self._target(), size)
        self._bus.stop()
        if data is None:
            raise Refusal(_FAILED, "Failed read buffer")
        return _braced(data)


def _bytes(size: int, data: tuple[str, ...]) -> bytes:
    if len(data) != size or not size:
        raise Refusal(-200, "Wrong data length.")
    return bytes(integer(text, 0, 255) for text in data)


def _braced(data: bytes) -> str:
    return "{" + ",".join(map(str, data)) + "}"
