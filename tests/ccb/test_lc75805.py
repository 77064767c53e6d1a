import pytest

from ledchips.chips import get_chip
from ledchips.chips.lc75805.layout import PROVISIONAL
from ledchips.errors import Error
from ledchips.frames import TRUNCATED, Pin
from tests.vectors.ccb import write
from tests.vectors.lc75805 import OTHER_LAYOUT, choices, lcd, leds
from tests.vectors.run import play


def with_layout(text):
    return get_chip("lc75805").with_layout(text, "my.layout")


# The provisional transfers, confirmed by one more line.
OWN = with_layout(PROVISIONAL + "x*8")
INH_LOW = Pin(0, "inh", 0, initial=True)
INH_RISE = Pin(9_000_000, "inh", 1)


@pytest.mark.parametrize("frames", [[], [lcd(), choices(), leds()]])
def test_the_provisional_layout_warns_once_and_says_how_to_replace_it(frames):
    (finding,) = play("lc75805", frames).findings
    assert (finding.rule, finding.severity) == ("unconfirmed-layout", "warning")
    assert "--layout FILE" in finding.message


def test_a_copy_of_the_provisional_layout_is_still_unconfirmed():
    copy = PROVISIONAL.lower().replace("fc0..fc3", "fc:4").replace("0*5", "0 0000")
    played = play(with_layout(copy + "label LT17 low fuel"), [leds("0" * 16 + "1" + "0" * 31)])
    assert played.rules == ["unconfirmed-layout"]
    assert played.last("LT17").meaning == "low fuel: LD17 on"


def test_an_edited_layout_is_confirmed():
    assert play(with_layout(PROVISIONAL.replace("SC BU", "BU SC")), [lcd()]).rules == []


@pytest.mark.parametrize(
    ("frame", "own_rule", "own_rows"),
    [
        (lcd(pad=8), "bad-length", 0),
        (lcd("0" * 140 + "1", pad=8), "reserved-bits", 145),
        (lcd(dt="10"), "unknown-transfer", 0),
    ],
)
def test_a_misfit_blames_the_firmware_only_under_a_users_layout(frame, own_rule, own_rows):
    guessed, own = play("lc75805", [frame]), play(OWN, [frame])
    assert (guessed.rules[1:], guessed.rows) == (["unknown-transfer"], [])
    assert (own.rules, len(own.rows)) == ([own_rule], own_rows)


def test_a_transfer_may_change_the_duty_that_it_depends_on():
    played = play(OWN, [lcd(), lcd("1" * 38, pad=7, dt="11")])
    assert (played.rules, played.last("D38").meaning) == ([], "segment S38 COM1 on")


def test_a_segment_has_no_pin_until_the_duty_is_known():
    chip = with_layout("address 0x87\nD1..D8\nDT0 DT1")
    assert "depends on DT" in play(chip, [write(0x87, "1" * 8)]).last("D5").meaning


def test_a_field_split_over_two_transfers_is_assumed_until_both_came():
    frames = [write(0x87, "1" * 25 + "011"), write(0x87, "0" * 74 + "100")]
    rows = [row for row in play(with_layout(OTHER_LAYOUT), frames).rows if row.field == "W4"]
    assert [(row.value, row.assumed) for row in rows] == [(15, True), (15, False)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("LT1..LT49", "unknown bit name LT49"),
        ("BV", "unknown bit name BV"),
        ("FC", "write FC0..FC3 or FC:4"),
        ("SC:2", "SC is one bit"),
        ("FC0..FC2", "no line has FC3"),
    ],
)
def test_a_slip_in_a_bit_name_is_refused(line, cause):
    with pytest.raises(Error, match=f"my.layout, line 2: .*{cause}"):
        with_layout("address 0x87\n" + line)


def test_all_frame_rates_of_the_datasheets_tables():
    def divider(frames, field):
        return round(300e3 / play(OWN, frames).last(field).quantity)

    codes = [format(value, "04b")[::-1] for value in range(16)]
    assert " ".join(str(divider([lcd(fc=code)], "FC")) for code in codes) == (
        "4992 4608 4224 3840 3456 3072 2688 2496 2448 2304 2112 1920 1728 1536 1344 1152"
    )
    assert " ".join(str(divider([lcd(), choices(pf=code)], "PF")) for code in codes) == (
        "1664 1536 1408 1280 1152 1024 896 768 640 512 1408 1408 1408 1408 1408 1408"
    )


