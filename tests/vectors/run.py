"""Plays literal frames into a chip model. Runs on Python 3.4 too, so it has no f-strings.

As a program it runs every `vector_*` function in this folder against the ledchips on its path.
"""

import importlib
import os
import sys
from collections import namedtuple

from ledchips.chips import get_chip
from ledchips.model import Config
from ledchips.records import IGNORED, Record, op_name

Row = namedtuple("Row", "frame device op field value meaning quantity unit assumed ignored")


class Played:
    def __init__(self, model):
        self.model = model
        log = model.take()
        self.frames, self.findings = log.frames, log.findings
        self.outputs = [output for output in log.outputs if output.listed]
        self.rules = [finding.rule for finding in log.findings]
        self.rows = [row for record in log.records for row in self._rows(Record(*record))]

    def _rows(self, record):
        head = (record.frame.number, record.device, op_name(record.op, record.register))
        ignored = (record.op == IGNORED,)
        if record.register.is_command:
            rest = (record.register.name, None, record.register.meaning, None, None, False)
            yield Row(*(head + rest + ignored))
        for slot in record.register.slots:
            table, params = self.model.table, self.model.params
            value, reading, assumed = table.explain(slot, record.image, record.known, params)
            yield Row(*(head + (slot.name, value) + tuple(reading) + (assumed,) + ignored))

    def last(self, field, device=1):
        return [row for row in self.rows if (row.field, row.device) == (field, device)][-1]

    def values(self, device=1):
        return {row.field: row.value for row in self.rows if row.device == device}


def play(chip, events, devices=1, rate=1e9, **params):
    """`chip` is an id or a Chip. A tick is a nanosecond, and outputs are followed."""
    chip = get_chip(chip) if isinstance(chip, str) else chip
    model = chip.model(chip, Config(devices, chip.parse_params(params), rate, 1, True))
    events = list(events)
    model.feed(events)
    model.finish(max([0] + [getattr(event, "end", event[0]) for event in events]) + 1)
    return Played(model)


def all_vectors():
    for name in sorted(os.listdir(os.path.dirname(os.path.abspath(__file__)))):
        if name.endswith(".py") and not name.startswith(("test_", "run", "_")):
            module = importlib.import_module("tests.vectors." + name[:-3])
            for each in sorted(vars(module)):
                if each.startswith("vector_"):
                    yield name[:-3] + "-" + each[7:], getattr(module, each)


if __name__ == "__main__":
    vectors = list(all_vectors())
    for _, vector in vectors:
        vector()
    sys.stdout.write("%d vectors passed\n" % len(vectors))
