# Two TLC6C5724s in an ambient light: start-up, self-tests, then a short fade.
chip: tlc6c5724
devices: 2
params: {riref: 2k}
steps:
  - command: ERROR_CLEAR
  - command: GLOBAL_RESET
  - command: APS_CHECK
  - wait: 100us
  - command: LOD_LSD_SELF_TEST
  - wait: 100us
  - read: {APS_FLAG: 3, LOD_LSD_FLAG: 3, TEF: 0, PTW: 0, ISF: 0, IOF: 0}

  - write: {LED_ERR_MASK: 0, AUTO_REPEAT: on, TIMING_RESET: on,
            DC_RANGE_R: high, DC_RANGE_G: high, DC_RANGE_B: high,
            OUTR_BC: 0xFF, OUTG_BC: 0xC0, OUTB_BC: 0xFF,
            OUTR0_DC..OUTR7_DC: 20mA, OUTG0_DC..OUTG7_DC: 15mA, OUTB0_DC..OUTB7_DC: 18mA}
  - read: {AUTO_REPEAT: on, OUTG_BC: 0xC0, OUTR0_DC: 20mA}

  - write: {OUTR0_GS..OUTR7_GS: 25%, OUTG0_GS..OUTG7_GS: 10%}
  - pulse: blank
  - wait: 5ms
  - write: {OUTR0_GS..OUTR7_GS: 50%, OUTG0_GS..OUTG7_GS: 20%}
  - wait: 5ms
  - frame:
      - {device: 1, write: {OUTR0_GS..OUTR7_GS: 100%, OUTG0_GS..OUTG7_GS: 40%}}
      - {device: 2, write: {OUTB0_GS..OUTB7_GS: 75%}}
  - wait: 5ms
  - read: {OUTR_LOD1: 0, OUTG_LOD1: 0, OUTB_LOD1: 0, TEF: 0, PTW: 0}