def test_an_external_clock_has_a_rate_only_if_it_is_given():
    assert play(OWN, [lcd(oc="1")]).last("FC").quantity is None
    assert play(OWN, [lcd(oc="1")], extclk="499.2kHz").last("FC").quantity == 100
    assert play(OWN, [lcd()], extclk="499.2kHz").last("FC").quantity == 300e3 / 4992


def test_a_rate_says_so_while_the_clock_source_is_unknown():
    assert "if OC=0" in play(OWN, [choices()]).last("PF").meaning


@pytest.mark.parametrize(("pf", "rules"), [("1001", []), ("0101", ["pf-out-of-range"])])
def test_pf_out_of_range(pf, rules):
    assert play(OWN, [choices(pf=pf)]).rules == rules


@pytest.mark.parametrize(
    ("events", "rules"),
    [
        ([INH_LOW, lcd(), choices(), INH_RISE], ["display-on-too-early"]),
        ([INH_LOW, choices(), leds(), INH_RISE], ["display-on-too-early"]),
        ([INH_LOW, lcd(), choices(), leds(), INH_RISE], []),
        ([INH_LOW, lcd("0" * 38, pad=7, dt="11"), choices(), leds(), INH_RISE], []),
        ([INH_LOW._replace(level=1), Pin(5, "inh", 0), lcd(), INH_RISE], []),
        ([INH_LOW, lcd()._replace(status=TRUNCATED), choices(), leds(), INH_RISE], []),
    ],
)
def test_display_on_too_early(events, rules):
    assert play(OWN, events).rules == rules


def test_traffic_that_the_guess_cannot_read_is_not_called_too_early():
    rules = play("lc75805", [INH_LOW, write(0x87, "0" * 72), INH_RISE]).rules
    assert rules == ["unconfirmed-layout", "unknown-transfer"]


@pytest.mark.parametrize(("wait", "broken"), [(9_000, ["tc"]), (10_000, [])])
def test_inh_must_wait_ten_microseconds_after_ce(wait, broken):
    events = [INH_LOW, lcd(), choices(), leds(), Pin(leds().end + wait, "inh", 1)]
    assert [finding.subject for finding in play(OWN, events).findings] == broken


@pytest.mark.parametrize(
    ("interval", "symbol"),
    [
        ("setup", "tds"),
        ("hold", "tdh"),
        ("clock_to_select", "tcp"),
        ("select_to_clock", "tcs"),
        ("clock_to_deselect", "tch"),
        ("high", "tphiH"),
        ("low", "tphiL"),
    ],
)
def test_each_bus_interval_needs_160_nanoseconds(interval, symbol):
    def broken(frame, value):
        findings = play(OWN, [frame._replace(timing={interval: value})]).findings
        return [finding.subject for finding in findings if finding.rule == "timing"]

    assert (broken(lcd(), 150), broken(lcd(), 160)) == ([symbol], [])
    assert broken(write(0x42, "0"), 150) == []


def test_an_led_is_lit_while_lt_is_1_bu_is_0_and_inh_is_high():
    events = [INH_LOW, lcd(), choices(), leds("1" + "0" * 47), INH_RISE, lcd(bu="1", number=10)]
    changes = [each for each in play(OWN, events).outputs if each.channel == "LD1"]
    assert [(each.time, each.drive.on) for each in changes[-3:]] == [
        (2_500_000, False),
        (9_000_000, True),
        (10_500_000, False),
    ]


def test_an_output_is_reported_once_something_is_known_and_says_what_it_assumes():
    outputs = play(OWN, [choices(), leds("1" + "0" * 47)]).outputs
    assert len(outputs) == 48
    assert [each.drive[:4] for each in outputs[:2]] == [
        (True, None, 1.0, True),
        (False, None, 1.0, False),
    ]
