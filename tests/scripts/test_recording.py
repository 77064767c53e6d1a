import random

import pytest

import ledtrace
from capture_tools.scripts.program import compile_script
from capture_tools.scripts.record import record_script
from capture_tools.scripts.script import Script
from capture_tools.setup import prepare
from capture_tools.waveforms.generate import render
from ledchips.chips import get_chip
from ledchips.frames import Transfer, hex_bits
from tests.needs import shared


def recorded(capture, chip, **options):
    """The steps as lines of YAML, once the script has shown no difference against its capture."""
    script = record_script(prepare(capture, {"chip": chip, **options}))
    script.steps = [step._replace(note="") for step in script.steps]
    options.pop("devices", None)
    result = ledtrace.check(capture, Script.from_yaml(script.to_yaml()), **options)
    assert len(result.differences) == 0, f"{result}\n{script.to_yaml()}"
    return [line[4:] for line in script.to_yaml().split("steps:\n", 1)[1].splitlines()]


def record(script, **options):
    return recorded(render(script), script.chip, devices=script.devices, **options)


def words(chip, text, devices=1):
    script = Script(chip, devices)
    for word in text.split():
        script.raw("0x" + word)
    return script


def test_fillers_and_bits_that_do_not_matter_are_dropped():
    assert record(words("lc75760", "0000 019B 31FF 0DC1 0000")) == [
        "write: {CA1: 0x9B}",
        "command: LOCK_C",
        "write: {L1: 0x1, L2: 0x0}",
    ]


def test_overlapped_reads_become_steps_of_their_own():
    assert record(words("lc75760", "019B 8100 8200 0355")) == [
        "write: {CA1: 0x9B}",
        "read: {CA1: 0x9B}",
        "read: {CA2: 0x00}",
        "write: {CA3: 0x55}",
    ]


def test_half_of_a_field_is_raw_and_both_halves_are_named():
    assert record(words("lc75760", "146F 1507 165F 0101")) == [
        "write: {W1: 0x37F}",
        'raw: {data: "0x165F", clocks: 16}',
        "write: {CA1: 0x01}",
    ]


def test_a_field_that_shares_a_register_with_half_of_another_is_named_alone():
    script = Script("bd12801").write(DTY01=0x123).write(DTYEN01=1).raw("0x411922")
    assert record(script)[1:] == ["write: {DTYEN01: 1}", 'raw: {data: "0x411922", clocks: 24}']


def test_a_chain_names_devices_only_where_they_differ():
    assert record(words("lc75760", "01010101 01020000 31000103", 2)) == [
        "write: {CA1: 0x01}",
        "write: {CA1: 0x02}",
        "device: 2",
        "frame:",
        "  - {device: 1, write: {CA1: 0x03}}",
        "  - {device: 2, command: LOCK_C}",
    ]


def test_a_short_frame_keeps_the_bits_that_it_latches_of_the_one_before():
    assert record(words("lc75760", "0101 3102 55")) == [
        "write: {CA1: 0x01}",
        'raw: {data: "0x3102", clocks: 16}',
        'raw: {data: "0x55", clocks: 8}',
    ]


@pytest.mark.parametrize(
    ("script", "raw"),
    [
        (Script("lc75760").raw("0x2D00"), 'data: "0x2D00", clocks: 16'),
        (Script("bd12801").raw("0x4101FF"), 'data: "0x4101FF", clocks: 24'),
        (Script("lc75853").raw("0xA5", address=0x82), 'address: 0x82, data: "0xA5", clocks: 8'),
        (
            Script("an30259").raw("0x0301", nack=2),
            'address: 0x30, kind: write, data: "0x0301", nack: 2, clocks: 16',
        ),
    ],
)
def test_what_no_name_can_say_is_raw(script, raw):
    assert record(script) == ["raw: {" + raw + "}"]


def test_a_read_takes_the_place_of_its_command():
    steps = record(Script("tlc6c5724").command("ERROR_CLEAR").read("OUTR0_GS").command("APS_CHECK"))
    assert [line[:23] for line in steps if line[0] != " "] == [
        "command: ERROR_CLEAR",
        "read: {OUTR0_GS: 0x000,",
        "command: APS_CHECK",
    ]


def test_a_read_without_its_reply_line_is_left_out():
    script = Script("lc75760").read("CA1").write(CA1=1)
    assert record(script, channels={"sout": ""}) == ["write: {CA1: 0x01}"]


def test_waits_and_pulses_are_kept():
    script = Script("bd12801").write(SSMASK=9).wait("5ms").write(SSMASK=8).wait("100us")
    script.repeat(4, [{"pulse": "vsync"}, {"wait": "9.93ms"}])
    assert record(script) == [
        *("write: {SSMASK: 0x09}", "wait: 5ms", "write: {SSMASK: 0x08}", "pulse: vsync"),
        *("repeat: 3", "steps:", "  - wait: 10ms", "  - pulse: vsync"),
    ]


CHIPS = {"lc75760": 2, "tlc6c5724": 2, "bd12801": 3, "an30259": 2, "lc75853": 1, "lc75805": 1}


def random_script(name, chance):
    table = get_chip(name).table
    script = Script(name, CHIPS[name])
    for _ in range(12):
        register = chance.choice(
            [each for each in table.registers if each.slots or each.is_command]
        )
        device = chance.choice([None, chance.randint(1, script.devices)])
        slots = [slot for slot in register.slots if slot.name != "DT"]
        if register.is_command:
            script.command(register.name, device=device)
        elif register.writable and (not register.readable or chance.random() < 0.7):
            script.write(
                {slot.name: chance.randint(0, slot.limit) for slot in slots}, device=device
            )
        else:
            script.read(slots[0].name, device=device)
    return script


def damaged(script, chance):
    """The same traffic, with a flipped bit or a wrong length in some frames."""
    broken = Script(script.chip, script.devices)
    for step in compile_script(script).steps():
        for item in (each for each in step.items if isinstance(each, Transfer) and each.latched):
            data, clocks, luck = item.data, item.clocks, chance.random()
            if luck < 0.2 and item.kind != "read":
                data ^= 1 << chance.randrange(clocks)
            text = hex_bits(data, clocks)
            if luck > 0.9:
                clocks += chance.choice([-1, 1]) * (8 if script.chip == "an30259" else 1)
            broken.raw(text, clocks, address=item.address, kind=item.kind)
    return broken


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("chip", CHIPS)
def test_any_traffic_shows_no_difference_against_its_recording(chip, seed):
    chance = random.Random(seed)
    script = random_script(chip, chance)
    assert not any(line.startswith("raw") for line in record(script))
    record(damaged(script, chance))
    capture = render(script)
    length = list(capture.edges([0]))[-1].until / capture.rate
    window = {"start": length * chance.uniform(0.1, 0.3), "end": length * chance.uniform(0.7, 0.9)}
    recorded(capture, chip, devices=script.devices, **window)


def test_the_real_radio_is_a_step_a_frame_and_a_deleted_step_is_one_extra_frame():
    capture = shared("captures/ccb/lc75853_startup.sr")
    script = Script.from_yaml(record_script(prepare(capture, {"chip": "lc75853"})).to_yaml())
    ops = [step.op for step in script.steps]
    assert (ops.count("write"), ops.count("read"), ops.count("raw")) == (912, 8, 0)
    assert ledtrace.check(capture, script).ok
    del script.steps[ops.index("write", len(ops) // 2)]
    assert list(ledtrace.check(capture, script).differences.kind) == ["extra"]
