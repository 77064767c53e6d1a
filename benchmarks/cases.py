"""What is measured, and against what. Each case yields rows of the result table."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measure import LEDTRACE, Command, Cost, best_of, run
from ledchips.buses import get_bus

CHIPS = ("lc75760", "tlc6c5724", "bd12801", "an30259", "lc75805")
PEER_CLOCKS = 400_000
TEXT_CLOCKS = 1_000_000
PLUGIN_CLOCKS = 160_000
CHECK_FRAMES = 100_000
REPORT_FRAMES = 1_000_000


class Row(NamedTuple):
    work: str
    target: str
    measured: str
    met: bool
    detail: str


class Sample(NamedTuple):
    path: Path
    bus: str
    clocks: int
    frames: int


def _files(*arguments: object) -> Any:
    command = [sys.executable, "-m", "benchmarks.files", *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _expect(what: str, found: int, wanted: int, slack: int = 0) -> None:
    if abs(found - wanted) > slack:
        sys.exit(f"wrong output: {what} is {found:,}, and should be {wanted:,}")


def _peer(path: Path, bus_id: str, *before: str, four_wires: bool = False) -> Command:
    bus = get_bus(bus_id)
    wires = f"spi:clk={bus.clock.upper()}:mosi={bus.data.upper()}"
    if bus.id == "i2c":
        stack, shown = "i2c:scl=SCL:sda=SDA", "i2c=data-read:data-write"
    elif four_wires:
        polarity = "low" if bus.id != "ccb" else "high"
        miso = "DI" if bus.id == "ccb" else str(bus.reply).upper()
        stack = f"{wires}:miso={miso}:cs={str(bus.select).upper()}:cs_polarity=active-{polarity}"
        shown = "spi"
    else:
        stack, shown = wires, "spi=mosi-data"
    return Command(["sigrok-cli", *before, "-i", path, "-P", stack, "-A", shown])


class Cases:
    def __init__(self, folder: Path, clocks: int, rounds: int, chips: list[str]) -> None:
        self._folder = folder
        self._clocks = clocks
        self._rounds = rounds
        self._chips = chips

    def _sample(
        self, chip: str, devices: int, clocks: int, suffix: str = ".sr", spoilt: int = 0
    ) -> Sample:
        path = self._folder / f"{chip}-{devices}-{clocks}-{spoilt}{suffix}"
        facts = path.with_name(path.name + ".json")
        if not facts.exists():
            facts.write_text(json.dumps(_files("make", path, chip, devices, clocks, spoilt)))
        return Sample(path, **json.loads(facts.read_text()))

    def _decode(self, path: Path, *flags: str, out: str = "out") -> Command:
        return Command([LEDTRACE, "decode", path, *flags, "-o", self._folder / f"{out}.parquet"])

    def _rows_of(self, sample: Sample, out: str) -> int:
        found = _files("summarise", self._folder / f"{out}.parquet")
        _expect(f"the last frame of {sample.path.name}", found["last_frame"], sample.frames, 1)
        return int(found["rows"])

    def decode(self) -> Iterator[Row]:
        for chip in self._chips:
            for devices in (1,) if chip == "lc75805" else (1, 4):
                yield from self._decode_one(chip, devices)

    def _decode_one(self, chip: str, devices: int) -> Iterator[Row]:
        long, short = (self._sample(chip, devices, n) for n in (self._clocks, PEER_CLOCKS))
        run(Command([LEDTRACE, "check", short.path, "--chip", chip]))  # the traffic is clean
        costs = best_of(
            self._rounds,
            {
                "peer": _peer(short.path, short.bus),
                "floor": Command([sys.executable, Path(__file__).with_name("floor.py"), long.path]),
                "frames": self._decode(long.path, "--bus", long.bus, out="frames"),
                "fields": self._decode(long.path, "--chip", chip, out="fields"),
            },
        )
        _expect("the peer's bytes", costs["peer"].lines, short.clocks // 8, short.clocks // 16)
        peer = short.clocks / costs["peer"].seconds
        frames = _files("summarise", self._folder / "frames.parquet")["rows"]
        if chip != "tlc6c5724":  # whose arming LATCH rises are frames of the bus too
            _expect("the number of frames", frames, long.frames)
        written = {"frames": frames, "fields": self._rows_of(long, "fields")}
        for table, target in (("frames", 50), ("fields", 30 if chip == "tlc6c5724" else 15)):
            cost = costs[table]
            ratio = long.clocks / cost.seconds / peer
            detail = (
                f"{cost.seconds:.2f} s, {cost.seconds / costs['floor'].seconds:.1f} x floor, "
                f"{written[table]:,} rows, {cost.megabytes:.0f} MB; peer {peer / 1e3:.0f}k clocks/s"
            )
            work = f"`{table}`, {chip} x {devices}"
            yield Row(work, f"{target} x peer", f"{ratio:.0f} x", ratio >= target, detail)

    def check(self) -> Iterator[Row]:
        costs = []
        for frames, rounds in ((CHECK_FRAMES, self._rounds), (10 * CHECK_FRAMES, 1)):
            good, bad = (self._sample("lc75760", 1, 16 * frames, spoilt=n).path for n in (0, 10))
            chip = ("--chip", "lc75760")
            commands = {
                "good": self._decode(good, *chip),
                "bad": self._decode(bad, *chip),
                "check": Command([LEDTRACE, "check", bad, good, *chip, "--format", "csv"], 1),
            }
            costs.append(best_of(rounds, commands))
        first, longer = costs[0], costs[1]["check"]
        # A wrong dummy byte in a read changes nothing that the chip receives.
        _expect("the number of differences", first["check"].lines - 1, 10, 2)
        ratio = first["check"].seconds / (first["good"].seconds + first["bad"].seconds)
        detail = (
            f"{first['check'].seconds:.2f} s; at ten times the length "
            f"{longer.seconds / first['check'].seconds:.1f} x the time"
        )
        work = "`check`, 100,000 frames, ten differing"
        yield Row(work, "2 x decoding both", f"{ratio:.2f} x", ratio <= 2, detail)

    def text(self) -> Iterator[Row]:
        sample = self._sample("lc75760", 1, TEXT_CLOCKS)
        vcd = self._sample("lc75760", 1, TEXT_CLOCKS, ".vcd").path
        csv = sample.path.with_suffix(".csv")
        if not csv.exists():
            run(Command(["sigrok-cli", "-i", sample.path, "-O", "csv:label=channel", "-o", csv]))
        for path, flags in ((vcd, ()), (csv, ("-I", "csv:header=yes:samplerate=5000000"))):
            ours = self._decode(path, "--bus", sample.bus)
            costs = best_of(self._rounds, {"peer": _peer(path, sample.bus, *flags), "ours": ours})
            _expect("the peer's bytes", costs["peer"].lines, sample.clocks // 8, 1)
            self._rows_of(sample, "out")
            ratio = costs["peer"].seconds / costs["ours"].seconds
            detail = f"{costs['ours'].seconds:.2f} s for {path.stat().st_size / 1e6:.0f} MB"
            work = f"`frames` from {path.suffix[1:].upper()}"
            yield Row(work, "10 x peer", f"{ratio:.0f} x", ratio >= 10, detail)

    def plugins(self) -> Iterator[Row]:
        folder = self._folder / "plugins"
        run(Command([LEDTRACE, "install", "--dir", folder]))
        spi = self._sample("lc75760", 1, PLUGIN_CLOCKS)
        for chip in self._chips:
            sample = self._sample(chip, 1, PLUGIN_CLOCKS)
            bus = get_bus(sample.bus)
            roles = [role.name for role in bus.required] + [bus.reply] * (bus.id[0] in "lr")
            roles += ["vsync"] * (chip == "bd12801")
            stack = ":".join([bus.id, *(f"{role}={str(role).upper()}" for role in roles)])
            words = ["sigrok-cli", "-i", str(sample.path), "-P", f"{stack},{chip}", "-A", chip]
            own_wires = bus.id not in ("i2c", "ccb")  # these two have no four wires to give `spi`
            peer = sample if own_wires else spi
            costs = best_of(
                self._rounds,
                {
                    "peer": _peer(peer.path, peer.bus, four_wires=True),
                    "ours": Command(words, env={"SIGROKDECODE_DIR": str(folder)}),
                },
            )
            ratio = costs["ours"].cpu_seconds / costs["peer"].cpu_seconds
            detail = f"{costs['ours'].cpu_seconds:.2f} s, {costs['ours'].lines:,} annotations"
            target = "1 x CPU of `spi`"
            yield Row(
                f"plugins in sigrok-cli, {chip}", target, f"{ratio:.2f} x", ratio <= 1, detail
            )

    def length(self) -> Iterator[Row]:
        for chip in self._chips:
            short = self._sample(chip, 1, self._clocks).path
            long = short.with_suffix(".x10.sr")
            if not long.exists():
                _files("lengthen", short, long, 10)
            decoded = [run(self._decode(path, "--chip", chip)) for path in (short, long)]
            # Where the copies meet, the chip seems to have missed writes; that is no concern here.
            check = ["--chip", chip, "--allow", "error"]
            checked = [run(Command([LEDTRACE, "check", path, *check])) for path in (short, long)]
            peak = max(cost.megabytes for cost in (*decoded, *checked))
            detail = f"`decode` {_growth(*decoded)}; `check` {_growth(*checked)}"
            work = f"1 and 10 times the length, {chip}"
            yield Row(work, "400 MB, flat", f"{peak:.0f} MB", peak < 400, detail)

    def report(self) -> Iterator[Row]:
        sample, page = self._sample("lc75760", 1, 16 * REPORT_FRAMES), self._folder / "report.html"
        cost = run(Command([LEDTRACE, "report", sample.path, "--chip", "lc75760", "-o", page]))
        size = page.stat().st_size / 1e6
        detail = f"{cost.seconds:.0f} s, {cost.megabytes:.0f} MB of memory"
        yield Row("`report`, a million frames", "10 MB page", f"{size:.1f} MB", size < 10, detail)

    def start(self) -> Iterator[Row]:
        commands = {word: Command([LEDTRACE, word]) for word in ("--help", "chips")}
        pandas = Command([sys.executable, "-c", "import pandas"])
        costs = best_of(2 * self._rounds, {"pandas": pandas, **commands})
        for word in commands:
            ratio = costs[word].seconds / costs["pandas"].seconds
            detail = f"{costs[word].seconds:.2f} s"
            yield Row(f"`{word}`", "0.5 x `import pandas`", f"{ratio:.2f} x", ratio <= 0.5, detail)


def _growth(short: Cost, long: Cost) -> str:
    memory = f"{short.megabytes:.0f} to {long.megabytes:.0f} MB"
    return f"{memory}, {long.seconds / short.seconds:.1f} x the time"
