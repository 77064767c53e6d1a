"""The LC75805 datasheet's own examples, which hold under any layout."""

from ledchips.chips import get_chip
from tests.vectors.ccb import write
from tests.vectors.run import play

# Unlike the provisional layout in every way: order, lengths, DD codes, and fields that are split.
OTHER_LAYOUT = """
address 0x87
PF0..PF3 FC0..FC3 BU SC DT0 DT1 OC DD=111
L1A..L24B 0*6 DD=001
L24C..L48C 1*4 DD=010
W10..W43 DD=011
W44..W76 LT1..LT48 x*2 DD=100
"""


def lcd(segments="0" * 140, pad=9, oc="0", fc="0000", dt="00", sc="0", bu="0", number=1):
    return write(0x87, segments + "0" * pad + oc + fc + dt + sc + bu + "00", number)


def choices(bits="0" * 144, pf="0000", number=2):
    return write(0x87, bits + "00" + pf + "01", number)


def leds(lit="0" * 48, duties="0" * 49, number=3):
    return write(0x87, lit + duties + "00000" + "10", number)


def _only(number, length):
    return "0" * (number - 1) + "1" + "0" * (length - number)


# The figure "LED drive waveform": six LEDs on each PWM channel, three off, three fully on.
_CHOICES = "".join(each * 6 for each in ("100", "010", "110", "001", "101", "011", "111", "000"))
_DUTIES = "1111011 1111101 1111001 1111000 1111100 1111010 1111110".replace(" ", "")
_LIT = "1" * 42 + "000111"


def _holds_the_waveform_figure(played):
    assert [played.last("W%d" % n).value for n in range(1, 8)] == [111, 95, 79, 15, 31, 47, 63]
    assert (played.last("W1").quantity, played.last("W1").unit) == (87.5, "%")
    drives = {output.channel: output.drive for output in played.outputs}
    steps = [drives["LD%d" % n].duty * 128 for n in (1, 12, 13, 24, 25, 36, 37, 48)]
    assert steps == [112, 96, 80, 16, 32, 48, 64, 128]
    assert [n for n in range(1, 49) if not drives["LD%d" % n].on] == [43, 44, 45]


def vector_led_waveform_figure():
    played = play("lc75805", [lcd(), choices(_CHOICES), leds(_LIT, _DUTIES)])
    _holds_the_waveform_figure(played)
    assert played.rules == ["unconfirmed-layout"]


def vector_led_waveform_figure_under_another_layout():
    frames = [
        write(0x87, "1101 1010 0 0 00 0 111"),
        write(0x87, _CHOICES[:71] + "000000 001"),
        write(0x87, _CHOICES[71:] + "1111 010"),
        write(0x87, _DUTIES[:25] + "011"),
        write(0x87, _DUTIES[25:] + _LIT + "10 100"),
    ]
    played = play(get_chip("lc75805").with_layout(OTHER_LAYOUT, "other"), frames)
    _holds_the_waveform_figure(played)
    assert (played.last("FC").value, played.last("PF").value) == (5, 11)
    assert played.rules == ["pf-out-of-range"]


def vector_pwm_choice_is_lowest_bit_first():
    bits = "100" + "000" * 9 + "110" + "000" * 9 + "011" + "000" * 27
    values = play("lc75805", [choices(bits)]).values()
    assert {name: value for name, value in values.items() if value} == {"L1": 1, "L11": 3, "L21": 6}


def vector_fc_5_is_97_66_hertz():
    row = play("lc75805", [lcd(fc="1010")]).last("FC")
    assert (row.value, round(row.quantity, 2), row.unit) == (5, 97.66, "Hz")


def vector_pf_11_acts_as_2():
    row = play("lc75805", [lcd(), choices(pf="1101")]).last("PF")
    assert (row.value, round(row.quantity, 2), row.unit) == (11, 213.07, "Hz")


def vector_s21_com1_at_each_duty():
    for number, length, pad, dt in (
        (81, 140, 9, "00"),
        (61, 108, 9, "10"),
        (41, 74, 3, "01"),
        (21, 38, 7, "11"),
    ):
        played = play("lc75805", [lcd(_only(number, length), pad, dt=dt)])
        assert played.last("D%d" % number).meaning == "segment S21 COM1 on"
        assert played.last("DT").value == int(dt[::-1], 2)
