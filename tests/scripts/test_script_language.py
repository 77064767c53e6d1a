import pytest

from capture_tools.scripts.items import Pulse, Wait
from capture_tools.scripts.program import compile_script
from capture_tools.scripts.script import Script
from capture_tools.scripts.simulate import final_model, simulate
from ledchips.errors import Error
from ledchips.frames import Transfer, hex_bits

EVERY_STEP = """\
chip: lc75760
devices: 2
params: {rext: 12k}
clock: 250kHz
background:
  - read: {POR: any}
steps:
  - command: SOFT_RESET
  - write: {CA1: 0x9B, CA2: 15mA}
    device: 2
    within: 50ms
  - read: {CA1: 0x9B}
    device: 2
  - wait: 1ms
  - pulse: res
  - raw: {data: "0x019B0000", clocks: 31}
  - repeat: 2
    steps:
      - write: {CA3: 010}
      - write: {MLD2: on}
  - frame:
      - {device: 1, write: {CA1: 5}}
      - {device: 2, command: LOCK_C}
"""


def sent(script, **options):
    if isinstance(script, str):
        script = Script.from_yaml(script, "x.yaml")
    items = [item for step in compile_script(script, **options).steps() for item in step.items]
    return [hex_bits(i.data, i.clocks)[2:] if isinstance(i, Transfer) else i for i in items]


def error_of(text):
    with pytest.raises(Error) as error:
        sent(text)
    return str(error.value)


def test_every_step_becomes_the_words_of_the_datasheet():
    assert sent(EVERY_STEP) == [
        *("3D003D00", "019B0000", "024C0000", "81000000", "00000000"),
        *(Wait(1e-3), Pulse("res"), "019B0000"),
        *("030A030A", "20022002") * 2,
        "31000105",
    ]


def test_the_builder_makes_the_same_script(tmp_path):
    script = (
        Script("LC75760", 2, params={"rext": "12k"}, clock=250e3)
        .background(Script("lc75760").read("POR"))
        .command("SOFT_RESET")
        .write(CA1="0x9B", CA2="15mA", device=2, within=0.05)
        .read(CA1="0x9B", device=2)
        .wait("1 ms")
        .pulse("res")
        .raw(0x019B0000, clocks=31)
        .repeat(2, [{"write": {"CA3": "010"}}, Script("lc75760").write(MLD2="on")])
        .frame({"device": 1, "write": {"CA1": 5}}, Script("lc75760").command("LOCK_C", device=2))
    )
    script.save(tmp_path / "x.yaml")
    assert script.to_yaml() == Script.load(tmp_path / "x.yaml").to_yaml() == EVERY_STEP


def test_steps_know_their_place_and_their_deadline():
    program = compile_script(Script.from_yaml(EVERY_STEP, "x.yaml"))
    steps = list(program.steps())
    assert [step.number for step in steps] == list(range(1, program.length + 1))
    assert [int(step.where[7:]) for step in steps] == [8, 9, 12, 14, 15, 16, 19, 20, 19, 20, 21]
    assert steps[1].within == 0.05
    assert [each.device for each in program.background[0].actions] == [1, 2]


@pytest.mark.parametrize(
    ("raw", "clocks", "data"),
    [
        ("{data: 0x0001}", 16, 1),
        ("{data: 0x019B, clocks: 15}", 15, 0x019B >> 1),
        ("{data: 0x8, clocks: 6}", 6, 0b100000),
        ("{data: 0b00101}", 5, 0b101),
        ("{data: 0x01 9B_00}", 24, 0x019B00),
        ("{data: 411, clocks: 16}", 16, 0x019B),
        ("{clocks: 0}", 0, 0),
    ],
)
def test_raw_keeps_its_digits_as_typed(raw, clocks, data):
    (step,) = compile_script(Script.from_yaml(f"chip: lc75760\nsteps: [raw: {raw}]")).steps()
    assert step.items[0][:2] == (clocks, data)


def test_raw_goes_to_the_chips_own_address_by_default():
    scripts = Script("an30259").raw("0x0101"), Script("lc75853").raw(clocks=32, kind="read")
    steps = [next(compile_script(script).steps()) for script in scripts]
    assert [step.items[0].address for step in steps] == [0x30, 0x43]


