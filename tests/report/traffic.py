"""Captures of firmware that refreshes its LEDs, for every chip that has any."""

import math

import ledtrace
from capture_tools.capture import MemoryCapture
from capture_tools.edge_streams import join
from capture_tools.waveforms.generate import render

PERIOD = 1 / 60
LIT = {f"DTYEN{n:02}": 1 for n in range(1, 17)}
FULL = {f"OUTR{n}_DC": 127 for n in range(8)} | {"OUTR_BC": 255, "DC_RANGE_R": 1}

# For each chip: what starts it, and for LED n from 1 its level's field, top code and channel.
BOARDS = {
    "an30259": ({f"LED{n}ON": 1 for n in (1, 2, 3)}, lambda n: (f"LED{n}CC", 255, f"LED{n}")),
    "bd12801": (LIT, lambda n: (f"DTY{n:02}", 8191, f"LED{n}")),
    "lc75760": (
        {name: n if "L" in name[0] else 1 for n in (1, 2, 3) for name in (f"L{n}", f"MLD{n}")}
        | {"WN": 3, "PF": 8, "CA1": 255, "CA2": 255, "CA3": 255},
        lambda n: (f"W{n}", 1023, f"LD{n}"),
    ),
    "lc75805": (
        {name: 1 if "T" in name else n for n in (1, 2, 3) for name in (f"L{n}", f"LT{n}")}
        | {"BU": 0},
        lambda n: (f"W{n}", 127, f"LD{n}"),
    ),
    "tlc6c5724": (FULL, lambda n: (f"OUTR{n - 1}_GS", 4095, f"OUTR{n - 1}")),
}


def wave(refresh, led):
    return 0.55 + 0.35 * math.sin(refresh / (17 + 3 * led) + led)


def refreshing(chip, level, refreshes=200, leds=3, devices=1, also=None, wait=None, skip=()):
    """`level(refresh, led)` is from 0 to 1; `also(refresh)` gives more fields to write."""
    start, led_of = BOARDS[chip]
    script = ledtrace.Script(chip, devices=devices).write(**start)
    for refresh in range(refreshes):
        fields = {led_of(n)[0]: round(led_of(n)[1] * level(refresh, n)) for n in range(1, leds + 1)}
        if ("write", refresh) not in skip:
            script.write(**fields | (also(refresh) if also else {}))
        if chip == "bd12801" and ("vsync", refresh) not in skip:
            script.pulse("vsync")
        script.wait(wait(refresh) if wait else PERIOD)
    return script


def captured(script, name="board.sr", channels=None, **chunking):
    drawn = render(script)
    edges = join(list(drawn.edges(range(len(drawn.channels)))))
    return MemoryCapture(
        name, channels or drawn.channels, drawn.rate, drawn.rate, edges, **chunking
    )


def with_glitch(level, refreshes, led=2, value=0.0):
    return lambda at, n: value if at in refreshes and led in (n, None) else level(at, n)
