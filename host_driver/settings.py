"""One section of a bench file, read key by key. Errors name the file and the line."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from capture_tools.yaml_file import YamlMap, check_keys, line_of
from host_driver.scpi import Address
from ledchips.buses import BUSES
from ledchips.errors import Error, unknown
from ledchips.units import format_quantity, parse_code, parse_quantity

T = TypeVar("T")

SDA_IN = "sda_in"  # the input that reads SDA behind an open-drain buffer
ROLES = {role.name: role for bus in BUSES for role in bus.roles}
_RESOURCE = r"(?i)(TCPIP|USB|ASRL|GPIB)[\w.:/\[\]%,-]*"
_YES, _NO = ("true", "yes", "on"), ("false", "no", "off")


class Settings:
    """A key without a default is required. One that no reader asks for is refused as unknown."""

    def __init__(self, node: YamlMap, file: str, section: str) -> None:
        self.file = file
        self.section = section
        self.asked: set[str] = set()
        self._node = node

    def __contains__(self, key: str) -> bool:
        self.asked.add(key)
        return key in self._node

    def error(self, key: str, message: object) -> Error:
        line = line_of(self._node, key)
        return Error(f"{self.file}:{line}: {message}" if line else f"{self.file}: {message}")

    def refuse_unknown_keys(self) -> None:
        check_keys(self._node, self.asked, self.file)

    def __iter__(self) -> Iterator[str]:
        return iter(self._node)

    def text(
        self, key: str, default: str | None = None, pattern: str = ".+", example: str = ""
    ) -> str:
        """Text that fits the regular expression `pattern` whole, so that it is safe to pass on."""

        def fitting(text: str) -> str:
            if not (text.isprintable() and re.fullmatch(pattern, text, re.ASCII)):
                advice = f"; write it like {example}" if example else ""
                raise Error(f"{key}: {text[:60]!r} is not valid{advice}")
            return text

        return self._value(key, default, fitting)

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        def chosen(text: str) -> str:
            for word in choices:
                if word.lower() == text.lower():
                    return word
            raise unknown(f"{self.section} {key}", text, choices)

        return self._value(key, default, chosen)

    def switch(self, key: str, default: bool = False) -> bool:
        return self.choice(key, _YES + _NO, str(default).lower()) in _YES

    def integer(self, key: str, lowest: int, highest: int, default: int | None = None) -> int:
        def in_range(text: str) -> int:
            value = parse_code(text)
            if value is None or not lowest <= value <= highest:
                raise Error(f"{key}: {text[:60]!r} is not a whole number in {lowest}..{highest}")
            return value

        return self._value(key, default, in_range)

    def quantity(
        self, key: str, unit: str, lowest: float, highest: float, default: float | None = None
    ) -> float:
        def in_range(text: str) -> float:
            value = parse_quantity(text, unit, key)
            if not lowest <= value <= highest:
                bounds = f"{format_quantity(lowest, unit)} to {format_quantity(highest, unit)}"
                raise Error(f"{key}: {text[:60]} is out of range {bounds}")
            return value

        return self._value(key, default, in_range)

    def part(self, key: str) -> Settings:
        """The mapping under `key`; an empty one if there is none."""
        node = self._node[key] if key in self else ""
        if node == "":
            node = YamlMap()
            node.line, node.lines = line_of(self._node, key), {}
        if not isinstance(node, YamlMap):
            raise self.error(key, f"{key} takes `key: value` lines")
        return Settings(node, self.file, key)

    def pins(self, pattern: str, example: str, roles: Collection[str] = ROLES) -> dict[str, str]:
        """The pin or channel of each role."""
        part = self.part("pins")
        pins: dict[str, str] = {}
        for key in part:
            if key.lower() not in roles:
                raise part.error(key, unknown("role", key, roles))
            if key.lower() in pins:
                raise part.error(key, f"{key} is given twice")
            pins[key.lower()] = part.text(key, None, pattern, example)
        return self.distinct(pins)

    def address(self) -> Address:
        """Where a VISA instrument is. No wildcard passes, so nothing is ever searched for."""
        resource = self.text("resource", None, _RESOURCE, "TCPIP::192.0.2.10::5025::SOCKET")
        library = "@" + self.choice("visa", ("py", "ivi"), "py")
        return Address(resource, library, self.timeout())

    def timeout(self) -> float:
        return self.quantity("timeout", "s", 0.01, 3600, 5.0)

    def distinct(self, pins: dict[str, str]) -> dict[str, str]:
        """Roles of different buses may share a pin, as only one bus is in use at a time."""
        for bus in BUSES:
            names = [role.name for role in bus.roles]
            taken: dict[str, str] = {}
            for role, pin in pins.items():
                if role in names or (role == SDA_IN and "sda" in names):
                    if pin.upper() in taken:
                        message = f"{taken[pin.upper()]} and {role} are both on {pin}"
                        raise self.part("pins").error(role, message)
                    taken[pin.upper()] = role
        return pins

    def _value(self, key: str, default: T | None, parse: Callable[[str], T]) -> T:
        if key not in self:
            if default is None:
                raise self.error(key, f"{self.section} needs `{key}:`")
            return default
        text = self._node[key]
        if not isinstance(text, str):
            raise self.error(key, f"{key} takes one value, not a list or a mapping")
        try:
            return parse(text.strip())
        except Error as error:
            raise self.error(key, error) from None
