"""Runs stock sigrok-cli as a user would."""

import os
import pickle
import re
import subprocess
from collections import namedtuple

from tests.needs import program

Annotation = namedtuple("Annotation", "start end text")

# A stranger's decoder, which knows only what docs/pulseview.md says of OUTPUT_PYTHON.
SPY = """
import pickle
import sigrokdecode as srd

def plain(value):
    return [plain(each) for each in value] if isinstance(value, (tuple, list)) else value

class Decoder(srd.Decoder):
    api_version = 3
    id = name = longname = desc = license = {name!r}
    inputs, outputs, tags = [{below!r}], [], []
    binary = (("packets", "Packets"),)

    def reset(self):
        pass

    def start(self):
        self.out = self.register(srd.OUTPUT_BINARY)

    def decode(self, start, end, packet):
        line = pickle.dumps([start, end, plain(packet)], 2).hex() + "\\n"
        self.put(start, end, self.out, [0, line.encode()])
"""


def sigrok_cli(plugins, *arguments):
    """Its output. Anything on standard error fails the test."""
    folder = {"SIGROKDECODE_DIR": str(plugins)} if plugins else {}
    done = subprocess.run(
        [program("sigrok-cli"), *map(str, arguments)],
        env={**os.environ, **folder},
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def annotations(plugins, capture, stack, rows):
    """The longest text of each annotation."""
    text = sigrok_cli(
        plugins, "-i", capture, "-P", stack, "-A", rows, "--protocol-decoder-samplenum"
    )
    lines = (re.fullmatch(r"(\d+)-(\d+) \S+: (.*)", line) for line in text.splitlines())
    return [Annotation(int(line[1]), int(line[2]), line[3]) for line in lines]


def install_spy(plugins, below):
    name = f"spy_on_{below}"
    (plugins / name).mkdir(exist_ok=True)
    (plugins / name / "__init__.py").write_text(SPY.format(name=name, below=below))
    return name


def packets(plugins, capture, stack, below):
    name = install_spy(plugins, below)
    text = sigrok_cli(plugins, "-i", capture, "-P", f"{stack},{name}", "-B", f"{name}=packets")
    return [pickle.loads(bytes.fromhex(line)) for line in text.splitlines()]
