"""How well frames fit a chip, and how much that says. The chip's own model is the judge.

Any 288 bits are a valid TLC6C5724 grayscale frame, so to fit is not enough. A frame counts for
as many bits of evidence as random frames of its length rarely fit, and only once for a register.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from capture_tools.identify.lookalikes import lookalike
from ledchips.buses import LATCH_SERIAL
from ledchips.chip import Chip
from ledchips.frames import OK, Frame, Pin
from ledchips.model import Config
from ledchips.records import COMMAND, INFO, READ, WRITE, Finding, Log, Record

SURE_BITS = 11
_TRIALS = 128
_MISFIT_BITS = 4  # for each cause of a finding, or each tenth of the frames
_READ_BITS = 2  # an answer can be anything
_BLOCK_BITS = 0.5  # for each further register of one frame
_ENOUGH_BITS = 100
_SHORT_CHAIN = 4


class _Prior(NamedTuple):
    bits: float  # what the address and the waveform alone say
    share: float  # of the chip's frames that must break no rule


# A CCB address belongs to one family of one maker. An I2C address is shared by dozens of parts.
_PRIORS = {
    "ccb": _Prior(16, 0.5),
    "latch_serial": _Prior(4, 0.75),
    "rohm_spi": _Prior(0, 0.75),
    "i2c": _Prior(2, 0.75),
}
# Countless SPI parts take an address byte and a data byte under a chip select.
_LATCHED_BY_SELECT = _Prior(-8, 0.9)


class Fit(NamedTuple):
    chip: Chip
    devices: int
    clean: tuple[Frame, ...]  # frames that reach a register and break no rule
    broken: int
    registers: frozenset[int]
    bits: float
    lookalike: str | None

    @property
    def sure(self) -> bool:
        # One frame of any length is some chain, and a long one is mostly NOPs.
        repeated = len(self.clean) > 1 or self.devices <= _SHORT_CHAIN
        return self.bits >= SURE_BITS and self.lookalike is None and repeated

    @property
    def complete(self) -> bool:
        """Whether the traffic writes every register of the chip."""
        return all(
            each.index in self.registers for each in self.chip.table.registers if each.writable
        )


def run_model(chip: Chip, config: Config, events: Iterable[Frame | Pin]) -> Log:
    model = chip.model(chip, config)
    model.feed(events)
    model.finish(1 << 60)
    return model.take()


def faults(chip: Chip, log: Log) -> list[Finding]:
    """The findings that speak against the chip; not those that it gives without any traffic."""
    standing = {finding.rule for finding in run_model(chip, Config(), ()).findings}
    return [each for each in log.findings if each.severity != INFO and each.rule not in standing]


def _by_frame(log: Log, broken: set[int | None]) -> dict[int, list[Record]]:
    records = defaultdict(list)
    for record in map(Record._make, log.records):
        # No rule forbids a one in a bit that does not matter, but firmware for this chip has none.
        if record.op == WRITE and record.word & ~record.register.used and record.register.address:
            broken.add(record.frame.number)
        records[record.frame.number].append(record)
    return {number: held for number, held in records.items() if number not in broken}


def fit_of(chip: Chip, frames: Sequence[Frame], devices: int | None, like_spi: bool) -> Fit | None:
    """None if too many of the frames that the chip would take break its rules."""
    devices = devices or chip.model.count_devices(chip, frames)[0] or 1
    if not 1 <= devices <= chip.max_devices:
        return None
    log = run_model(chip, Config(devices, devices_known=False), frames)
    against = faults(chip, log)
    broken = {finding.frame for finding in against}
    clean = _by_frame(log, broken)
    prior = _LATCHED_BY_SELECT if like_spi else _PRIORS[chip.bus.id]
    if not clean or len(clean) < prior.share * (len(clean) + len(broken)):
        return None
    causes = len({(finding.rule, finding.subject) for finding in against})
    misfits = max(causes, 10 * len(broken) / (len(clean) + len(broken)))
    bits = prior.bits - _MISFIT_BITS * misfits + _evidence(chip, devices, clean.values())
    return Fit(
        chip,
        devices,
        tuple(held[0].frame for held in clean.values()),
        len(broken),
        frozenset(record.register.index for held in clean.values() for record in held),
        bits,
        lookalike(chip.bus, log.frames),
    )


def _evidence(chip: Chip, devices: int, frames: Iterable[list[Record]]) -> float:
    seen: set[tuple[int, int]] = set()
    surprises: dict[tuple[int, int | None, int], float] = {}
    words = devices if chip.bus is LATCH_SERIAL else 1  # a frame has a word for each device
    bits = 0.0
    for records in frames:
        frame = records[0].frame
        new = {(record.op, record.register.index) for record in records} - seen
        if not new or not (frame.data or records[0].op == READ) or _has_junk(records):
            continue
        seen |= new
        if any(op in (WRITE, COMMAND) for op, _ in new):
            key = (frame.clocks, frame.address, frame.flags)
            if key not in surprises:
                surprises[key] = _surprise(chip, frame._replace(clocks=frame.clocks // words))
            each = surprises[key]
        else:
            each = _READ_BITS
        bits += each * min(len(new), words) + _BLOCK_BITS * max(len(new) - words, 0)
        if bits > _ENOUGH_BITS:
            break
    return bits


def _has_junk(records: list[Record]) -> bool:
    """Whether a lone command has ones that it ignores, which firmware would not send."""
    frame, _, op, _, code, *_ = records[0]
    return len(records) == 1 and op == COMMAND and frame.data.bit_count() > code.bit_count()


def _surprise(chip: Chip, frame: Frame) -> float:
    """How rarely, in bits, one device takes random data in a frame like this one."""
    chance = random.Random(0)
    frames = [
        frame._replace(number=number, data=chance.getrandbits(frame.clocks), reply=None, status=OK)
        for number in range(1, _TRIALS + 1)
    ]
    log = run_model(chip, Config(devices_known=False), frames)
    taken = _by_frame(log, {finding.frame for finding in faults(chip, log)})
    return math.log2((_TRIALS + 0.5) / (len(taken) + 0.5))
