"""The LC75824, an LCD driver."""

from ledchips.families.ccb.lcd import lcd_driver

LAYOUT = """\
address 0x41
D1..D52 0*2 CU P0..P3 DR SC BU DD=00
D53..D104 0*10 DD=01
D105..D156 0*10 DD=10
D157..D204 0*14 DD=11
"""

CHIPS = (lcd_driver("LC75824", LAYOUT, commons=4, segments=204),)
