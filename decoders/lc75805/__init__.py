"""LC75805: an LCD driver with 48 LED outputs.

Stack it on CCB. The order of its bits is a guess until you correct lc75805.layout from the
datasheet. That file lies in ~/.config/ledtrace, or on Windows in %LOCALAPPDATA%/ledtrace.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("lc75805")
