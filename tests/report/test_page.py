"""The report in a real browser."""

import re

import pytest

import ledtrace
from capture_tools.report.room import Room
from ledtrace import Script
from tests.needs import ROOT, shared
from tests.report.traffic import captured, refreshing, wave, with_glitch

SAMPLES = ROOT / "sample_captures"
NASTY = '</script><img src=x onerror=alert(1)>"&amp;'


def marked(page):
    return [int(each.get_attribute("data-bit")) for each in page.locator("#wave .mark").all()]


def level_at_marks(page, line):
    """The drawn level of a line in the middle of each marked bit."""
    return page.evaluate(
        """(line) => [...document.querySelectorAll("#wave .mark")].map((mark) => {
            const trace = document.querySelectorAll("#wave .trace")[line];
            const x = mark.x.baseVal.value + mark.width.baseVal.value / 2;
            return +trace.isPointInStroke(new DOMPoint(x, trace.getBBox().y));
        })""",
        line,
    )


def plot_reaches_down(page, row):
    """For each pixel column of an LED's row, whether its line touches the base."""
    return page.evaluate(
        """(row) => {
            const canvas = document.getElementById("plot");
            const height = (canvas.height - 42) / document.querySelectorAll(".tile").length;
            const y = 18 + height * (row + 1) - 4;
            const pixels = canvas.getContext("2d").getImageData(100, y, canvas.width - 170, 1).data;
            return [...Array(pixels.length / 4).keys()].filter((x) => pixels[4 * x] < 30
                && pixels[4 * x + 2] > 140 && pixels[4 * x + 3] > 200);
        }""",
        row,
    )


@pytest.mark.parametrize("script", sorted(SAMPLES.glob("*/good.yaml")), ids=lambda p: p.parent.name)
def test_every_chips_page_shows_its_frames_fields_and_state(opened, script):
    capture = script.with_suffix(".sr")
    trace = ledtrace.decode(capture, chip=script.parent.name)
    page = opened(ledtrace.check(capture, script))
    assert page.inner_text("h1").startswith("PASS")
    assert page.inner_text("#field-count").endswith(f"of {len(trace.fields):,}")
    assert page.locator("#timing tbody tr").count() == len(trace.timing)
    assert page.locator(".state").count() == trace.state.device.nunique()
    assert page.locator(".tile").count() == len(trace.outputs.groupby(["device", "channel"]))
    for frame in trace.frames.tail(12).itertuples():
        page.fill("#frame-number", str(frame.frame))
        page.keyboard.press("Enter")
        assert f"{frame.clocks:,} clocks" in page.inner_text("#frame-facts")
    assert not page.locator(".left-out").count()


@pytest.mark.parametrize(
    ("chip", "field", "line", "bits"),
    [
        ("lc75760", "CA1", 1, [8, 15]),  # after the command byte
        ("tlc6c5724", "OUTR0_GS", 1, [280, 287]),  # the last word
        ("bd12801", "LCDAC1", 2, [16, 23]),  # after two bytes of header
        ("an30259", "LED1CC", 1, [8, 15]),  # after the sub-address
    ],
)
def test_the_differing_bits_are_marked_on_the_waveform(opened, chip, field, line, bits):
    capture = captured(Script(chip).write({field: 0x9A}))
    page = opened(ledtrace.check(capture, Script(chip).write({field: 0x1B})))
    assert "0x" in page.inner_text("#differences") and "1B" in page.inner_text("#frame-events")
    assert (marked(page), level_at_marks(page, line)) == (bits, [1, 0])
    assert page.locator("#wave text.wrong").all_text_contents() == [*"1001▼▼"]  # captured first
    assert page.locator("#wave .differs").count() == 1


def test_a_key_that_the_real_radio_reads_is_marked_on_its_reply_line(opened):
    script = Script("lc75853").read(KD25=1, KD20=1)
    capture = shared("captures/ccb/lc75853_startup.sr")
    result = ledtrace.check(capture, script, match="contains", start="4.1s", end="4.25s")
    page = opened(result)
    assert list(result.differences.field) == ["KD20"]
    assert len(marked(page)) == 1 and level_at_marks(page, 3) == [0]


