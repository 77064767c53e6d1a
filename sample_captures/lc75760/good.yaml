# Two LC75760s behind an instrument cluster, started in the datasheet's order.
chip: lc75760
devices: 2
params: {rext: 12k}
steps:
  - pulse: res
  - read: {POR: 1}
  - command: RESET_POR
  - command: RESET_STATUS

  - write: {SR: 1us, VLS: 4.2V}
  - read: {SR: 1us, VLS: 4.2V}
  - command: LOCK_R
  - command: CHECK_CLOCK

  # Device 1 lights the dials, device 2 the telltales.
  - write: {CA1: 50mA, CA2: 50mA, CA3: 30.4mA, CA4: 30.4mA, CA5..CA7: 14.8mA}
    device: 1
  - write: {CA1: 0x9B, CA2: 20mA}
    device: 2
  - frame:
      - {device: 1, read: {CA1: 50mA, CA2: 50mA}}
      - {device: 2, read: {CA1: 0x9B, CA2: 20mA}}
  - command: LOCK_C

  - write: {L1: 1, L2: 2, L3: 3, L4: 4, L5: 5, L6: 6, L7: 0, PF: 8, WN: 0}
  - command: LOCK_P
  - write: {W1: 87.5%, W2: 75%, W3: 62.5%, W4: 12.5%, W5: 25%, W6: 100%}
  - command: LOCK_W

  - frame:
      - {device: 1, write: {MLD1..MLD7: on}}
      - {device: 2, write: {MLD1..MLD2: on}}
  - frame:                            # no fault detection on the outputs that have no LED
      - {device: 1, write: {MSH8..MSH12: off, MSL8..MSL12: off, MOP8..MOP12: off}}
      - {device: 2, write: {MSH3..MSH12: off, MSL3..MSL12: off, MOP3..MOP12: off}}
  - command: LOCK_M

  - wait: 31ms
  - read: {POR: 0, OERR: 0, SERR: 0, C_LOCK: locked, IR: good, ROP1..ROP12: 0}

  # The driver turns the dials down.
  - command: UNLOCK_W
    device: 1
  - write: {W1: 50%, W2: 50%}
    device: 1
  - command: LOCK_W
    device: 1
