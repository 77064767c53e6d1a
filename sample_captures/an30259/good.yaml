# A phone's notification LED: reset, steady red while charging, then a breathing blue.
chip: an30259
steps:
  - write: {SRESET: 1}
  - read: {IMAX: 1, LED1CC: 0, LED2CC: 0, LED3CC: 0}
  - write: {IMAX: 0}

  - write: {LED1CC: 2mA, LED2CC: 0, LED3CC: 0}
  - write: {LED1ON: on}
  - wait: 20ms

  - write: {LED3CC: 5mA}
  - write: {SLP3TT1: 1s, SLP3TT2: 1.5s}
  - write: {DUTYMAX3: 15, DUTYMID3: 8, DUTYMIN3: 0, DELAY3: 0,
            SLP3DT1: 4ms, SLP3DT2: 4ms, SLP3DT3: 8ms, SLP3DT4: 8ms}
  - read: {LED1ON: on}
  - write: {LED1ON: off, LED3ON: on, LED3MD: slope}
