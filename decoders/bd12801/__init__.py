"""BD12801: a 16-channel backlight driver.

Stack it on 'ROHM SPI'. Set 'devices' to the length of the chain; device 1 is nearest the
controller. 'riset', such as 7.5k, gives currents in mA. Assign SDO to see the answers to reads.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("bd12801")
