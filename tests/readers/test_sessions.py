"""The binary formats: .sr, .sal, Saleae's export, .dsl and raw samples."""

import gzip
import io
import struct
import sys
import threading
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from capture_tools.readers import open_capture
from ledchips.errors import Error
from tests.readers import files
from tests.readers.files import EXPECTED, LEVELS, NAMES, WORDS, length, read, rules, save, save_zip

SESSIONS = {
    "sr": files.sr_members(size=37),
    "sal 1": files.sal_members(1),
    "sal 2": files.sal_members(2),
    "dsl": files.dsl_members(),
}


@pytest.mark.parametrize("kind", SESSIONS)
@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED])
def test_session_is_known_by_its_content(tmp_path, kind, method):
    members = dict(sorted(SESSIONS[kind].items()))  # puts 10 before 2
    capture = open_capture(save_zip(tmp_path, members, "misnamed.csv", method))
    assert (capture.channels, capture.sample_rate) == (NAMES, 1e6)
    assert (read(capture), length(capture), rules(capture)) == (EXPECTED, len(LEVELS), [])


@pytest.mark.parametrize("kind", SESSIONS)
def test_a_window_and_a_choice_of_channels_give_that_part(tmp_path, kind):
    path = save_zip(tmp_path, SESSIONS[kind])
    whole = open_capture(path)
    read(whole)  # from now on it answers from memory
    for start, end in ((0, 29), (29, 30), (260, 511), (333, None), (5000, None)):
        words = (LEVELS[:, 2] + 2 * LEVELS[:, 0])[min(start, len(LEVELS) - 1) : end]
        wanted = [(start + at, words[at]) for at in np.flatnonzero(np.diff(words, prepend=9))]
        assert read(open_capture(path), [2, 0], start, end) == wanted
        assert read(whole, [2, 0], start, end) == wanted


@pytest.mark.parametrize("unit", [2, 3, 5, 8, 12])
def test_sr_with_wide_samples_and_disabled_probes(tmp_path, unit):
    bits = [1, 8, unit * 8 - 1]
    data = b"".join(
        (sum(int(level) << bit for level, bit in zip(row, bits, strict=True)) | at % 2).to_bytes(
            unit, "little"
        )
        for at, row in enumerate(LEVELS)
    )
    probes = {bit + 1: name for bit, name in zip(bits, NAMES, strict=True)}
    members = files.sr_members(data, 7 * unit, f"samplerate=1 MHz\nunitsize={unit}", probes)
    assert read(open_capture(save_zip(tmp_path, members))) == EXPECTED


def test_sr_of_version_1_with_odd_names_and_a_careless_rate(tmp_path):
    metadata = (
        "[device 1]\ncapturefile = logic-1\nunitsize = 1\nsamplerate = 2 mHz\nprobe1 = A\n"
        " trigger1 = 0\nprobe2 = A\nprobe3 = %\xb5C=\\\\1\nprobe4 =\nprobe5 = A_2\n"
    )
    members = {"version": "1", "metadata": metadata, "logic-1": WORDS.tobytes()}
    capture = open_capture(save_zip(tmp_path, members))
    assert (capture.channels, capture.rate) == (("A", "A_3", "%\xb5C=\\1", "D3", "A_2"), 2e6)


def test_sr_without_a_rate_says_that_its_times_are_a_guess(tmp_path):
    path = save_zip(tmp_path, files.sr_members(keys="unitsize=1"))
    assert (rules(open_capture(path)), open_capture(path).sample_rate) == (["no-sample-rate"], None)
    assert (rules(open_capture(path, rate=5e6)), open_capture(path, rate=5e6).rate) == ([], 5e6)


def test_the_files_rate_outranks_the_users_and_a_note_says_so(tmp_path):
    capture = open_capture(save_zip(tmp_path, files.sr_members()), rate=5e6)
    assert capture.rate == 1e6 and "1 MHz" in capture.notes[0]


