"""TLC6C5724: a 24-channel RGB LED driver.

Stack it on 'Latched serial'. Set 'devices' to the length of the chain; device 1 is nearest the
controller. 'riref', such as 960, gives currents in mA. Assign SOUT (SDO) to see the read-back.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("tlc6c5724")
