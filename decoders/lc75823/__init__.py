"""LC75823, and its clone PT6523: an LCD driver with 156 segments.

Stack it on CCB.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("lc75823")
