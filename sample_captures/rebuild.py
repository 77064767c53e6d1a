"""Rebuild every sample capture: python sample_captures/rebuild.py [FOLDER]

A faulty capture is its chip's good.yaml with one passage changed, or with an open LED.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from capture_tools.scripts.script import Script
from capture_tools.waveforms.generate import render
from capture_tools.writers import write_capture
from ledchips.simulator import OpenLed

HERE = Path(__file__).resolve().parent


class Sample(NamedTuple):
    chip: str
    name: str
    old: str = ""
    new: str = ""
    open_leds: tuple[OpenLed, ...] = ()


FAULTY = (
    Sample("lc75760", "write_locked", "  - command: UNLOCK_W\n    device: 1\n"),
    Sample("lc75760", "lost_clock", "- command: LOCK_C", "- raw: {data: 0x31003100, clocks: 31}"),
    Sample("lc75760", "open_led", open_leds=(OpenLed(1, "LD3"),)),
    Sample("tlc6c5724", "wrong_brightness", "0xFF, OUTG_BC: 0xC0", "0xFF, OUTG_BC: 0xE0"),
    Sample(
        "tlc6c5724",
        "short_chain",
        "- command: APS_CHECK",
        "- raw: {kind: fc, data: 0x53A, clocks: 288}",
    ),
    Sample("tlc6c5724", "clock_too_fast", "steps:", "clock: 5MHz\nsteps:"),
    Sample(
        "bd12801",
        "missing_dummy",
        "- write: {DTY01: 100%}\n    device: 3",
        "- raw: {data: 0x030218FF3F}",
    ),
    Sample("bd12801", "invalid_threshold", "PWMFREQ: 0, LEDSH: 3.9V", "PWMFREQ: 0, LEDSH: 4"),
    Sample("bd12801", "open_led", open_leds=(OpenLed(2, "LED5"),)),
    Sample(
        "an30259",
        "no_auto_increment",
        "- write: {LED1CC: 2mA, LED2CC: 0, LED3CC: 0}",
        "- raw: {data: 0x03280000}",
    ),
    Sample(
        "an30259", "wrong_address", "- write: {IMAX: 0}", "- raw: {address: 0x31, data: 0x0200}"
    ),
    Sample("an30259", "clock_too_fast", "steps:", "clock: 1MHz\nsteps:"),
    Sample("lc75805", "wrong_telltale", "LT17: on", "LT18: on"),
    Sample(
        "lc75805", "missing_update", "  - write: {D1..D140: off, D1..D6: on, D9: on, D10: on}\n"
    ),
    Sample("lc75805", "clock_too_fast", "steps:", "clock: 4MHz\nsteps:"),
)
GOOD = tuple(Sample(path.parent.name, "good") for path in sorted(HERE.glob("*/good.yaml")))


def build(sample: Sample, folder: Path) -> Path:
    text = (HERE / sample.chip / "good.yaml").read_text(encoding="utf-8")
    if sample.old and text.count(sample.old) != 1:
        raise SystemExit(f"{sample.chip}/good.yaml no longer has {sample.old!r} exactly once")
    script = Script.from_yaml(text.replace(sample.old, sample.new))
    path = folder / sample.chip / f"{sample.name}.sr"
    path.parent.mkdir(parents=True, exist_ok=True)
    write_capture(render(script, open_leds=sample.open_leds), path)
    return path


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        # The samples have the provisional LC75805 layout, whatever layout this user has set up.
        os.environ["XDG_CONFIG_HOME"] = os.environ["LOCALAPPDATA"] = empty
        for each in GOOD + FAULTY:
            print(build(each, Path(sys.argv[1]) if len(sys.argv) > 1 else HERE))
