# An LC75805 in an instrument cluster: the lamp test, then an odometer and two telltales.
# The bit order is the provisional one, so a real chip's traffic will differ.
chip: lc75805
steps:
  - write: {DT: 0, FC: 5, SC: 0, BU: 0, D1..D140: on,
            L1..L24: 1, L25..L48: 2, PF: 2, LT1..LT48: on, W1: 87.5%, W2: 50%}
  - wait: 20ms
  - write: {D1..D140: off, D1..D6: on, D9: on, D10: on}
  - write: {LT1..LT48: off, LT3: on, LT17: on}
  - wait: 20ms
  - write: {W1: 25%, W2: 12.5%}       # the headlights come on, and the telltales dim
