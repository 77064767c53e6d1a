"""The provisional layout of the LC75805. `ledtrace install` writes it out for the user to edit."""

PROVISIONAL = """\
# LC75805: PROVISIONAL layout. The order of the bits, the lengths and the DD codes below are
# a guess. Correct them from the figures under "Serial Data Transfer Format" in the datasheet.
# The warning unconfirmed-layout stays until the transfers here differ from the guess.
#
# Type one line for each CE pulse of a figure: the bits after the address, left to right.
#   SC               one bit, named as the datasheet prints it
#   D1..D140         a run of bits; also L1A..L48C, W10..W76, FC0..FC3
#   0*9   1*2   x*3  bits fixed at 0, bits fixed at 1, bits that do not matter
#   DD=01            the direction data that tells the transfers apart, in wire order
# Have as many lines as the figure has. A field may be split over two of them. Delete the
# duties that your board does not use.

address 0x87

# Each duty has a figure of its own. DT is DT0 + 2 x DT1.
when DT=0  # 1/4 duty
D1..D140 0*9 OC FC0..FC3 DT0 DT1 SC BU DD=00
when DT=1  # 1/3 duty
D1..D108 0*9 OC FC0..FC3 DT0 DT1 SC BU DD=00
when DT=2  # 1/2 duty
D1..D74 0*3 OC FC0..FC3 DT0 DT1 SC BU DD=00
when DT=3  # static
D1..D38 0*7 OC FC0..FC3 DT0 DT1 SC BU DD=00

# Transfers that are the same at every duty.
always
L1A..L48C 0*2 PF0..PF3 DD=01
LT1..LT48 W10..W76 0*5 DD=10

# To see your own words beside a field:
# label LT17 low fuel
"""
