"""A SCPI connection through PyVISA, on which no command goes unchecked."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ledchips.errors import Error
from ledchips.units import format_quantity

_COMMAND = re.compile(r"[ -:<-~]+")  # printable, and no semicolon
_ANSWER_AND_CODE = re.compile(r"(.*?)[;,]?([-+]?\d+),")
_MOST_ERRORS = 16


class Dialect(NamedTuple):
    """How one family of instruments talks."""

    name: str
    identity: str  # a part of its answer to *IDN?
    line_end: str
    error_query: str
    if_silent: str  # what to look at when it does not answer


class Address(NamedTuple):
    resource: str
    library: str  # as PyVISA names it: @py or @ivi
    timeout: float


class Rejected(Error):
    """The instrument put an error in its queue. The connection is still in step."""

    def __init__(self, message: str, code: int, text: str) -> None:
        super().__init__(message)
        self.code = code
        self.text = text


class Connection:
    """Opens when first used, and again after a failure has closed it.

    Each command shares its line with a query of the error queue. So every line has an answer, a
    rejected query costs no time-out, and a write, which has no time-out of its own, never fills
    the socket. It also spares the 40 ms that TCP adds to a query that follows a write.
    """

    def __init__(self, address: Address, dialect: Dialect, rehearse: Callable[[str], bool]) -> None:
        self.name = f"{dialect.name} at {address.resource}"
        self._address = address
        self._dialect = dialect
        self._rehearse = rehearse
        self._visa: Any = None
        self._identity = ""
        self._unreachable: Error | None = None

    def identify(self) -> str:
        """Connect, if that is still to do, and return what the instrument calls itself."""
        if self._unreachable:  # cleaning up after it must not wait for one time-out after another
            raise self._unreachable
        if not self._identity:
            try:
                self._connect()
            except BaseException as error:
                self.close()
                self._unreachable = error if isinstance(error, Error) else None
                raise
        return self._identity

    def write(self, command: str) -> None:
        self.query(command, "")

    def query(self, command: str, rehearsed: str) -> str:
        """The answer; in a dry run, `rehearsed`."""
        self.identify()
        return self._exchange(command, rehearsed)

    def number(self, command: str, rehearsed: float) -> float:
        answer = self.query(command, repr(rehearsed))
        try:
            return float(answer)
        except ValueError:
            raise self.senseless(command, answer) from None

    def block(self, command: str) -> bytes:
        """The bytes of a definite-length block."""
        self.identify()
        with self._in_step(command):
            self._visa.write(self._line(command))
            data, rest = b"", self._visa.read_bytes(1).decode("latin-1")
            if rest == "#":
                data, rest = self._read_block(), ""
            rest += self._visa.read()
        self._checked(command, rest)
        return data

    def senseless(self, command: str, answer: str) -> Error:
        return Error(f"{self.name} answered {_short(command)} with {answer[:60]!r}")

    def close(self) -> None:
        # Never clear() here: on a socket that the other side has closed, it does not return.
        visa, self._visa, self._identity, self._unreachable = self._visa, None, "", None
        if visa is not None:
            with contextlib.suppress(Exception):
                visa.close()

    def _connect(self) -> None:
        if not self._rehearse(f"# connect to {self._address.resource}"):
            self._visa = self._open()
        self._exchange("*CLS", "")
        identity = self._exchange("*IDN?", self._dialect.identity)
        if self._dialect.identity not in identity.upper():
            raise Error(
                f"{self._address.resource} is no {self._dialect.name}: it calls itself "
                f"{identity[:80]!r}; correct the bench file"
            )
        self._identity = identity

    def _open(self) -> Any:
        import pyvisa

        milliseconds = max(round(self._address.timeout * 1000), 1)
        try:
            return pyvisa.ResourceManager(self._address.library).open_resource(
                self._address.resource,
                open_timeout=milliseconds,
                timeout=milliseconds,
                write_termination=self._dialect.line_end,
                read_termination="\n",
                encoding="latin-1",
            )
        except Exception as error:  # pyvisa-py raises Exception itself
            raise Error(f"cannot connect to the {self.name}: {error}") from error

    def _line(self, command: str) -> str:
        if not _COMMAND.fullmatch(command):
            raise Error(f"{command[:60]!r} is not a single SCPI command")
        return f"{command};:{self._dialect.error_query}"

    def _exchange(self, command: str, rehearsed: str) -> str:
        line = self._line(command)
        if self._rehearse(line):
            return rehearsed
        with self._in_step(command):
            reply = self._visa.query(line)
        return self._checked(command, reply)

    def _checked(self, command: str, reply: str) -> str:
        """The answer in `ANSWER;CODE,"TEXT"`, if the code is zero."""
        head, quote, text = reply.strip().partition('"')
        match = _ANSWER_AND_CODE.fullmatch(head)
        if not match or not quote:
            self.close()
            raise self.senseless(command, reply)
        code = int(match[2])
        if code:
            errors = "; ".join([f'{code},"{text}', *self._further_errors()])
            raise Rejected(f"{self.name} rejected {_short(command)}: {errors}", code, errors)
        return match[1]

    def _further_errors(self) -> Iterator[str]:
        for _ in range(_MOST_ERRORS):
            with self._in_step(self._dialect.error_query):
                error = self._visa.query(self._dialect.error_query).strip()
            if error.lstrip("+").startswith("0,"):
                return
            yield error

    def _read_block(self) -> bytes:
        size = int(self._visa.read_bytes(int(self._visa.read_bytes(1))))
        # With a terminator set, each 0x0A among the samples ends a read: 8 s for a megabyte.
        self._visa.read_termination = None
        data = bytes(self._visa.read_bytes(size, chunk_size=1 << 16))
        self._visa.read_termination = "\n"
        return data

    @contextlib.contextmanager
    def _in_step(self, command: str) -> Iterator[None]:
        """Close on any failure: an answer that is still due would pass for the next one."""
        from pyvisa import constants, errors

        try:
            yield
        except BaseException as error:
            self.close()
            if getattr(error, "error_code", None) == constants.StatusCode.error_timeout:
                waited = format_quantity(self._address.timeout, "s")
                raise Error(
                    f"time-out: the {self.name} did not answer {_short(command)} within {waited}. "
                    f"The connection is slow or was dropped; {self._dialect.if_silent}"
                ) from error
            if isinstance(error, ConnectionRefusedError):  # opening a socket always succeeds
                raise Error(
                    f"the {self.name} refused the connection; {self._dialect.if_silent}"
                ) from error
            if isinstance(error, OSError | ValueError | errors.Error):
                raise Error(
                    f"the connection to the {self.name} was lost at {_short(command)}: {error}"
                ) from error
            raise


def _short(command: str) -> str:
    return command if len(command) <= 50 else command[:47] + "..."