def test_fields_that_are_left_out_keep_what_the_script_gave_them():
    script = Script("lc75760").write(L2=2).write(L1=3).raw("0x0D2D").write(L1="any").write(L2=0)
    assert sent(script.pulse("res").write(L1=0))[:5] == ["0D11", "0D13", "0D2D", "0D2D", "0D05"]
    assert sent(script)[-1] == "0D08"


def test_a_quantity_rests_on_the_same_step_and_on_earlier_ones():
    script = Script("an30259").write(LED1CC="2mA").write(LED1CC="2mA", IMAX=0).write(LED1CC="2mA")
    assert sent(script) == ["0314", "820028", "0328"]


def test_a_quantity_is_worked_out_for_each_device():
    script = Script("an30259", 2).write(IMAX=0, device=2).write(LED1CC="2mA")
    assert sent(script)[1:] == ["0314", "0328"]


def test_the_shorter_of_two_runs_wins():
    script = Script("lc75853").write({"D5": 0, "d1..D8": 1, "D1..D42": 0})
    assert sent(script) == ["F7000000000000"]


def test_a_script_pasted_from_a_web_page():
    assert sent("chip:\xa0lc75760\nsteps:\n\xa0\xa0- write: {CA1:\xa01}") == ["0101"]


def test_anchors_and_merges():
    text = "chip: lc75760\nsteps:\n- write: &a {CA1: 1}\n- write: {<<: *a, CA2: 2}\n- write: *a"
    assert sent(text) == ["0101", "0101", "0202", "0101"]


def test_a_layout_is_found_beside_its_script(tmp_path):
    (tmp_path / "part.layout").write_text("address 0x82\nA B N:6\n")
    (tmp_path / "x.yaml").write_text(
        "chip: ccb_fields\nlayout: part.layout\nsteps: [write: {B: 1, N: 1}]"
    )
    script = Script.load(tmp_path / "x.yaml")
    assert sent(script) == ["60"]
    (tmp_path / "sub").mkdir()
    script.save(tmp_path / "sub/y.yaml")
    assert "layout: ../part.layout" in (tmp_path / "sub/y.yaml").read_text().replace('"', "")
    assert sent(Script.load(tmp_path / "sub/y.yaml")) == ["60"]


def test_options_win_over_the_script():
    script = Script("lc75760", params={"rext": "12k"}).write(CA1="25mA")
    assert sent(script, devices=2, params={"rext": "24k"}) == ["01FF01FF"]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("- write: {CAl: 1}", "3: unknown field CAl; did you mean CA1?"),
        ("- write:\n    CA1: 1\n    CA2: 300", "5: CA2: 300 is out of range 0..255"),
        ("- write: {CA1: 1, CA1: 2}", "3: CA1 is given twice"),
        ("- write: {CA1: 1, ca1: 2}", "3: CA1 is given twice"),
        ("- write: {CA1:5}", "3: CA1:5: put a space after the colon"),
        ("- write: {POR: 1}", "3: POR is read-only"),
        ("- write: {CA1: [1, 2]}", "3: CA1: takes one value"),
        ("- write: {CA1..L3: 1}", "3: CA1..L3: the ends of a run"),
        ("- write:\n  CA1: 1", "4: unknown key CA1"),
        ("- wirte: {CA1: 1}", "3: unknown step wirte; did you mean write?"),
        ("- command: LOCK_C\n  devcie: 1", "4: unknown key devcie; did you mean device?"),
        ("- command: LOCKC", "3: unknown command LOCKC; did you mean LOCK_C?"),
        ("- command: LOCK_C\n  device: 3", "3: device: 3 is out of range 1..1; set `devices: 3`"),
        ("- command: LOCK_C\n  within: soon", "4: within: 'soon' is not a value in s"),
        ("- command: LOCK_C\n  wait: 1ms", "4: one step has both command and wait"),
        ("- wait: 1ms\n- SOFT_RESET", "4: a step is `KIND: ...`"),
        ("- wait: -1ms", "3: wait: -1ms is out of range"),
        ("- pulse: vsync", "3: unknown lc75760 pin vsync; use one of res"),
        ("- raw: {data: 19B}", "3: data: '19B' is not hex digits"),
        ("- raw: {data: 0x01, address: 1}", "3: raw: latch_serial has no address"),
        ("- repeat: 2", "3: repeat: needs `steps`"),
        ("- frame: [{write: {CA1: 1}}, {command: LOCK_C}]", "3: each part of a frame needs"),
        ("- wait: 1\n\t- wait: 2", "4: not valid YAML"),
        ("- write: {CA1: 1\n- wait: 1", "4: not valid YAML"),
        ("- wait: \x07", "3: remove the character U+0007"),
        ("- !!python/object/apply:os.getcwd []", "3: the tag"),
        ("- wait: 1\n---\nchip: x", "4: a second document"),
        ("- wait: 1\nparams: {rxt: 1}", "4: unknown lc75760 parameter rxt; did you mean rext?"),
        ("- wait: 1\nclok: 1", "4: unknown key clok; did you mean clock?"),
        ("- wait: 1\nbackground: [wait: 1]", "4: background holds only"),
    ],
)
def test_an_error_names_the_line(steps, message):
    assert error_of(f"chip: lc75760\nsteps:\n{steps}\n").startswith("x.yaml:" + message)