def test_picking_a_finding_shows_its_frame(opened):
    result = ledtrace.check(SAMPLES / "lc75760/write_locked.sr", chip="lc75760")
    page = opened(result)
    for row in page.locator("#findings tbody tr").all():
        row.click()
        assert page.input_value("#frame-number") == row.locator(".link").inner_text()
        assert row.locator(".kind").inner_text() in page.inner_text("#frame-events")
    assert page.locator("#findings tbody tr").count() == len(result.findings) > 1


def test_the_field_table_is_searched_and_filtered(opened):
    script = Script("lc75760", 2).write(CA1=1, CA12=2).write(CA1=1).write(CA1=3, device=2)
    page = opened(ledtrace.check(captured(script), script))

    def values():
        return page.locator("#field-rows td:nth-child(7)").all_inner_texts()

    page.fill("#search", "ca1")
    assert values() == ["0x01"] * 4 + ["0x03"]
    page.select_option("#only-device", "2")
    page.check("#only-changes")
    assert values() == ["0x01", "0x03"]
    page.locator("#field-rows tr").last.click()
    assert page.input_value("#frame-number") == "4"
    page.select_option("#only-op", "read")
    assert values() == []


def test_an_anomaly_has_its_own_moment_however_thin_the_plot(opened):
    script = refreshing("bd12801", with_glitch(wave, [450]), 600)
    page = opened(ledtrace.check(captured(script), chip="bd12801"), Room(changes=100))
    assert re.match(r"LED2.*\sduty 0.0122 %", page.inner_text(".tile.odd"))


@pytest.mark.parametrize("room", [Room(), Room(frames=20, changes=1750)], ids=["whole", "thinned"])
def test_one_dark_refresh_can_be_seen(opened, room):
    script = refreshing("bd12801", with_glitch(wave, [450]), 600)
    page = opened(ledtrace.check(captured(script), chip="bd12801"), room)
    assert "LED2 drops" in page.inner_text("#anomalies tbody tr")
    assert re.match(r"LED2.*\sduty 0.0122 %", page.inner_text(".tile.odd"))
    dark, steady = plot_reaches_down(page, 1), plot_reaches_down(page, 0)
    assert 1 <= len(dark) - len(steady) <= 5
    assert "DTY02=0x0000" in page.text_content("#wave")
    page.fill("#moment", "3")
    page.keyboard.press("Enter")
    moment = float(page.input_value("#moment"))
    outputs = ledtrace.decode(captured(script), chip="bd12801").outputs
    duty = outputs.query(f"channel == 'LED3' and time <= {moment}").duty.iloc[-1]
    assert f"duty {100 * duty:.3g} %" in page.locator(".tile").nth(2).inner_text()
    said = " ".join(page.locator(".left-out").all_inner_texts())
    assert bool(re.search("20 of the 6.. frames.*minimum and the maximum", said)) == (
        room != Room()
    )


def test_names_stay_text(opened):
    script = Script("lc75760").write(CA1=1)
    capture = captured(script, NASTY, [NASTY, "SIN", "LATCH", "SOUT"])
    page = opened(ledtrace.check(capture, script, channels={"clk": NASTY}))
    assert NASTY in page.inner_text("#subject") and NASTY in page.title()
    assert NASTY in page.text_content("#frame-names")
    assert not page.locator("img").count()


def test_a_capture_with_nothing_in_it(opened):
    script = Script("lc75760").wait("1ms")
    page = opened(ledtrace.check(captured(script), chip="lc75760"))
    assert "no field was decoded" in page.inner_text("header")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_has_enough_contrast(opened, scheme):
    result = ledtrace.check(SAMPLES / "lc75760/lost_clock.sr", SAMPLES / "lc75760/good.yaml")
    page = opened(result, color_scheme=scheme)

    def luminance(name):
        text = page.evaluate(f"getComputedStyle(document.body).getPropertyValue('--{name}')")
        parts = [((part / 255 + 0.055) / 1.055) ** 2.4 for part in bytes.fromhex(text[1:])]
        return 0.2126 * parts[0] + 0.7152 * parts[1] + 0.0722 * parts[2] + 0.05

    assert (luminance("paper") > 0.5) == (scheme == "light")
    for ink in ("ink", "quiet", "line", "error", "warning", "fine"):
        for ground in ("paper", "panel", "mark"):
            darker, lighter = sorted(map(luminance, (ink, ground)))
            assert lighter / darker >= 4.5, (ink, ground)
