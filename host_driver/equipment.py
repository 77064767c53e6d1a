"""The source and the probe that a bench file names."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from importlib import metadata

from capture_tools.scripts.program import Program
from host_driver.host import Host
from host_driver.probes.probe import Probe
from host_driver.probes.rtb2000 import Rtb2000Probe
from host_driver.probes.sigrok import SigrokProbe
from host_driver.settings import Settings
from host_driver.source import Source
from host_driver.sources.ftdi import FtdiI2cSource, FtdiSource
from host_driver.sources.linux import LinuxGpioSource, LinuxI2cSource, LinuxSpiSource
from host_driver.sources.redpitaya import RedPitayaI2c, RedPitayaPins, RedPitayaSpi
from host_driver.sources.rtb2000 import Rtb2000Source
from host_driver.traffic import Traffic, prepare_traffic
from ledchips.errors import Error

SOURCES: dict[str, type[Source]] = {
    "rtb2000": Rtb2000Source,
    "redpitaya-pins": RedPitayaPins,
    "redpitaya-spi": RedPitayaSpi,
    "redpitaya-i2c": RedPitayaI2c,
    "ftdi": FtdiSource,
    "ftdi-i2c": FtdiI2cSource,
    "linux-gpio": LinuxGpioSource,
    "linux-spi": LinuxSpiSource,
    "linux-i2c": LinuxI2cSource,
}
PROBES: dict[str, Callable[[Settings, Host], Probe]] = {
    "rtb2000": Rtb2000Probe,
    "sigrok": SigrokProbe,
}
ENTRY_POINTS = "ledtrace.sources"


class Equipment:
    """Making it checks the whole file, and touches no instrument."""

    def __init__(self, settings: Settings, host: Host, own: Mapping[str, type[Source]]) -> None:
        self.file = settings.file
        self.host = host
        self.capturing = False  # a `capture` block has the probe, and outlives a play that fails
        self._sources = {**SOURCES, **own}
        self.source = self.make_source(settings.part("source")) if "source" in settings else None
        self.probe = self.make_probe(settings.part("probe")) if "probe" in settings else None

    def make_source(self, settings: Settings) -> Source:
        """A bench file only ever picks a name. It cannot make ledtrace import a module."""
        installed = {each.name: each for each in metadata.entry_points(group=ENTRY_POINTS)}
        name = settings.choice("type", [*self._sources, *installed])
        source = (self._sources.get(name) or _load(installed[name]))(settings, self.host)
        settings.refuse_unknown_keys()
        return source

    def make_probe(self, settings: Settings) -> Probe:
        probe = PROBES[settings.choice("type", PROBES)](settings, self.host)
        settings.refuse_unknown_keys()
        return probe

    def need_source(self) -> Source:
        if self.source is None:
            raise Error(f"{self.file}: has no `source:` to send with; it can only capture")
        return self.source

    def need_probe(self) -> Probe:
        if self.probe is None:
            raise Error(f"{self.file}: has no `probe:` to capture with; it can only play")
        return self.probe

    def traffic(self, program: Program) -> Traffic:
        is_default = program.script.clock is None
        return prepare_traffic(program, self.need_source().clock(program.clock, is_default))

    def before_capture(self) -> None:
        """The probe is about to be armed for the board's own firmware."""

    def once_armed(self) -> None:
        """It has been."""

    def after_pass(self) -> list[str]:
        """What a user should know when a run has passed."""
        return []

    def release(self) -> None:
        """Let go of every instrument. Each connects again when it is next used."""
        with contextlib.ExitStack() as stack:
            stack.callback(self.host.disconnect)
            if self.source:
                stack.callback(self.source.close)
            if self.probe and not self.capturing:
                self.probe.abort()

    def close(self) -> None:
        self.release()


def _load(entry: metadata.EntryPoint) -> type[Source]:
    try:
        found = entry.load()
    except Exception as error:
        raise Error(f"cannot load the source {entry.name} from {entry.value}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Source)):
        raise Error(f"{entry.value}, the source {entry.name}, is no subclass of ledtrace.Source")
    return found
