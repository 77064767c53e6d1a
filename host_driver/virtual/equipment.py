"""The virtual bench: the real drivers, wired to simulated instruments on loopback sockets."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from pathlib import Path

from capture_tools.scripts.program import Program, compile_script
from capture_tools.waveforms.drawing import drawn_roles
from capture_tools.yaml_file import parse_yaml
from host_driver import rtb2000
from host_driver.equipment import Equipment
from host_driver.host import Host
from host_driver.scpi import Address, Connection, Dialect
from host_driver.settings import SDA_IN, Settings
from host_driver.source import Source
from host_driver.sources import redpitaya
from host_driver.sources.stretches import stretches
from host_driver.traffic import Traffic, prepare_traffic
from host_driver.virtual.board import Board
from host_driver.virtual.faults import Faults, read_faults
from host_driver.virtual.redpitaya import RedPitaya
from host_driver.virtual.rig import Rig
from host_driver.virtual.rtb2000 import Rtb2000
from host_driver.virtual.server import Server
from ledchips.errors import Error, unknown
from ledchips.units import format_quantity

_SIMULATED = {
    "source": ("rtb2000", "redpitaya-pins", "redpitaya-spi", "redpitaya-i2c"),
    "probe": ("rtb2000",),
}


class VirtualHost(Host):
    """Whatever address it is given, it connects to its own simulators."""

    latency = 0.0

    def __init__(self, faults: Faults) -> None:
        super().__init__()
        self.rig = Rig()
        self.servers: dict[Dialect, Server] = {}
        self._faults = faults
        self._lock = threading.Lock()

    def now(self) -> float:
        return self.rig.time

    def sleep(self, seconds: float) -> None:
        self.rig.time += seconds

    def connection(self, address: Address, dialect: Dialect) -> Connection:
        if dialect not in self.servers:
            instrument = Rtb2000(self.rig) if dialect is rtb2000.DIALECT else RedPitaya(self.rig)
            self.servers[dialect] = Server(instrument, self._faults, self._lock)
        local = Address(self.servers[dialect].resource, "@py", address.timeout)
        return super().connection(local, dialect)

    def close(self) -> None:
        self.disconnect()
        for server in self.servers.values():
            server.close()


class VirtualEquipment(Equipment):
    """A source or probe that the file leaves out is chosen and wired to suit each script.

    The board takes its chips from the script, as someone at a bench would, and keeps their state
    for as long as the scripts are for the same chips.
    """

    host: VirtualHost

    def __init__(self, settings: Settings, own: Mapping[str, type[Source]]) -> None:
        self._virtual = virtual = settings.part("virtual")
        self._faults = read_faults(virtual.part("faults"))
        self._timeout = virtual.timeout()
        self._firmware: Program | None = None
        if "firmware" in virtual:
            self._firmware = compile_script(Path(settings.file).parent / virtual.text("firmware"))
        self._inputs = virtual.part("inputs")
        virtual.refuse_unknown_keys()
        self._chosen = {part: part not in settings for part in _SIMULATED}
        for part, types in _SIMULATED.items():
            section = settings.part(part)
            if part in settings and section.text("type").lower() not in types:
                raise section.error("type", f"a virtual {part} is one of {', '.join(types)}")
        self._fitted: object = None
        host = VirtualHost(self._faults)
        try:
            super().__init__(settings, host, own)
            self.probe = self.probe or self.make_probe(self._section("rtb2000", {"clk": "D0"}))
        except Error:
            host.close()
            raise

    def traffic(self, program: Program) -> Traffic:
        clock = program.clock
        if self._chosen["source"]:
            self.source = self._source_for(program)
            if isinstance(self.source, redpitaya.RedPitayaSpi):
                clock = max(clock, self.source.slowest_clock)
        self._fit(program)
        if clock == program.clock:
            return super().traffic(program)
        traffic = prepare_traffic(program, clock)
        traffic.notes.append(
            "five lines are too many for the simulated RTB2000, so a simulated Red Pitaya sends "
            f"them, at its slowest clock of {format_quantity(clock, 'Hz')}"
        )
        return traffic

    def before_capture(self) -> None:
        if self._firmware:
            self._fitted = None
            self._fit(self._firmware)

    def once_armed(self) -> None:
        if self._firmware:
            traffic = prepare_traffic(self._firmware, self._firmware.clock)
            pace, roles = traffic.pace, traffic.roles
            for stretch in stretches(traffic, pace):
                levels = {role: stretch.state >> bit & 1 for bit, role in enumerate(roles)}
                self.host.rig.hold(levels, stretch.ticks / pace.rate)

    def after_pass(self) -> list[str]:
        if not self._faults.on_board:
            return []
        return [
            f"{self.file} plants a fault that this script cannot show; an open LED, for one, "
            "shows only to a script that lights it and then reads its flag"
        ]

    def close(self) -> None:
        self.release()
        self.host.close()

    def _source_for(self, program: Program) -> Source:
        roles = drawn_roles(program.chip, program.pulses, answers=False)
        if len(roles) <= 4:
            pins = {role: f"P{number}" for number, role in enumerate(roles)}
            more = "split: clocks\nopen_drain_buffer: true"
            return self.make_source(self._section("rtb2000", pins, more))
        bus = program.chip.bus
        pins = {r: f"DIO{n}_P" for n, r in enumerate(roles) if r not in (bus.clock, bus.data)}
        return self.make_source(self._section("redpitaya-spi", pins, "miso: true"))

    def _section(self, kind: str, pins: Mapping[str, str], more: str = "") -> Settings:
        wiring = ", ".join(f"{role}: {pin}" for role, pin in pins.items())
        text = f"type: {kind}\nresource: TCPIP::simulated\ntimeout: {self._timeout}\n"
        node = parse_yaml(f"{text}pins: {{{wiring}}}\n{more}", self.file, "bench file")
        return Settings(node, self.file, "virtual")

    def _fit(self, program: Program) -> None:
        chip, rig, probe = program.chip, self.host.rig, self.need_probe()
        board = (chip.id, program.script.layout, program.devices, program.params)
        fresh = self._fitted != board
        if fresh:
            rig.fitted, self._fitted = self._board(program), board
        if self._chosen["probe"]:
            # The clock is on D0, where a probe that was armed before any script waits for it.
            roles = [chip.bus.clock] if fresh else list(probe.pins)
            roles += [role for role in drawn_roles(chip, program.pulses) if role not in roles]
            probe.pins = {role: f"D{number}" for number, role in enumerate(roles)}
        on_bus = [SDA_IN, *(role.name for role in chip.bus.roles)]
        leads = [*probe.pins.items(), *(self.source.pins.items() if self.source else ())]
        rig.leads = {pin.upper(): role for role, pin in leads if role in on_bus}
        if isinstance(self.source, redpitaya.RedPitayaI2c):
            rig.i2c_clock = self.source.bus_clock

    def _board(self, program: Program) -> Board:
        try:
            board = Board(program.chip, program.devices, program.params, self._faults)
        except Error as error:
            raise self._virtual.error("faults", error) from None
        sensed = {slot.name: slot for slot in program.chip.table.slots if slot.sensed}
        for name in self._inputs:
            if name not in sensed:
                raise self._inputs.error(name, unknown(f"{program.chip.id} input", name, sensed))
            board.chips.sense(1, {name: self._inputs.integer(name, 0, sensed[name].limit)})
        return board
