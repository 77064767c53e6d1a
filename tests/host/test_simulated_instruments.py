"""The simulators take the lines that the makers' documents print, and reject what is not there."""

import pytest

from host_driver.virtual.redpitaya import RedPitaya
from host_driver.virtual.rtb2000 import Rtb2000
from tests.host.benches import fit_board, script


@pytest.fixture
def rig(monkeypatch):
    rig = fit_board(monkeypatch, script("lc75760"))
    rig.leads = {"P0": "clk", "P1": "sin", "P2": "latch", "D0": "clk", "DIO1_P": "res"}
    return rig


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("PGEN:PATT:ARB:DATA 0,1,1,1,2,0,3,1,4,0", 0),
        ("PGENerator:PATTern:ARBitrary:DATA:SET 0,1", 0),
        ("pgen:man:stat2 on", 0),
        ("PGEN:PATT:STAT ON;STIM 1e-6;:LOG1:THR USER;THR:UDL 0.5", 0),
        ("PGEN:PATT:STAT ON;PGEN:FUNC ARB", -113),
        ("PGENE:FUNC ARB", -113),
        ("PGEN:VOLT 3.3", -113),
        ("PGEN:MAN:STAT4 ON", -114),
        ("PGEN:FUNC ARBI", -224),
        ("PGEN:FUNC", -109),
        ("PGEN:FUNC ARB,MAN", -108),
        ("PGEN:PATT:STIM 1e-8", -222),
        ("PGEN:PATT:STIM 43", -222),
        ("PGEN:PATT:STIM fast", -104),
        ("PGEN:PATT:ARB:DATA:LENG 2049", -222),
        ("PGEN:PATT:ARB:DATA " + "0," * 2048 + "0", -222),
        ("PGEN:PATT:ARB:DATA 10", -222),
        ("PGEN:PATT:TRIG:SING", -221),
        ("TIM:SCAL 51", -222),
        ("TIM:REF 10", -224),
        ("LOG1:DATA?", -200),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_scope_judges_a_line(rig, line, code):
    scope = Rtb2000(rig)
    assert scope.execute(line) is None
    assert scope.execute("SYST:ERR:ALL?").startswith(f"{code},".encode())


def test_a_rejected_query_drops_out_of_the_reply(rig):
    assert Rtb2000(rig).execute("TRIG:A:HYST?;*OPC?") == b"1"


def test_a_pattern_runs_free_unless_the_mode_is_single(rig):
    scope = Rtb2000(rig)
    scope.execute("PGEN:PATT:ARB:DATA 1,0;:PGEN:FUNC ARB")
    assert rig.board.wire("clk").changes


def test_a_pattern_cannot_be_replaced_while_it_plays(rig):
    scope = Rtb2000(rig)
    scope.execute("PGEN:PATT:TRIG:MODE SING;:PGEN:FUNC ARB;PATT:ARB:DATA 1,0;:PGEN:PATT:TRIG:SING")
    assert b"still playing" in scope.execute("PGEN:PATT:ARB:DATA 0;:SYST:ERR:ALL?")


def test_the_pod_is_read_as_a_definite_block_with_bit_n_for_dn(rig):
    scope = Rtb2000(rig)
    scope.execute("LOG1:STAT ON;:TRIG:A:MODE NORM;SOUR D0;:TIM:SCAL 1e-3;:SING")
    assert scope.execute("STAT:OPER:COND?;:ACQ:STAT?") == b"8;RUN"
    rig.hold({"clk": 1}, 1e-3)
    rig.hold({"clk": 0}, 0)
    assert scope.execute("ACQ:STAT?;:FORM UINT,8;:LOG1:DATA:POIN MAX") == b"COMP"
    assert scope.execute("LOG1:DATA?") == b"#510000" + bytes(5000) + b"\1" * 833 + bytes(4167)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("DIG:PIN:DIR OUT,DIO1_P;:DIG:PIN DIO1_P,1", 0),
        ("DIG:PIN:DIR DIO1_P,OUT", -224),
        ("DIG:PIN DIO1_P,1", 9500),
        ("SPI:INIT;SET:MODE LISL;SET;:SPI:MSG:CREATE 1;:SPI:MSG0:TX3:RX 1,2,3;:SPI:PASS", 0),
        ("SPI:INIT;MSG:CREATE 1;:SPI:MSG0:TX3:RX 1,2", -200),
        ("SPI:SET:WORD 16", -222),
        ("SPI:SET:SPEED 100000001", -222),
        ("SPI:SET:ORDER LSB", -113),
        ("SPI:PASS", 9500),
        ("I2C:IO:W:B2 0,0", 9500),
        ("I2C:SPEED 100000", -113),
    ],
)
def test_the_red_pitaya_judges_a_line(rig, line, code):
    board = RedPitaya(rig)
    assert board.execute(line) is None
    assert board.execute("SYST:ERR?").startswith(f"{code},".encode())
