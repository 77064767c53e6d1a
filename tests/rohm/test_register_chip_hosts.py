"""The encoders and simulators of the BD12801 and the AN30259, against literal bytes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchips.chips import get_chip
from ledchips.encoder import Action
from ledchips.errors import Error
from ledchips.families.i2c_registers import I2cModel, Port
from ledchips.frames import NACK, Pin
from ledchips.simulator import OpenLed
from ledchips.table import Field, Register, Table
from tests.vectors.an30259 import RESET_VALUES, messages, read, write
from tests.vectors.bd12801 import MS, run, spi, timeline
from tests.vectors.run import play

BD = get_chip("bd12801")
AN = get_chip("an30259")


def hexed(bits, clocks):
    return bits.to_bytes(clocks // 8, "big").hex(" ").upper()


def sent(encoder, *actions):
    return [hexed(each.data, each.clocks) for each in encoder.encode(actions)]


def put(device, **values):
    return Action(device, "write", values)


def get(device, *names):
    return Action(device, "read", dict.fromkeys(names, 0))


@pytest.mark.parametrize(
    ("actions", "frames"),
    [
        ([put(1, SCPTIME=1, LEDSH=1)], ["41 02 11"]),
        ([put(3, SCPTIME=1, LEDSH=1)], ["43 02 11 00 00"]),
        ([put(1, SCPTIME=1, LEDSH=12, SSMASK=60, ERRMASK=41)], ["01 03 02 1C 3C 29"]),
        ([put(n + 1, SCPTIME=n, LEDSH=9 + n) for n in range(3)], ["FF 02 09 1A 2B 00 00"]),
        ([put(n, LEDSH=15, SSMASK=60, ERRMASK=41) for n in (1, 2, 3)], ["80 03 02 0F 3C 29 00 00"]),
        ([put(1, DTY01=8191, DTYEN01=1)], ["01 02 18 FF 3F"]),
        ([put(1, LCDAC3=3, LCDAC1=1)], ["41 38 01", "41 3A 03"]),
        ([put(2, SSMASK=5), put(1, SSMASK=5)], ["41 03 05", "42 03 05 00"]),
        ([get(2, "SSMASK")], ["42 83 00 00 00 00"]),
        ([get(2, "SSMASK", "ERRMASK")], ["02 02 83 00 00 00 00 00"]),
    ],
)
def test_bd12801_frames(actions, frames):
    assert sent(BD.encoder(BD, 3), *actions) == frames


def test_bd12801_fills_a_register_from_what_it_last_held():
    encoder = BD.encoder(BD, 1)
    assert sent(encoder, put(1, ERRCLR=1, ERRLAT=1)) == ["41 06 11"]
    assert sent(encoder, put(1, FAILTEST=1)) == ["41 06 81"]
    encoder.on_pulse("en")
    assert sent(encoder, put(1, FAILTEST=1)) == ["41 06 80"]


def test_what_cannot_be_sent_is_refused():
    with pytest.raises(Error, match="ERLOP is read-only"):
        sent(BD.encoder(BD, 1), put(1, ERLOP=0))
    for chip in (BD, AN):
        with pytest.raises(Error, match="unknown command RESET"):
            sent(chip.encoder(chip, 1), Action(1, "command", {}, "RESET"))


def replies(simulator, events):
    found = []
    for event in events:
        if not isinstance(event, Pin):
            event = simulator.answer(event)
            found.append(None if event.reply is None else hexed(event.reply, event.clocks))
        simulator.apply(event)
    return found


def test_bd12801_echoes_and_answers():
    frames = ["43 04 00 00 00", "02 02 83 00 00 00 00 00", "43 84 00 00 00 00 00"]
    assert replies(BD.simulator(BD, 3), timeline(frames)) == [
        "00 00 00 43 04",
        "00 00 00 02 02 83 3C 29",
        "00 00 00 43 84 03 00",
    ]


def test_bd12801_answers_a_frame_that_is_still_under_way():
    simulator, whole = BD.simulator(BD, 3), spi("02 02 83 00 00 00 00 00")
    for left in range(64):
        part = whole._replace(clocks=64 - left, data=whole.data >> left)
        assert simulator.answer(part).reply == 0x0202833C29 >> left


def test_bd12801_reports_an_open_led_while_its_channel_is_on_or_the_flag_is_latched():
    ask = "41 CA 00 00"
    events = [ask, "41 29 20", ask, "41 29 00", ask, "41 06 01", "41 29 20", "41 29 00", ask]
    events += ["41 06 11", ask, "41 29 20", Pin(9 * MS, "en", 0), Pin(10 * MS, "en", 1), ask]
    answers = replies(BD.simulator(BD, 1, open_leds=[OpenLed(1, "LED9")]), timeline(events))
    assert [each[-2:] for each in answers if "CA" in each] == ["00", "01", "00", "01", "00", "00"]


def test_an30259_messages():
    encoder = AN.encoder(AN, 2)
    assert sent(encoder, put(1, LED1CC=255, LED1ON=1)) == ["01 01", "03 FF"]
    assert sent(encoder, put(1, LED1MD=1, IMAX=0, LED1CC=40)) == ["81 11 00 28"]
    assert sent(encoder, put(1, SRESET=1, LED2ON=1)) == ["00 01", "01 02"]
    assert sent(encoder, put(1, SRESET=1)) == ["00 01"]
    pointer, answer = encoder.encode([get(2, "LED1CC", "LED2CC")])
    assert pointer[:4] == (8, 0x83, "write", 0x31)
    assert (answer[:4], answer.joined) == ((16, 0, "read", 0x31), True)


def test_an30259_answers_with_its_reset_values_and_what_was_written():
    frames = messages("80", read("00" * 21, reply=None), "03 28", read("00 00", reply=None))
    assert replies(AN.simulator(AN, 1), frames) == [None, RESET_VALUES, None, "28 28"]


def test_an30259_that_is_not_fitted_does_not_acknowledge():
    simulator = AN.simulator(AN, 2)
    assert simulator.answer(write("03", 0x31)).nacked is None
    refused = simulator.answer(write("03", 0x32))
    assert (refused.status, refused.nacked) == (NACK, 0)


def test_a_plain_i2c_chip_is_a_table_and_a_port():
    class Plain(I2cModel):
        port = Port(addresses=(0x60,))

    table = Table(Register(0x90 + n, f"R{n}", Field(f"PWM{n}", (7, 0))) for n in range(2))
    chip = AN._replace(table=table, model=Plain, channels=())
    assert sent(chip.encoder(chip, 1), put(1, PWM0=1, PWM1=2)) == ["90 01 02"]
    assert play(chip, messages(write("90 01 02", 0x60))).values() == {"PWM0": 1, "PWM1": 2}


FIRST_BYTES = [0x00, 0x01, 0x03, 0x41, 0x42, 0x80, 0xBF, 0xC0, 0xFF, 0x3F]
ANY_FRAME = st.builds(
    lambda first, second, rest: spi(bytes([first, second]).hex() + rest.hex()),
    st.sampled_from(FIRST_BYTES),
    st.integers(0, 0x20) | st.integers(0, 255),
    st.binary(max_size=40),
)
ANY_PIN = st.builds(Pin, st.just(0), st.sampled_from(["vsync", "en"]), st.integers(0, 1))


@settings(max_examples=150)
@given(st.lists(ANY_FRAME | ANY_PIN, max_size=12), st.integers(1, 4))
def test_any_bd12801_traffic_reads_back_what_it_wrote_and_keeps_outputs_in_order(events, devices):
    events = [
        each._replace(**{"time" if isinstance(each, Pin) else "start": (index + 1) * MS})
        for index, each in enumerate(events)
    ]
    simulator, answered = BD.simulator(BD, devices), [Pin(0, "vsync", 0, initial=True)]
    for event in timeline(events):
        answered.append(event if isinstance(event, Pin) else simulator.answer(event))
        simulator.apply(answered[-1])
    played = run(*answered, devices=devices, riset="10k", extclk="1MHz")
    assert "readback-mismatch" not in played.rules
    assert [each.time for each in played.outputs] == sorted(each.time for each in played.outputs)
