"""The LC75854, an LCD driver with key scan."""

from ledchips.families.ccb.lcd import lcd_driver

LAYOUT = """\
address 0x42
D1..D44 0*2 S0 S1 K0 K1 P0 P1 SC DR DD=00
D45..D84 0*14 DD=01
D85..D124 0*14 DD=10
D125..D164 0*14 DD=11
address 0x43 read
KD1..KD30 SA
"""

CHIPS = (lcd_driver("LC75854", LAYOUT, commons=4, segments=164, keys=30),)
