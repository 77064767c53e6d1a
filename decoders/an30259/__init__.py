"""AN30259: a 3-channel LED driver with slope control.

Stack it on I2C, in either address format. Devices 1 to 4 are the addresses 0x30 to 0x33.
I2C passes no edge times up, so only 'ledtrace decode' judges the timing.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("an30259")
