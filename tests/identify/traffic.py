"""Small captures drawn by hand, not by the product's generator, and ways to disguise a capture."""

import numpy as np

from capture_tools.capture import Edges, MemoryCapture, read_head

RATE = 10e6


class Pen:
    """Sets wires and lets ticks pass. A wire is low until it is first set."""

    def __init__(self, high=10, low=10, **levels):
        self.high, self.low = high, low
        self.now = 0
        self.wires = {name: (level, []) for name, level in levels.items()}
        self.wait(500)

    def wait(self, ticks):
        self.now += ticks
        return self

    def set(self, name, level):
        first, times = self.wires.setdefault(name, (0, []))
        if (first + len(times)) % 2 != level:
            times.append(self.now)
        return self

    def pulse(self, name, ticks, level=1):
        return self.set(name, level).wait(ticks).set(name, 1 - level)

    def shift(self, clock, **bits):
        for column in zip(*bits.values(), strict=True):
            for name, bit in zip(bits, column, strict=True):
                self.set(name, int(bit))
            self.wait(self.low).pulse(clock, self.high)
        return self

    def capture(self, sample_rate=RATE):
        return capture_of(self.wires, self.now + 500, RATE, sample_rate)


def capture_of(wires, end, rate=RATE, sample_rate=RATE, chunk=1 << 17):
    """`wires` maps a name to its first level and the ticks of its edges."""
    times = np.unique(np.concatenate([[0], *(each for _, each in wires.values())])).astype(np.int64)
    states = np.zeros(len(times), np.min_scalar_type((1 << len(wires)) - 1))
    for bit, (first, edges) in enumerate(wires.values()):
        levels = (np.searchsorted(np.asarray(edges), times, "right") + first) % 2
        states |= (levels << bit).astype(states.dtype)
    return MemoryCapture(
        "made.sr", list(wires), rate, sample_rate, Edges(times, states, end), chunk
    )


def wires_of(capture):
    times, states, end = read_head(capture, range(len(capture.channels)), 1 << 30)
    wires = {}
    for bit, name in enumerate(capture.channels):
        levels = (states >> bit & 1).astype(int)
        wires[name] = (int(levels[0]), times[1:][np.diff(levels) != 0])
    return wires, end


def bits(text):
    """Hex digits as bits."""
    return "".join(format(int(digit, 16), "04b") for digit in text.replace(" ", ""))


def latched(frames, **pen):
    """Frames of hex digits, each followed by a pulse on LATCH."""
    pen = Pen(**pen)
    for frame in frames:
        pen.shift("clk", sin=bits(frame)).wait(10).pulse("latch", 20).wait(300)
    return pen


def selected(frames, pen=None, names=("cs", "clk", "data")):
    """The same under an active-low chip select."""
    select, clock, data = names
    pen = pen or Pen()
    pen.wires.setdefault(select, (1, []))
    for frame in frames:
        pen.set(select, 0).wait(10).shift(clock, **{data: bits(frame)})
        pen.wait(10).set(select, 1).wait(300)
    return pen


def ccb(frames, pen=None):
    """Pairs of an address and bits."""
    pen = pen or Pen()
    for address, data in frames:
        pen.shift("cl", di=format(address, "08b")[::-1]).wait(10).set("ce", 1)
        pen.shift("cl", di=data).wait(10).set("ce", 0).wait(300)
    return pen


def i2c(messages, pen=None, scl="scl", sda="sda"):
    """Hex bytes, the first being the address and the direction. Every byte is acknowledged."""
    pen = pen or Pen(high=20, low=20)
    pen.wires.update({scl: (1, []), sda: (1, [])})
    for message in messages:
        pen.set(sda, 0).wait(20).set(scl, 0).wait(2)
        for bit in "".join(bits(byte) + "0" for byte in message.split()):
            pen.shift(scl, **{sda: bit}).wait(2)
        pen.set(sda, 0).wait(20).set(scl, 1).wait(20).set(sda, 1).wait(300)
    return pen


def unrelated(kind, end, chance):
    if kind == "idle":
        return int(chance.integers(2)), []
    if kind == "square":
        step = max(end // int(chance.choice([7, 60, 900, 9000])), 1)
        return 0, np.arange(chance.integers(1, step + 1), end, step)
    if kind == "bursts":
        starts = chance.integers(1, end, 12)
        edges = (starts[:, None] + np.cumsum(chance.choice([87, 174, 261], (12, 20)), 1)).ravel()
        return 1, np.unique(edges[edges < end])
    count = {"button": 4, "noise": int(chance.choice([40, 400, 4000]))}[kind]
    return int(chance.integers(2)), np.unique(chance.integers(1, end, count))


def disguised(capture, seed, others=("idle", "square", "noise", "button", "bursts")):
    """Shuffled, renamed D0, D1 and so on, and mixed with unrelated wires; and the old names."""
    chance = np.random.default_rng(seed)
    wires, end = wires_of(capture)
    wires.update({f"{kind}{k}": unrelated(kind, end, chance) for k, kind in enumerate(others)})
    names = [str(name) for name in chance.permutation(list(wires))]
    renamed = {f"D{channel}": wires[name] for channel, name in enumerate(names)}
    return capture_of(renamed, end, capture.rate, capture.sample_rate), names
