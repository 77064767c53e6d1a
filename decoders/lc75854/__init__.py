"""LC75854: an LCD driver with 164 segments and a scan of 30 keys.

Stack it on CCB. Assign DO to see the keys.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("lc75854")
