"""Flip a bit; drop, double and swap frames. `LEDTRACE_SEEDS=20 pytest -s` runs more and counts."""

import os
import random
from collections import Counter

import pytest

from capture_tools.scripts.simulate import simulate
from ledchips.records import INFO
from ledtrace import check
from tests.checking.rigs import RIGS, busy_script, program_of, sent, transfers_of

SEEDS = range(int(os.environ.get("LEDTRACE_SEEDS", 2)))
KINDS = {"flip": "changed", "drop": "missing", "double": "extra", "swap": "moved"}


def mutated(transfers, how, at, rng):
    before, one, other, after = transfers[:at], *transfers[at : at + 2], transfers[at + 2 :]
    flipped = one._replace(data=one.data ^ 1 << rng.randrange(one.clocks))
    middle = {"flip": [flipped, other], "drop": [other], "double": [one, one, other]}
    return [*before, *middle.get(how, [other, one]), *after]


def received(script, transfers):
    """What each simulated chip is given, in order, and the rules that are broken on the way."""
    ((_, _, log),) = simulate(program_of(script, transfers))
    ops = [(r[1], r[2], r[3].index, r[4] & r[3].used) for r in log.records]
    flaws = {each.rule for each in log.findings if each.severity != INFO}
    return sorted(ops, key=lambda op: op[0]), flaws & {"reserved-bits"}


@pytest.mark.parametrize(("chip", "devices"), RIGS)
def test_every_mutation_is_caught_at_its_frame_and_no_clean_capture_fails(chip, devices):
    counts = Counter()
    for seed in SEEDS:
        rng, script = random.Random(seed), busy_script(chip, devices, seed)
        transfers = transfers_of(script)
        clean = sent(script, transfers)
        for expected in (script, clean):
            assert check(clean, expected, chip=chip, devices=devices).ok
            counts["clean"] += 1
        for how, kind in KINDS.items():
            at = rng.randrange(len(transfers) - 2)
            wrong = mutated(transfers, how, at, rng)
            if received(script, wrong) == received(script, transfers):
                counts["harmless"] += 1
                continue
            expected = clean if seed % 2 else script
            result = check(sent(script, wrong), expected, chip=chip, devices=devices)
            story = f"seed {seed}: {how} frame {at + 1}\n{result}"
            frames = {row.frame for row in result.rows}
            assert not result.ok and not result.hints, story
            if how == "flip":
                # A write that turns into a read or a lock has consequences in later frames.
                assert min(frames) == at + 1, story
            else:
                assert frames <= {at + 1, at + 1 + (how != "drop")}, story
                assert [row.kind for row in result.rows] == [kind], story
            counts["caught"] += 1
    assert counts["caught"] >= 2 * len(SEEDS)
    print(f"\n{chip} x{devices}: {dict(counts)}")
