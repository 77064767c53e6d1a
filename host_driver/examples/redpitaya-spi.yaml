# yaml-language-server: $schema=../bench.schema.json
# A Red Pitaya's SPI on connector E2: MOSI (3) to SDI, MISO (4) to SDO, SCK (5) to SCLK.
# The select is a pin of E1; the hardware select (6) stays unconnected.
source:
  type: redpitaya-spi
  resource: TCPIP::192.0.2.20::5000::SOCKET
  miso: true
  pins: {scsb: DIO1_P, vsync: DIO2_P}
