"""What holds for every registered chip, on random traffic."""

import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ledtrace
from capture_tools.capture import Edges, MemoryCapture, read_head
from capture_tools.decoding import Decoding
from capture_tools.scripts.items import slow_pins
from capture_tools.waveforms.generate import render
from ledchips.chips import all_chips
from ledchips.records import IGNORED, NOT_TAKEN, Record
from tests.needs import program

CHIPS = [chip for chip in all_chips() if chip.table.registers]
TABLES = ("frames", "fields", "findings", "state", "outputs", "timing", "anomalies")
PARAMS = {"Ohm": "12k", "Hz": "491520"}

every_chip = pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
seeds = given(seed=st.integers(0, 2**32))


def some_values(chip, chance):
    register = chance.choice(
        [each for each in chip.table.registers if each.writable and each.slots]
    )
    slots = chance.sample(register.slots, min(len(register.slots), 4))
    # A segment beyond those of the duty in force cannot be sent.
    slots = [slot for slot in slots if chip.id != "lc75805" or slot.name != "DT"]
    return {slot.name: chance.randint(0, slot.limit) for slot in slots}


def random_script(chip, seed, only_writes=False):
    """The script, and the device and values of each of its writes."""
    chance = random.Random(seed)
    devices = chance.randint(1, min(chip.max_devices, 3))
    script, writes = ledtrace.Script(chip.id, devices), []
    readable = [slot.name for slot in chip.table.slots if any(r.readable for r in slot.registers)]
    commands = [name for name in chip.table.commands if not name.endswith("_READ")]
    for step in range(12):
        device, pick = chance.randint(1, devices), 1 if only_writes or not step else chance.random()
        if pick < 0.2 and readable:
            script.read(chance.choice(readable), device=device)
        elif pick < 0.3 and commands:
            script.command(chance.choice(commands), device=device)
        elif pick < 0.4 and slow_pins(chip):
            script.pulse(chance.choice(sorted(slow_pins(chip))))
        elif values := some_values(chip, chance):
            script.write(values, device=device)
            writes.append((device, values))
    return script, writes


def roughened(script, seed, chunk=100_000):
    """With edges moved and dropped, so that rules and limits fire, and both ends cut off."""
    capture = render(script)
    times, states, _ = read_head(capture, range(len(capture.channels)), 10**7)
    chance = np.random.default_rng(seed)
    steps = np.diff(times, prepend=0)
    steps = np.where(chance.random(len(steps)) < 0.004, 1, steps)
    keep = chance.random(len(steps)) > 0.002
    keep[: chance.integers(30)] = keep[-1 - chance.integers(30) :] = False
    times = np.cumsum(steps)[keep]
    edges = Edges(times - times[0], states[keep], int(times[-1] - times[0]) + 50)
    return MemoryCapture("rough", capture.channels, capture.rate, capture.rate, edges, chunk)


def decoded(chip, script, capture, **options):
    params = {each.name: PARAMS[each.unit] for each in chip.params if each.unit}
    return ledtrace.decode(capture, chip=chip.id, devices=script.devices, params=params, **options)


@every_chip
@settings(max_examples=4)
@seeds
def test_what_is_encoded_is_decoded(chip, seed):
    script, writes = random_script(chip, seed, only_writes=True)
    trace = decoded(chip, script, render(script))
    rows = iter(trace.fields.query("op == 'write'").itertuples())
    for device, values in writes:
        waiting = dict(values)
        for row in rows:
            if row.device == device and waiting.get(row.field) == row.value:
                del waiting[row.field]
            if not waiting:
                break
        assert not waiting
    assert set(trace.frames.status) == {"ok"}
    assert set(trace.timing.verdict) <= {"pass"}


@every_chip
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32), chunk=st.integers(20, 300))
def test_any_chunk_size_gives_the_same_tables(chip, seed, chunk):
    script, _ = random_script(chip, seed)
    whole, cut = (
        decoded(chip, script, roughened(script, seed, size), all_findings=True)
        for size in (100_000, chunk)
    )
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(cut, table), getattr(whole, table), check_exact=True)


@every_chip
@settings(max_examples=2)
@seeds
def test_both_engines_give_the_same_tables(chip, seed):
    program("sigrok-cli")
    script, _ = random_script(chip, seed)
    # sigrok's own I2C decoder reports no edge times, and misses a START or STOP inside a byte.
    on_i2c = chip.bus.id == "i2c"
    capture = render(script) if on_i2c else roughened(script, seed)
    native, sigrok = (decoded(chip, script, capture, engine=each) for each in ("native", "sigrok"))
    for table in set(TABLES) - ({"timing"} if on_i2c else set()):
        pd.testing.assert_frame_equal(getattr(sigrok, table), getattr(native, table), obj=table)


@every_chip
@settings(max_examples=3)
@seeds
def test_the_vectorised_fields_are_what_the_table_explains(chip, seed):
    script, _ = random_script(chip, seed)
    trace = decoded(chip, script, render(script))
    wanted = []
    for log in Decoding(trace.setup):
        for record in map(Record._make, log.records):
            for slot in record.register.slots:
                params = trace.setup.config.params
                value, reading, assumed = chip.table.explain(
                    slot, record.image, record.known, params
                )
                meaning = NOT_TAKEN * (record.op == IGNORED) + reading.meaning
                wanted.append([slot.name, value, meaning, *reading[1:], assumed])
    columns = ["field", "value", "meaning", "quantity", "unit", "assumed"]
    rows = trace.fields.query("op != 'command'")[columns]
    assert rows.astype(object).where(rows.notna(), None).values.tolist() == wanted


@every_chip
def test_every_value_has_a_meaning_and_a_known_unit(chip):
    for slot in chip.table.slots:
        for value in {0, 1, slot.limit // 2, slot.limit}:
            image = slot.put(chip.table.reset, value)
            _, reading, _ = chip.table.explain(slot, image, chip.table.all, {})
            assert reading.meaning, slot.name
            assert (reading.quantity is None) == (reading.unit is None), slot.name
            assert reading.unit in (None, "mA", "%", "Hz", "V", "s"), slot.name
