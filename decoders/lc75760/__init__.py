"""LC75760: a 12-channel constant-current LED driver.

Stack it on 'Latched serial'. Set 'devices' to the length of the chain; device 1 is nearest the
controller. 'rext', such as 12k, gives currents in mA. Assign SOUT to see the answers to reads.
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("lc75760")
