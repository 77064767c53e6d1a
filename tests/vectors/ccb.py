"""CCB parts, from literal bits. The LC75853's frames are those of a real car radio."""

from ledchips.frames import CLOCK_LOW, Frame
from tests.vectors.run import play


def write(address, bits, number=1):
    """`bits` are in wire order; spaces are for the eye. Frames are a millisecond apart."""
    bits = bits.replace(" ", "")
    start = number * 1000000
    return Frame(number, start, start + 500000, None, address, len(bits), int(bits or "0", 2))


def read(address, bits, number=1, flags=0):
    frame = write(address, bits, number)
    return frame._replace(data=0, reply=frame.data, flags=flags)


def ones(played):
    return sorted(name for name, value in played.values().items() if value)


def vector_lc75853_starts_asleep_with_segments_off():
    played = play("lc75853", [Frame(1, 0, 1, None, 0x42, 56, 0x00000000000308)])
    assert ones(played) == ["S0", "S1", "SC"]
    assert len(played.rows) == 42 + 8
    assert played.last("S0").meaning == "sleep"
    assert played.frames[0].kind == "write"
    assert played.rules == []


def vector_lc75853_second_transfer_is_d43_to_d84():
    played = play("lc75853", [Frame(1, 0, 1, None, 0x42, 56, 0x00000000000001)])
    assert [(row.field, row.value) for row in played.rows] == [
        ("D%d" % n, 0) for n in range(43, 85)
    ]


def vector_lc75853_power_knob_is_kd25():
    played = play("lc75853", [read(0x43, "0" * 24 + "1" + "0" * 8)])
    assert ones(played) == ["KD25"]
    assert played.last("KD25")[2:6] == ("read", "KD25", 1, "key KS5 KI5 pressed")
    assert played.last("SA").value == 0
    assert (played.frames[0].kind, played.rules) == ("read", [])


def vector_lc75853_audio_mode_button_is_kd20():
    assert ones(play("lc75853", [read(0x43, "0" * 19 + "1" + "0" * 13)])) == ["KD20"]


def vector_first_clock_of_a_read_carries_nothing_if_cl_idles_low():
    frame = read(0x43, "1" + "0" * 19 + "1" + "0" * 10 + "1", flags=CLOCK_LOW)
    assert ones(play("lc75853", [frame])) == ["KD20", "SA"]


def vector_lc75853_has_three_commons():
    played = play("lc75853", [write(0x42, "0" * 41 + "1" + "0" * 12 + "10")])
    assert ones(played) == ["D126"]
    assert played.last("D126").meaning == "segment S42 COM3 on"


def vector_lc75854_has_four_transfers_and_four_commons():
    played = play(
        "lc75854",
        [
            write(0x42, "0" * 43 + "1 00 01 10 01 0 1 00"),
            write(0x42, "1" + "0" * 39 + "0" * 14 + "01"),
            write(0x42, "1" + "0" * 39 + "0" * 14 + "10"),
            write(0x42, "0" * 39 + "1" + "0" * 14 + "11"),
        ],
    )
    assert ones(played) == ["D164", "D44", "D45", "D85", "DR", "K0", "P1", "S1"]
    assert played.last("D164").meaning == "segment S41 COM4 on"
    assert (played.last("DR").meaning, played.rules) == ("1/2 bias", [])


def vector_lc75824_has_transfers_of_64_bits():
    played = play(
        "lc75824",
        [
            write(0x41, "0" * 51 + "1 00 1 0001 0 0 1 00"),
            write(0x41, "1" + "0" * 51 + "0" * 10 + "01"),
            write(0x41, "1" + "0" * 51 + "0" * 10 + "10"),
            write(0x41, "0" * 47 + "1" + "0" * 14 + "11"),
        ],
    )
    assert ones(played) == ["BU", "CU", "D105", "D204", "D52", "D53", "P3"]
    assert (played.last("D204").meaning, played.rules) == ("segment S51 COM4 on", [])


def vector_lc75823_ignores_its_last_bit():
    played = play("lc75823", [write(0x41, "0" * 155 + "1 0 1 0 1")])
    assert ones(played) == ["D156", "SC"]
    assert (played.last("D156").meaning, played.rules) == ("segment S52 COM3 on", [])
