"""SCPI as an instrument reads it: short and long forms, compound lines, and an error queue."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping

Handler = Callable[..., "str | bytes | None"]

_TEXTS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -200: "Execution error",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Refusal(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str = "") -> None:
        super().__init__(f'{code},"{text or _TEXTS[code]}"')


class Instrument:
    """A handler takes the header's numeric suffixes, then the parameters as text.

    Headers are written as in a manual: `LOGic#:PROBe[:ENABle]?`.
    """

    line_end = b"\n"
    one_client = False

    def __init__(self, identity: str, commands: Mapping[str, Handler]) -> None:
        self.errors: list[str] = []
        common = {"*IDN?": lambda: identity, "*CLS": lambda: self.errors.clear()}
        self._commands = [
            (_header_pattern(header), handler, inspect.signature(handler))
            for header, handler in {**common, "*OPC?": lambda: "1", **commands}.items()
        ]

    def execute(self, line: str) -> bytes | None:
        """The answers of a line's queries. One that is rejected drops out, and may leave none."""
        answers = []
        path = ""
        for unit in _split(line, ";"):
            header, _, parameters = unit.partition(" ")
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            try:
                answer = self._call(header, _split(parameters, ","))
            except Refusal as refusal:
                self.errors.append(str(refusal))
                continue
            if answer is not None:
                answers.append(answer.encode() if isinstance(answer, str) else answer)
        return b";".join(answers) if answers else None

    def next_error(self) -> str:
        return self.errors.pop(0) if self.errors else '0,"No error"'

    def _call(self, header: str, parameters: list[str]) -> str | bytes | None:
        for pattern, handler, signature in self._commands:
            if match := pattern.fullmatch(header):
                arguments = [*(int(suffix or 1) for suffix in match.groups()), *parameters]
                try:
                    signature.bind(*arguments)
                except TypeError:
                    too_many = len(arguments) > len(signature.parameters)
                    raise Refusal(-108 if too_many else -109) from None
                return handler(*arguments)
        raise Refusal(-113)


def _split(text: str, separator: str) -> list[str]:
    parts = re.findall(rf'(?:"[^"]*"|[^{separator}])+', text)
    return [part.strip() for part in parts if part.strip()]


def _either_form(word: str) -> str:
    """`PATTern` is PATT or PATTERN, and nothing in between."""
    return re.sub(r"[a-z]+", r"(?:\g<0>)?", word)


def _header_pattern(header: str) -> re.Pattern[str]:
    text = header.replace("*", r"\*").replace("?", r"\?").replace("[", "(?:").replace("]", ")?")
    return re.compile(_either_form(text).replace("#", r"(\d*)"), re.IGNORECASE)


def choice(text: str, *words: str) -> str:
    """The short form of the word that `text` is."""
    for word in words:
        if re.fullmatch(_either_form(word), text, re.IGNORECASE):
            return re.sub("[a-z]", "", word)
    raise Refusal(-224)


def switch(text: str) -> bool:
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def number(text: str, lowest: float, highest: float) -> float:
    if not _NUMBER.fullmatch(text):
        raise Refusal(-104)
    if not lowest <= float(text) <= highest:
        raise Refusal(-222)
    return float(text)


def integer(text: str, lowest: int, highest: int) -> int:
    value = number(text, lowest, highest)
    if not value.is_integer():
        raise Refusal(-104)
    return int(value)


def suffix(value: int, lowest: int, highest: int) -> int:
    if not lowest <= value <= highest:
        raise Refusal(-114)
    return value
