"""Any CCB part, from a layout file that lists its transfers in wire order.

Stack it on CCB, and name the file in the option 'layout'. For example:

    address 0x42
    D1..D42 0*4 S0 S1 K0 K1 P0 P1 SC DR DD=00
"""

from ledchips.front.chip_decoder import chip_decoder

Decoder = chip_decoder("ccb_fields")
