"""The LC75823, an LCD driver, and its clone, the PT6523."""

from ledchips.families.ccb.lcd import lcd_driver

LAYOUT = """\
address 0x41
D1..D156 DR SC BU x*1
"""

_NOTES = ("It also decodes the PT6523, a clone.",)

CHIPS = (lcd_driver("LC75823", LAYOUT, commons=3, segments=156, notes=_NOTES),)
