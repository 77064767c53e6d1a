"""The real sigrok-cli, with its demo device."""

import pytest

import ledtrace
from host_driver.doctor import diagnose
from tests.host.benches import bench_of
from tests.needs import program


@pytest.fixture(autouse=True)
def _sigrok():
    program("sigrok-cli")


def demo(more="", pins="clk: D0, sin: D1, latch: D2", rate="1MHz", driver="demo"):
    return f"probe: {{type: sigrok, driver: {driver}, rate: {rate}, pins: {{{pins}}}, {more}}}\n"


class Unwired(ledtrace.Source):
    buses = ("latch_serial",)
    fails = False

    def open(self, traffic):
        pass

    def transfer(self, transfers):
        if self.fails:
            raise OSError("unplugged")
        return transfers

    def idle(self):
        pass

    def close(self):
        pass


def test_a_capture_has_the_length_asked_for_and_roles_as_names(tmp_path):
    with bench_of(tmp_path, demo()) as bench, bench.capture(0.1, tmp_path / "a.sr") as recording:
        pass
    capture = recording.as_capture()
    assert (capture.channels, capture.rate) == (("clk", "sin", "latch"), 1e6)
    assert list(capture.edges([0]))[-1].until == 100_000
    assert len(ledtrace.decode(tmp_path / "a.sr", bus="latch_serial").frames) > 100


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (demo("trigger: clk"), r"the capture is short.*What was captured is in .*a\.sr"),
        (demo(pins="clk: D9"), "did not start to capture.*unknown channel 'D9'"),
        (demo(driver="no-such-driver"), "Driver no-such-driver not found"),
    ],
    ids=["short", "channel", "driver"],
)
def test_a_capture_that_is_short_or_missing_fails(tmp_path, text, message):
    with (
        pytest.raises(ledtrace.Error, match=message),
        bench_of(tmp_path, text) as bench,
        bench.capture(0.2, tmp_path / "a.sr"),
    ):
        pass


def test_a_trigger_that_never_fires_leaves_no_capture(tmp_path):
    text = demo("trigger: clk, timeout: 3s", rate="1kHz")
    with (
        pytest.raises(ledtrace.Error, match="never fired"),
        bench_of(tmp_path, text) as bench,
        bench.capture(0.001),
    ):
        pass


def test_ctrl_c_keeps_what_was_captured(tmp_path):
    with (
        bench_of(tmp_path, demo()) as bench,
        pytest.raises(KeyboardInterrupt, match=r"a\.sr"),
        bench.capture(60, tmp_path / "a.sr"),
    ):
        raise KeyboardInterrupt
    assert (tmp_path / "a.sr").exists()


def test_a_run_streams_until_the_script_ends_and_checks_what_the_analyzer_saw(tmp_path):
    sent = ledtrace.Script("lc75760", clock="500Hz").write(CA1=1)
    text = demo(rate="2kHz") + "source: {type: unwired}"
    with bench_of(tmp_path, text, sources={"unwired": Unwired}) as bench:
        result = bench.run(sent, tmp_path / "a.sr")
    assert not result.ok
    assert "extra clocks" in str(result)


def test_a_run_that_fails_keeps_what_the_analyzer_saw(tmp_path, monkeypatch):
    monkeypatch.setattr(Unwired, "fails", True)
    text = demo(rate="2kHz") + "source: {type: unwired}"
    with (
        bench_of(tmp_path, text, sources={"unwired": Unwired}) as bench,
        pytest.raises(ledtrace.Error, match=r"unplugged.*step 1 of 1.*a\.sr"),
    ):
        bench.run(ledtrace.Script("lc75760", clock="500Hz").write(CA1=1), tmp_path / "a.sr")


def test_a_rate_too_low_for_the_script_is_refused(tmp_path):
    text = demo(rate="500kHz") + "source: {type: unwired}"
    with (
        bench_of(tmp_path, text, sources={"unwired": Unwired}) as bench,
        pytest.raises(ledtrace.Error, match="use 1 MHz or more"),
    ):
        bench.run(ledtrace.Script("lc75760").write(CA1=1))


def test_doctor_tries_the_analyzer_that_the_file_names(tmp_path):
    (tmp_path / "bench.yaml").write_text(demo())
    verdict, text = list(diagnose(tmp_path / "bench.yaml"))[-1]
    assert (verdict, text[:25]) == ("ok", "probe: demo - Demo device")
