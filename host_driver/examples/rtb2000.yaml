# yaml-language-server: $schema=../bench.schema.json
# One RTB2000 is both source and probe. Its pattern pins give about 1 V: shift the level, and
# probe at the chip.
source:
  type: rtb2000
  resource: TCPIP::192.0.2.10::5025::SOCKET
  pins: {clk: P0, sin: P1, latch: P2}
  split: never            # frames, or clocks, once you have seen what the pins do between patterns
probe:
  type: rtb2000
  resource: TCPIP::192.0.2.10::5025::SOCKET
  threshold: 1.4V
  pins: {clk: D0, sin: D1, latch: D2, sout: D3}
