"""A Red Pitaya's SCPI server, by its source in RedPitaya/RedPitaya, scpi-server/src."""

from __future__ import annotations

import re
from collections.abc import Sequence

from host_driver.host import Host
from host_driver.scpi import Connection, Dialect, Rejected
from host_driver.settings import Settings
from host_driver.sources.i2c import FixedI2cSource, Message
from host_driver.sources.pins import PinSource
from host_driver.sources.spi import SpiSource
from host_driver.traffic import Traffic
from ledchips.errors import Error
from ledchips.frames import Transfer

DIALECT = Dialect(
    "Red Pitaya",
    "REDPITAYA",
    "\r\n",  # a line that ends in LF alone is never executed
    "SYST:ERR?",
    "start its SCPI server, which listens on port 5000",
)
_OWN_ERRORS = 9000  # the codes of its hardware calls begin here
_EEPROM = 0x50


class RedPitayaPins(PinSource):
    """A disconnect and *RST both leave the pins as they are."""

    pin_pattern, pin_example = r"(?i)DIO[0-7]_[PN]", "DIO1_P"
    rehearses = True

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.board = host.connection(settings.address(), DIALECT)
        self.pins = {role: pin.upper() for role, pin in self.pins.items()}

    def identify(self) -> str:
        return self.board.identify()

    def claim(self, outputs: dict[str, int], reply: str | None) -> None:
        # An input refuses a level, so a pin shows its old one until the second command.
        for role, level in outputs.items():
            self.board.write(f"DIG:PIN:DIR OUT,{self.pins[role]}")
            self.write(role, level)
        if reply:
            self.board.write(f"DIG:PIN:DIR IN,{self.pins[reply]}")

    def write(self, role: str, level: int) -> None:
        self.board.write(f"DIG:PIN {self.pins[role]},{level}")

    def read(self, role: str) -> int:
        return int(self.board.number(f"DIG:PIN? {self.pins[role]}", 0) != 0)

    def close(self) -> None:
        self.board.close()


class RedPitayaSpi(SpiSource, RedPitayaPins):
    # It takes any lower speed without a word, and is reported to run at 630 to 780 kHz then.
    slowest_clock, fastest_clock = 780e3, 100e6
    most_bytes = 1024

    def start_spi(self, clock: int) -> None:
        self.board.write("SPI:INIT")
        for setting in ("MODE LISL", f"SPEED {clock}", "WORD 8", "SET"):
            self.board.write(f"SPI:SET:{setting}")
        self.board.write("SPI:MSG:CREATE 1")

    def exchange(self, data: bytes) -> bytes:
        self.board.write(f"SPI:MSG0:TX{len(data)}:RX {_listed(data)}")
        self.board.write("SPI:PASS")
        return _query_bytes(self.board, "SPI:MSG0:RX?", len(data))

    def idle(self) -> None:
        super().idle()
        self.board.write("SPI:MSG:DEL")
        self.board.write("SPI:RELEASE")


class RedPitayaI2c(FixedI2cSource):
    """Plain messages, so a STOP stands for each repeated START.

    The SMBus commands would have one, but cut a read to 32 bytes and put a count in a write.
    """

    most_bytes, least_written = 1024, 1

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        self.board = host.connection(settings.address(), DIALECT)
        self.device = settings.text("device", "/dev/i2c-0", r"/[\w/.-]{1,200}", "/dev/i2c-0")

    def identify(self) -> str:
        return self.board.identify()

    def check(self, traffic: Traffic) -> None:
        super().check(traffic)
        for step in traffic.steps:
            if any(isinstance(item, Transfer) and item.address == _EEPROM for item in step.items):
                raise traffic.refusal("address 0x50 is the Red Pitaya's own EEPROM", step)

    def open(self, traffic: Traffic) -> None:
        self.board.write("I2C:FMODE ON")

    def exchange(self, messages: Sequence[Message]) -> list[bytes] | None:
        answers = []
        for address, data, read in messages:
            self.board.write(f'I2C:DEV{address} "{self.device}"')
            try:
                if read:
                    data = _query_bytes(self.board, f"I2C:IO:R:B{len(data)}?", len(data))
                else:
                    self.board.write(f"I2C:IO:W:B{len(data)} {_listed(data)}")
            except Rejected as error:
                # Inferred: it reports a missing acknowledge as any other failed transfer.
                if error.code >= _OWN_ERRORS:
                    return None
                raise Error(f"{error}; reading needs OS 2.00-30 or later") from None
            answers.append(data)
        return answers

    def close(self) -> None:
        self.board.close()


def _listed(data: bytes) -> str:
    return ",".join(map(str, data))


def _query_bytes(board: Connection, query: str, count: int) -> bytes:
    answer = board.query(query, "{" + _listed(bytes(count)) + "}")
    values = [int(text) for text in re.findall(r"\d{1,9}", answer)]
    if not answer.startswith("{") or len(values) != count or max(values) > 255:
        raise board.senseless(query, answer)
    return bytes(values)
