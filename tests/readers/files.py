"""One small waveform, and builders that save it as each tool does, without any of our writers."""

import json
import struct
import zipfile

import numpy as np

from capture_tools.edge_streams import join

NAMES = ("CLK", "SIN", "LATCH")
RATE = 1e6


def waveform(words=(0x019B, 0x02F0, 0x035A)):
    """A row for each sample: 16-bit words at ten samples a clock, each with its latch."""
    rows = [(0, 0, 0)] * 24
    for word in words:
        for bit in f"{word:016b}":
            rows += [(0, int(bit), 0)] * 5 + [(1, int(bit), 0)] * 5
        rows += [(0, 0, 0)] * 7 + [(0, 0, 1)] * 6 + [(0, 0, 0)] * 19
    return np.array(rows, np.uint8)


LEVELS = waveform()
WORDS = LEVELS @ np.array([1, 2, 4], np.uint8)
CHANGES = np.flatnonzero(np.diff(WORDS, prepend=99))
EXPECTED = [(int(at), int(WORDS[at])) for at in CHANGES]


def read(capture, select=None, start=0, end=None):
    """The stream as (microseconds, state) pairs, after holding it to what `Edges` promises."""
    select = range(min(len(capture.channels), 64)) if select is None else select
    chunks = list(capture.edges(select, start, end))
    reached = start
    for chunk in chunks:
        assert chunk.times.dtype == np.int64 and chunk.states.dtype.kind == "u"
        assert ((chunk.times >= reached) & (chunk.times < max(chunk.until, start + 1))).all()
        reached = max(chunk.until, start)
    times, states, _ = join(chunks)
    assert chunks[0].times[0] == start
    assert (np.diff(times) > 0).all() and (states[1:] != states[:-1]).all()
    return [
        (round(t / capture.rate * 1e6, 6), s)
        for t, s in zip(times.tolist(), states.tolist(), strict=True)
    ]


def length(capture):
    """In microseconds."""
    return round(list(capture.edges([0]))[-1].until / capture.rate * 1e6, 6)


def edge_counts(capture):
    states = [state for _, state in read(capture)]
    flips = np.bitwise_xor(np.array(states[1:], np.uint64), np.array(states[:-1], np.uint64))
    bits = range(min(len(capture.channels), 64))
    return [int(np.count_nonzero(flips & np.uint64(1 << bit))) for bit in bits]


def rules(capture):
    return [problem.rule for problem in capture.problems]


def save(folder, content, name="capture"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def save_zip(folder, members, name="capture", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / name, "w", method) as archive:
        for member, content in members.items():
            archive.writestr(zipfile.ZipInfo(member), content, method)
    return folder / name


def sr_members(data=None, size=100, keys="samplerate=1 MHz\nunitsize=1", probes=None):
    data = WORDS.tobytes() if data is None else data
    probes = probes or dict(enumerate(NAMES, 1))
    listed = "".join(f"probe{number}={name}\n" for number, name in probes.items())
    pieces = [data[at : at + size] for at in range(0, len(data), size)]
    return {
        "version": "2",
        "metadata": f"[device 1]\ncapturefile=logic-1\n{keys}\n{listed}",
        **{f"logic-1-{number}": piece for number, piece in enumerate(pieces, 1)},
    }


def dsl_members(mode=0, version=3):
    probes = {0: "CLK", 2: "SIN", 11: "LATCH"}
    header = f"[version]\nversion = {version}\n[header]\ndevice mode = {mode}\n"
    header += "total samples = 99999\nsamplerate = 1 MHz\n"
    members = {"header": header + "".join(f"probe{n} = {name}\n" for n, name in probes.items())}
    for number, column in zip(probes, LEVELS.T, strict=True):
        packed = np.packbits(column, bitorder="little").tobytes()
        members |= {f"L-{number}/{at // 5}": packed[at : at + 5] for at in range(0, len(packed), 5)}
    return members


def varint(value):
    groups = []
    while value >= 64:
        groups.insert(0, value & 0x7F)
        value >>= 7
    later = [each | 0x80 for each in groups[:-1]] + groups[-1:]
    return bytes([value | 0x40 * bool(groups), *later])


def sal_channel(chunks, version=1, trim=None):
    """`chunks` has (begin, level, run lengths)."""
    content = struct.pack("<8siiBdQd", b"<SALEAE>", version, 100, 1, RATE, 0, 0)
    content += struct.pack("<BQBQ", 1, trim[0], 1, trim[1]) if trim else bytes(2)
    content += struct.pack("<Q", len(chunks))
    for begin, level, runs in chunks:
        data, end = b"".join(varint(int(run) - 1) for run in runs), begin + sum(runs)
        if version == 1:
            content += struct.pack("<6Q", begin, end, end - begin, int(RATE), 1, len(data)) + data
            content += struct.pack("<QQQI", 1, 0, 0, level)
        else:
            content += struct.pack("<QQHQ", begin, end, level, len(data)) + data
    return content


def sal_members(version=1, trim=None):
    members = {}
    for number, column in enumerate(LEVELS.T):
        chunks = []
        for begin in range(0, len(column), 250):
            part = column[begin : begin + 250]
            runs = np.diff(np.flatnonzero(np.diff(part, prepend=9, append=9))).tolist()
            chunks.append((begin + 1000, part[0], runs))
        members[f"digital-{number}.bin"] = sal_channel(chunks, version, trim)
    rows = [
        {"name": name + suffix, "channel": {"type": kind, "deviceChannel": number}}
        for kind, suffix in (("Digital", ""), ("Analog", " analog"))
        for number, name in enumerate(NAMES)
    ]
    return members | {"meta.json": json.dumps({"data": {"rowsSettings": rows}})}


def saleae_digital(column, version=0):
    times = np.flatnonzero(np.diff(column)) / RATE + 1 / RATE - 0.25
    span = struct.pack("<ddQ", -0.25, len(column) / RATE - 0.25, len(times))
    head = struct.pack("<QId", 1, column[0], RATE) if version else struct.pack("<I", column[0])
    return struct.pack("<8sii", b"<SALEAE>", version, 0) + head + span + times.tobytes()


def vcd_text(scale="1 us", factor=1):
    lines = [f"$timescale {scale} $end", "$scope module top $end"]
    lines += [f"$var wire 1 {code} {name} $end" for code, name in zip("#$b", NAMES, strict=True)]
    lines += ["$upscope $end", "$enddefinitions $end"]
    for at in CHANGES.tolist():
        lines += [f"#{at * factor}", *map("{}{}".format, LEVELS[at], "#$b")]
    return "\n".join([*lines, f"#{len(LEVELS) * factor}", ""])


def change_list(header="Time [s],CLK,SIN,LATCH", time="{:.9f}".format, origin=0.0, level=str):
    """As Logic 2 writes it: a row for each change, and one for the end."""
    rows = [(at, LEVELS[at]) for at in CHANGES] + [(len(LEVELS), LEVELS[-1])]
    lines = [",".join([time(origin + at / RATE), *map(level, row)]) for at, row in rows]
    return "\n".join([header, *lines, ""])


def sample_rows(row, levels=LEVELS):
    """`row(number, levels)` for every sample."""
    return "".join(row(at, each) + "\n" for at, each in enumerate(levels))


def volts(levels=LEVELS, swing=3.3, noise=0.1):
    return levels * float(swing) + np.random.default_rng(1).normal(0, noise, levels.shape)
