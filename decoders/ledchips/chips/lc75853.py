"""The LC75853, an LCD driver with key scan."""

from ledchips.families.ccb.lcd import lcd_driver

LAYOUT = """\
address 0x42
D1..D42 0*4 S0 S1 K0 K1 P0 P1 SC DR DD=00
D43..D84 0*12 DD=01
D85..D126 0*12 DD=10
address 0x43 read
KD1..KD30 SA
"""

_CONFIRMED = "agrees with a real capture and with public drivers"

CHIPS = (lcd_driver("LC75853", LAYOUT, commons=3, segments=126, keys=30, confirmed=_CONFIRMED),)
