"""The encoders against literal words, and the simulators against literal answers."""

import pytest

from ledchips.chips import get_chip
from ledchips.encoder import Action
from ledchips.errors import Error
from ledchips.frames import Frame, hex_bits
from ledchips.simulator import OpenLed
from tests.vectors import lc75760
from tests.vectors import tlc6c5724 as tlc


def encode(chip_id, *steps, devices=1):
    chip = get_chip(chip_id)
    encoder = chip.encoder(chip, devices)
    return [transfer for step in steps for transfer in encoder.encode(step)]


def digits(transfers):
    return [hex_bits(each.data, each.clocks)[2:] for each in transfers]


def write(device=1, **values):
    return [Action(device, "write", values)]


def read(*names, device=1):
    return [Action(device, "read", dict.fromkeys(names, 0))]


def command(name, device=1):
    return [Action(device, "command", {}, name)]


def replies(chip_id, events, devices=1, open_leds=()):
    chip = get_chip(chip_id)
    simulator, found = chip.simulator(chip, devices, None, open_leds), []
    for event in events:
        if isinstance(event, Frame) and event.clocks:
            event = simulator.answer(event)
            found.append(hex_bits(event.reply, event.clocks)[2:])
        rules = {finding.rule for finding in simulator.apply(event).findings}
        assert rules <= {"fault-reported"}
    return found


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([write(CA3=0x4B, CA1=0xFF, CA2=0x9B)], "01FF 029B 034B"),
        ([write(MLD1=1, W1=895, WN=3, L2=2)], "0D11 1323 146F 1507 2001"),
        ([write(MLD1=1), write(MLD2=1)], "2001 2003"),
        ([write(VSH2=1, VSH3=2, VSH4=3, VLS=1)], "28E4 2C7D"),
        ([read("ROP9", "W1", "CA12")], "8C00 9400 9500 C900 0000"),
        ([write(OC=1, SR=1), command("soft_reset"), write(PLDT=1)], "2B14 3D00 2B05"),
        ([command("LOCK_M"), command("ERR_READ_CD")], "3400 ED00"),
    ],
)
def test_lc75760_words(steps, words):
    assert digits(encode("lc75760", *steps)) == words.split()


def test_lc75760_chain_fills_with_nops():
    steps = [write(CA1=0x9B) + write(2, CA12=0x4B), read("CA1") + read("CA12", device=2)]
    sent = encode("lc75760", *steps, write(2, CA1=1, CA2=2) + command("LOCK_C"), devices=2)
    assert digits(sent) == ["0C4B019B", "8C008100", "00000000", "01013100", "02020000"]


def test_lc75760_encoder_forgets_at_a_res_pulse():
    chip = get_chip("lc75760")
    encoder = chip.encoder(chip, 1)
    encoder.encode(write(OC=1))
    encoder.on_pulse("res")
    assert digits(encoder.encode(write(PLDT=1))) == ["2B01"]


@pytest.mark.parametrize(("chip_id", "field"), [("lc75760", "POR"), ("tlc6c5724", "TEF")])
def test_status_cannot_be_written(chip_id, field):
    with pytest.raises(Error, match=f"{field} is read-only"):
        encode(chip_id, write(**{field: 1}))


def test_tlc6c5724_words():
    gs = write(OUTR0_GS=0xFFF, OUTG0_GS=0x800, OUTB0_GS=1, OUTR4_GS=0x123, OUTB7_GS=0x5A3)
    fc = write(LED_ERR_MASK=0, SLEW_RATE=1, GS_MODE=2, DC_RANGE_R=1, OUTR_BC=0xFF, OUTG_BC=0x80)
    more = write(OUTB_BC=0x40, OUTR0_DC=1, OUTG0_DC=0x7F, OUTG5_DC=0x2A, OUTB5_DC=0x55)
    sent = encode("tlc6c5724", gs, fc, more, command("GLOBAL_RESET"), write(GS_MODE=0))
    assert [each.kind for each in sent] == ["gs", "fc", "fc", "fc", "fc"]
    del sent[1]
    assert digits(sent) == [tlc.GS_DATA, tlc.MIXED_FC, tlc.command("A5C"), tlc.RESET_FC]


def test_tlc6c5724_fetches_answers_without_a_latch_and_keeps_the_other_devices_data():
    sent = encode("tlc6c5724", read("TEF", "OUTR0_GS", device=2), devices=2)
    requests = [tlc.command(code) + tlc.RESET_FC for code in ("5AF", "5A3")]
    assert digits(sent) == [requests[0], tlc.ZEROS * 2, requests[1], tlc.ZEROS * 2]
    assert [(each.kind, each.latched) for each in sent] == [("fc", True), ("fc", False)] * 2


def test_a_simulated_lc75760_gives_the_start_up_answers():
    words = lc75760.START_UP.split()
    found = replies("lc75760", lc75760.runs(lc75760.START_UP))
    answers = [reply[2:] for word, reply in zip(words, found[1:], strict=False) if word >= "8"]
    assert answers == lc75760.START_UP_ANSWERS.split()


def test_a_simulated_chain_passes_its_words_on():
    found = replies("lc75760", lc75760.runs("0C4B019B 8C008100 00000000"), 2)
    assert found == ["00000000", "0C4B019B", "8C4B819B"]


@pytest.mark.parametrize(
    ("setup", "answers"),
    [("2104", ["C904", "C108"]), ("2100", ["C900", "C100"]), ("2700 2104", ["C900", "C100"])],
)
def test_an_open_led_shows_only_while_it_is_lit_and_watched(setup, answers):
    events = lc75760.runs(f"3B00 3C00 {setup} C900 C100 0000")
    assert replies("lc75760", events, 1, [OpenLed(1, "LD9")])[-2:] == answers


@pytest.mark.parametrize(
    ("codes", "answer"),
    [
        ("5AC", tlc.RESET_FC),
        ("53A 535 5A3", tlc.HEALTHY),
        ("53A 535 A53", tlc.HEALTHY),
        ("53A A53 55A 5A3", tlc.NEGATED),
    ],
)
def test_a_simulated_tlc6c5724_answers(codes, answer):
    events = tlc.wire(
        tlc.FC * len(codes.split()) + "H288", "".join(map(tlc.command, codes.split()))
    )
    assert replies("tlc6c5724", events)[-1] == answer


def test_a_simulated_tlc6c5724_reports_an_open_led():
    events = tlc.wire(tlc.FC + "H288", tlc.command("5A3"))
    status = int(replies("tlc6c5724", events, 1, [OpenLed(1, "OUTG2")])[-1], 16)
    assert status == 1 << 250 | 0xFFFFFF << 168