def test_sr_mixes_analog_channels_with_logic(tmp_path):
    keys = "samplerate=1 MHz\nunitsize=1\nanalog9=LATCH"
    trace = files.volts()[:, 2].astype("<f4").tobytes()
    members = files.sr_members(keys=keys, probes={1: "CLK", 2: "SIN"})
    members |= {"analog-1-9-1": trace[:400], "analog-1-9-2": trace[400:]}
    capture = open_capture(save_zip(tmp_path, members))
    assert read(capture, start=205) == [(205, WORDS[205])] + [it for it in EXPECTED if it[0] > 205]
    assert (capture.channels, read(capture)) == (NAMES, EXPECTED)


def test_start_skips_the_members_before_it(tmp_path):
    path = save_zip(tmp_path, files.sr_members(), method=zipfile.ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b"logic-1-1\0", b"logic-1-1\7", 1))
    capture = open_capture(path)
    read(capture, start=100)
    assert rules(capture) == []
    read(capture)
    assert [(it.rule, it.severity) for it in capture.problems] == [("capture-damaged", "error")]


class Unseekable(io.BytesIO):
    def seek(self, *_):
        raise OSError


@pytest.mark.parametrize("stream", [io.BytesIO, Unseekable])
def test_a_zip_that_lost_its_end_gives_what_is_left(tmp_path, stream):
    with zipfile.ZipFile(content := stream(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.sr_members().items():
            archive.writestr(name, member)
    whole = content.getvalue()
    capture = open_capture(save(tmp_path, whole[: whole.index(b"logic-1-4") + 9]))
    assert read(capture) == [each for each in EXPECTED if each[0] < 300]
    ((rule, _, time, message, _),) = capture.problems
    assert (rule, time) == ("capture-cut-off", 300) and "0.0003 s" in message
    read(capture, end=200)
    assert rules(capture) == []


def test_a_missing_member_ends_the_capture(tmp_path):
    members = files.sr_members()
    del members["logic-1-3"]
    capture = open_capture(save_zip(tmp_path, members))
    assert (length(capture), rules(capture)) == (200, ["capture-cut-off"])


def test_an_archive_that_inflates_hugely_streams_in_little_memory(tmp_path):
    members = files.sr_members(bytes(100 << 20) + b"\1", size=1 << 30)
    capture = open_capture(save_zip(tmp_path, members))
    tracemalloc.start()
    try:
        assert read(capture) == [(0, 0), (100 << 20, 1)]
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_the_reading_thread_gives_every_edge_and_ends_when_the_reader_leaves(tmp_path):
    capture = open_capture(save(tmp_path, b"\0\1" * 1_000_000), rate=1e6)
    times = np.concatenate([chunk.times for chunk in capture.edges([0])])
    assert np.array_equal(times, np.arange(2_000_000))
    before = set(threading.enumerate())
    # Long enough for the thread to be waiting on a full queue.
    stream = open_capture(save(tmp_path, b"\0\1" * 10_000_000), rate=1e6).edges([0])
    for _ in range(5):
        next(stream)
    (thread,) = set(threading.enumerate()) - before
    stream.close()
    assert not thread.is_alive()


def test_a_trimmed_sal_is_clipped(tmp_path):
    capture = open_capture(save_zip(tmp_path, files.sal_members(trim=(1260, 1400))))
    kept = [(time - 260, state) for time, state in EXPECTED if 260 < time < 400]
    assert (read(capture), length(capture)) == ([(0, WORDS[260]), *kept], 140)


def test_sal_without_its_last_member_keeps_its_samples(tmp_path):
    whole = save_zip(tmp_path, files.sal_members()).read_bytes()
    capture = open_capture(save(tmp_path, whole[: whole.index(b"meta.json") + 20]))
    assert (read(capture), rules(capture)) == (EXPECTED, ["capture-cut-off"])
    assert capture.channels == ("Channel 0", "Channel 1", "Channel 2")


@given(
    runs=st.lists(st.integers(0, 45).flatmap(lambda bits: st.integers(1, 1 << bits)), min_size=1),
    times=st.sampled_from([1, 700]),
)
def test_sal_run_lengths_of_any_size(tmp_path_factory, runs, times):
    runs = runs * times
    members = {"digital-0.bin": files.sal_channel([(0, 1, runs)], 2)}
    chunks = list(open_capture(save_zip(tmp_path_factory.mktemp("sal"), members)).edges([0]))
    edges = np.concatenate([chunk.times for chunk in chunks] + [[chunks[-1].until]])
    assert np.diff(edges).tolist() == runs


@pytest.mark.parametrize(("version", "rate"), [(0, None), (1, 1e6)])
def test_saleae_binary_export(tmp_path, version, rate):
    for number, column in zip((0, 2, 10), LEVELS.T, strict=True):
        save(tmp_path, files.saleae_digital(column, version), f"digital_{number}.bin")
    capture = open_capture(tmp_path)
    assert (capture.channels[2], capture.sample_rate) == ("Channel 10", rate)
    assert (read(capture), length(capture), rules(capture)) == (EXPECTED, len(LEVELS), [])


@pytest.mark.parametrize(
    "head",
    [
        struct.pack("<iidQQQ", 0, 1, -0.25, 4_000_000, 4, len(LEVELS)),
        struct.pack("<iiQdddqQ", 1, 1, 1, -0.25, 0, 4e6, 4, len(LEVELS)),
    ],
)
def test_saleae_export_with_an_analog_channel(tmp_path, head):
    for number in (0, 1):
        save(tmp_path, files.saleae_digital(LEVELS[:, number]), f"digital_{number}.bin")
    for number in (1, 2):
        trace = files.volts()[:, number].astype("<f4").tobytes()
        save(tmp_path, b"<SALEAE>" + head + trace, f"analog_{number}.bin")
    assert read(open_capture(tmp_path)) == EXPECTED


def test_a_gap_between_the_chunks_of_an_export_is_reported(tmp_path):
    chunks = struct.pack("<IdddQd", 0, 1e6, 0, 10e-6, 1, 4e-6) + struct.pack(
        "<IdddQ", 0, 1e6, 50e-6, 60e-6, 0
    )
    capture = open_capture(save(tmp_path, struct.pack("<8siiQ", b"<SALEAE>", 1, 0, 2) + chunks))
    assert (read(capture), rules(capture)) == ([(0, 0), (4, 1), (50, 0)], ["unknown-level"])


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda raw: b"META samplerate: 1000000\n" + raw]
)
@pytest.mark.parametrize("others", [0, 0x08, 0x30, 0xF8])
def test_raw_samples_from_a_pipe(monkeypatch, pack, others):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(pack((WORDS | others).tobytes())))
    )
    capture = open_capture("-", rate=1e6)
    assert read(capture, [0, 1, 2], 300)[1:] == [each for each in EXPECTED if each[0] > 300]
    assert (capture.channels[7], read(capture, [0, 1, 2])) == ("D7", EXPECTED)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.logicdata", b"\x7f\1\2\3" * 9, "Logic 1 session.*Export"),
        ("a.KVDAT", b'<?xml version="1.0"?>\n<settings>\n<a>1</a>\n\0\1', "Kingst.*CSV"),
        ("a.sr", b"", "is empty"),
        ("a.sr", b"\x89PNG\r\n", "picture"),
        ("a.bin", bytes(range(200)), "raw samples.*--rate"),
        ("a.sr", b"PK\3\4\0\0", "cut off"),
        ("a.sr", {"notes.txt": "1"}, "unpack it"),
        ("a.sr", files.sr_members(keys="unitsize=999"), "unitsize"),
        ("a.sr", files.sr_members(data=b""), "no samples"),
        ("a.sr", files.sr_members() | {"version": "3"}, "version '3'"),
        ("a.sr", {"metadata": bytes(17 << 20)}, "over 16 MiB"),
        ("a.sal", files.sal_members(version=3), "version 3.*Export Raw Data"),
        ("a.dsl", files.dsl_members(mode=1), "oscilloscope.*CSV"),
        ("a.dsl", files.dsl_members(version=1), "version 1.*VCD"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_names_the_file_and_what_to_do(tmp_path, name, content, words):
    path = (save_zip if isinstance(content, dict) else save)(tmp_path, content, name)
    with pytest.raises(Error, match=f"{name}: .*{words}"):
        read(open_capture(path))


def test_what_is_no_file_is_refused(tmp_path):
    for source, words in ((tmp_path / "none", "No such"), (tmp_path, "folder"), (7, "not a int")):
        with pytest.raises(Error, match=words):
            open_capture(source)
