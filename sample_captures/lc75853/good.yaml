# An LC75853 in a radio's faceplate: asleep until a key is pressed, then a few segments.
chip: lc75853
steps:
  - write: {S0: 1, S1: 1, SC: 1, D1..D126: 0}
  - wait: 20ms
  - read: {KD25: pressed, SA: 1}
  - write: {S0: 0, S1: 0, SC: 0, D1: on, D2: on, D5: on, D50: on, D126: on}
  - wait: 20ms
  - read: {KD20: pressed, SA: 0}
  - write: {D50: off, D51: on}
