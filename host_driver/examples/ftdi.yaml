# yaml-language-server: $schema=../bench.schema.json
# An FT232H, FT2232H or FT4232H plays the waveform; a cheap USB analyzer records it.
source:
  type: ftdi
  url: ftdi://ftdi:232h/1
  pins: {clk: AD0, sin: AD1, sout: AD2, latch: AD3, blank: AD4}
probe:
  type: sigrok
  driver: fx2lafw
  rate: 8MHz
  pins: {clk: D0, sin: D1, sout: D2, latch: D3, blank: D4}
