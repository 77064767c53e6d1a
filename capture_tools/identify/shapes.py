"""Which pairs of wires have the shape of a bus, going by the clocks between a wire's edges."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from capture_tools.identify.clocking import Clock
from capture_tools.identify.head import Wire
from ledchips.buses import CCB, I2C, LATCH_SERIAL, ROHM_SPI, Bus

MAX_FRAMES = 300  # enough to judge by
MIN_CLOCKS = 8
_ADDRESS_CLOCKS = (8, 9)  # CL may first move to its idle level


class Shape(NamedTuple):
    """A clock and the wire that frames it: the select line, or on I2C the data line."""

    frames: int
    plain: bool  # the bus is clear from this alone, even if no chip fits
    end: int | None  # of the frames that were looked at
    slack: float = 0  # the usual ticks from a frame's last clock to its end
    like_spi: bool = False  # a select that idles high and is low around the clocks


class _Counts:
    """The clocks in each low and each high stretch of a wire, but for the last, which is open."""

    def __init__(self, clock: Clock, wire: Wire) -> None:
        skipped = max(int(np.searchsorted(wire.times, clock.rises[0])) - 2, 0) // 2 * 2
        times = wire.times[skipped : skipped + 2 * MAX_FRAMES]
        self.end = int(times[-1]) + 1 if skipped + len(times) < len(wire) else None
        # A clock in the sample of a rise belongs to the frame which that rise ends.
        rising = np.arange(len(times)) % 2 == wire.first
        before = np.searchsorted(clock.rises, times + rising)
        counts = np.diff(before, prepend=0)
        self.low = counts[rising]
        self.high = counts[~rising]
        self.runs = np.diff(before[rising], prepend=0)
        self.before_high = self.low[: len(self.high) - wire.first]
        self.after_low = self.high[wire.first :]
        self._slack = times - clock.rises[np.maximum(before - 1, 0)]
        self._rising, self._counts = rising, counts

    def quiet_while_high(self) -> bool:
        return not len(self.high) or float(np.mean(self.high > 0)) <= 0.2

    def slack(self, rising: bool) -> float:
        values = self._slack[(self._rising == rising) & (self._counts > 0)]
        return float(np.median(values)) if len(values) else 0

    def falls_late(self, clock: Clock, wire: Wire) -> bool:
        """Whether the wire falls to open a frame, as a chip select does, rather than after one."""
        falls = wire.falls[:MAX_FRAMES]
        rises = wire.rises[wire.rises < falls[-1]] if len(falls) else falls
        if not len(rises):
            return bool(wire.first)
        falls = falls[-len(rises) :]
        ahead = np.minimum(np.searchsorted(clock.rises, falls), len(clock.rises) - 1)
        waits = clock.rises[ahead] - falls
        pulsed = (waits < 0) | (falls - rises < waits)
        return bool(wire.first) and float(np.mean(pulsed)) < 0.5


def _share(holds: np.ndarray) -> float:
    """The share that holds. The first may fail unseen, as the capture may begin inside it."""
    if len(holds) > 1 and not holds[0]:
        holds = holds[1:]
    return float(np.mean(holds)) if len(holds) else 0


def _regular(lengths: np.ndarray) -> np.ndarray:
    """Whole bytes, or the one length that nearly all have."""
    values, counts = np.unique(lengths, return_counts=True)
    usual = counts.max() >= max(3, 0.7 * len(lengths)) and values[counts.argmax()] >= MIN_CLOCKS
    regular: np.ndarray = (lengths % 8 == 0) | (usual & (lengths == values[counts.argmax()]))
    return regular


def _ccb(clock: Clock, wire: Wire) -> Shape | None:
    counts = _Counts(clock, wire)
    some = counts.after_low > 0
    address, data = counts.before_high[some], counts.after_low[some]
    if not len(data) or _share((address >= 8) & (data >= MIN_CLOCKS)) < 0.6:
        return None
    plain = _share(np.isin(address, _ADDRESS_CLOCKS)) >= 0.7 and np.median(data) > 9
    return Shape(len(data), bool(plain), counts.end, counts.slack(rising=False))


def _latch_serial(clock: Clock, wire: Wire) -> Shape | None:
    counts = _Counts(clock, wire)
    runs = counts.runs[counts.runs > 0]
    if not len(runs):
        return None
    regular = _regular(runs)
    # A chip may want LATCH high at its last clock, so that one frame is two runs.
    paired = (runs[:-1] + runs[1:]) % 8 == 0
    if _share(regular | np.append(paired, False) | np.insert(paired, 0, False)) < 0.6:
        return None
    quiet = counts.quiet_while_high()
    like_spi = quiet and counts.falls_late(clock, wire)
    plain = quiet and _share(regular) >= 0.7
    return Shape(len(runs), plain, counts.end, counts.slack(rising=True), like_spi)


def _rohm_spi(clock: Clock, wire: Wire) -> Shape | None:
    counts = _Counts(clock, wire)
    lengths = counts.low[counts.low > 0]
    if not len(lengths) or not len(wire.falls) or _share(_regular(lengths)) < 0.6:
        return None
    quiet = counts.quiet_while_high()
    return Shape(len(lengths), quiet, counts.end, counts.slack(rising=True))


def _i2c(clock: Clock, wire: Wire) -> Shape | None:
    times = wire.times[: 60 * MAX_FRAMES]
    conditions = times[clock.wire.high_at(times) & clock.wire.high_at(times - 1)]
    conditions = conditions[: 2 * MAX_FRAMES]
    starts = ~wire.high_at(conditions[:-1])
    clocks = np.diff(np.searchsorted(clock.rises, conditions))[starts]
    clocks = clocks[clocks > 0]
    # Nine clocks a byte, and one more rise that sets up the STOP or the next START.
    whole = (clocks % 9 == 1) & (clocks > 9)
    # Some hosts give one rise more or fewer, which shows only over many messages.
    nearly = (clocks % 9 <= 2) & (clocks >= 9)
    if _share(whole) < 0.7 and (len(clocks) < 12 or _share(nearly) < 0.9):
        return None
    spanned = np.ptp(np.searchsorted(clock.rises, conditions))
    more = len(conditions) == 2 * MAX_FRAMES or len(times) < len(wire)
    plain = (
        clocks[nearly].sum() > max(0.7 * spanned, 2 * 9)
        and clock.step(wire).one_phase >= 0.7
        and clock.variety(wire) > 2 * len(clocks)
    )
    return Shape(int(nearly.sum()), bool(plain), int(conditions[-1]) + 1 if more else None)


_SHAPES: dict[str, Callable[[Clock, Wire], Shape | None]] = {
    CCB.id: _ccb,
    LATCH_SERIAL.id: _latch_serial,
    ROHM_SPI.id: _rohm_spi,
    I2C.id: _i2c,
}


def shape_of(bus: Bus, clock: Clock, wire: Wire) -> Shape | None:
    if not len(wire) or len(wire) > len(clock.wire):
        return None
    return _SHAPES[bus.id](clock, wire)
