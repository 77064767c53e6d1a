"""LC75824: an LCD driver with 204 segments.

Stack it on CCB.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("lc75824")
