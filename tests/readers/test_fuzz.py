"""Whatever the bytes, a reader gives a lawful stream or an Error. LEDTRACE_FUZZ sets the rounds."""

import gzip
import os
import random
from contextlib import suppress

import pytest

from capture_tools.readers import open_capture
from ledchips.errors import Error
from tests.readers import files
from tests.readers.test_csv_reader import DIALECTS

ROUNDS = int(os.environ.get("LEDTRACE_FUZZ", 60))
SPLINTERS = [
    *(b"\0", b"\xff" * 8, b"\n", b"\r", b" ", b",", b";", b'"', b"\t", b"-", b".", b"#", b"x"),
    *(
        b"9" * 30,
        b"e308",
        b"e-320",
        b"nan",
        b"inf",
        b"$end",
        b"$comment ",
        b"\xc2\xb2",
        b"0",
        b"Time",
    ),
]
VECTORS = "$var reg 4 ! v [3:0] $end $enddefinitions $end\n#0 bx !\n#1.5 b1z0 !\n#7 b1 !\n"
SEEDS = {
    "sr": [
        files.sr_members(),
        files.sr_members(keys="analog4=A")
        | {"analog-1-4-1": files.volts().astype("<f4").tobytes()},
    ],
    "sal": [files.sal_members(1), files.sal_members(2, (1100, 1500))],
    "dsl": [files.dsl_members()],
    "bin": [files.saleae_digital(files.LEVELS[:, 0], version) for version in (0, 1)],
    "vcd": [files.vcd_text().encode(), VECTORS.encode()],
    "csv": [text[: text.find("\n", 700) + 1].encode() for text in DIALECTS.values()],
}


def spoil(content, dice):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(dice.choice([1, 1, 2, 8])):
        at = int(len(content) * dice.random() ** 2)  # headers have the most to get wrong
        splinter = dice.choice([*SPLINTERS, dice.randbytes(1), dice.randbytes(1), b""])
        content[at : at + dice.choice([0, 1, len(splinter), len(splinter), 40])] = splinter
    return bytes(content[: dice.choice([None, None, dice.randrange(len(content) + 1)])])


def spoilt_file(seed, dice, folder):
    if not isinstance(seed, dict):
        return spoil(gzip.compress(seed, mtime=0) if dice.random() < 0.1 else seed, dice)
    if dice.random() < 0.4:
        return spoil(files.save_zip(folder, seed).read_bytes(), dice)
    name = dice.choice([*seed, *list(seed)[:2] * 3])
    return files.save_zip(folder, seed | {name: spoil(seed[name], dice)}).read_bytes()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SEEDS)
def test_a_spoilt_file_gives_a_result_or_an_error(tmp_path, kind):
    results = 0
    for number in range(ROUNDS * (5 if kind == "csv" else 1)):
        dice = random.Random(number)
        path = files.save(tmp_path, spoilt_file(dice.choice(SEEDS[kind]), dice, tmp_path))
        with suppress(Error):
            capture = open_capture(path, rate=dice.choice([None, 1e6]))
            files.read(capture, start=dice.choice([0, 0, 150]))
            assert capture.resolution > 0
            results += 1
    assert results, "the files are spoilt too much to reach the readers"
