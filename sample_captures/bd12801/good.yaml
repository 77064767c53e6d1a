# Three BD12801s behind a display with local dimming, at 120 frames a second.
chip: bd12801
devices: 3
params: {riset: 7.5k, extclk: 983.04kHz}
steps:
  - pulse: en
  - wait: 1ms
  - write: {PWMFREQ: 0, LEDSH: 3.9V, SCPTIME: 1, SSMASK: 60, ERRMASK: 41}
  - write: {LCDAC1..LCDAC16: 60mA}
  - write: {DLY01..DLY04: 0, DLY05..DLY08: 64, DLY09..DLY12: 128, DLY13..DLY16: 192}
  - read: {LEDSH: 3.9V, SSMASK: 60}
  - write: {DTY01..DTY16: 10%, DTYEN01..DTYEN16: on}
  - pulse: vsync
  - wait: 8ms

  # A bright spot crosses the screen.
  - write: {DTY01: 80%, DTY02: 40%}
    device: 1
  - pulse: vsync
  - wait: 8ms
  - frame:
      - {device: 1, write: {DTY01: 40%, DTY02: 10%}}
      - {device: 2, write: {DTY01: 80%, DTY02: 40%}}
      - {device: 3, write: {DTY01: 20%, DTY02: 10%}}
  - pulse: vsync
  - wait: 8ms
  - write: {DTY01: 100%}
    device: 3
  - read: {ERLOP: 0, ERLSH: 0, WARSCP: 0, WARISET: 0, WARTSD: 0}
  - pulse: vsync
