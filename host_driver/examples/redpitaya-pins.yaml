# yaml-language-server: $schema=../bench.schema.json
# A Red Pitaya moves the pins of connector E1 one by one: slow, but any number of clocks.
source:
  type: redpitaya-pins
  resource: TCPIP::192.0.2.20::5000::SOCKET
  pins: {clk: DIO1_P, sin: DIO2_P, latch: DIO3_P, sout: DIO4_P}