def nested(times, depth):
    return "[{repeat: %d, steps: " % times * depth + "[wait: 0]" + "}]" * depth  # noqa: UP031


BOMB = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steps: " + nested(10**12, 1), "out of range 1..10,000,000"),
        ("steps: " + nested(1000, 3), "more than 10,000,000 steps"),
        ("steps: " + nested(1, 17), "nested 16 deep at most"),
        ("steps: " + "[" * 100, "nested more than 64 deep"),
        ("steps: [{repeat: 100, steps: [wait: 1000s]}]", "the limit is 86,400 s"),
        ("steps: [raw: {clocks: 999999999}]", "out of range 0..262,144"),
        ("a0: &a0 [1]\n" + BOMB, "aliases expand to more than 1,000,000 values"),
        ("steps: &a [{repeat: 1, steps: *a}]", "names no anchor that ends above it"),
    ],
    ids=range(8),
)
def test_a_script_past_a_limit_is_refused_as_it_loads(text, message):
    with pytest.raises(Error, match=message):
        Script.from_yaml("chip: lc75760\n" + text)


def test_the_builder_has_the_same_limits_and_fails_at_the_call():
    script = Script("lc75760")
    with pytest.raises(Error, match=r"CA1: 300 is out of range 0\.\.255"):
        script.write(CA1=300)
    with pytest.raises(Error, match="did you mean CA1"):
        script.read(CAl=1)
    with pytest.raises(Error, match="cannot hold itself"):
        script.repeat(2, script)
    with pytest.raises(Error, match="more than 10,000,000 steps"):
        sent(script.repeat(10**6, Script("lc75760").repeat(11, [{"wait": 0}])))


def replies(script):
    steps = simulate(compile_script(script))
    return [hex_bits(item.reply, item.clocks) for _, items, _ in steps for item in items]


def test_answers_are_the_chips_and_not_the_scripts():
    assert replies(Script("lc75760").write(CA1=0x4B).read(CA1=0x9B))[-1] == "0x814B"
    assert replies(Script("lc75760").raw("0x8100").raw("0x0000", reply="0x8177"))[-1] == "0x8177"


def test_a_key_is_down_only_for_the_read_that_expects_it():
    assert replies(Script("lc75853").read(KD25=1).read(KD1=1)) == ["0x00000040", "0x40000000"]


def test_an_unlatched_answer_at_the_end_is_reported():
    *_, (_, _, log) = simulate(compile_script(Script("tlc6c5724").read(LED_ERR_MASK=1)))
    assert [record[3].name for record in log.records] == ["FC_BC_DC_READ", "FC_BC_DC"]


def test_the_final_model_holds_the_scripts_state():
    model = final_model(compile_script(Script("lc75760").command("LOCK_C").write(CA1=5, L1=2)))
    assert [model.devices[0].sure(name) for name in ("CA1", "L1", "C_LOCK")] == [0, 2, 1]
