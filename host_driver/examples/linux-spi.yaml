# yaml-language-server: $schema=../bench.schema.json
# A Raspberry Pi's SPI0: GPIO 10 to SDI, GPIO 9 to SDO, GPIO 11 to SCLK. The select is a GPIO line.
source:
  type: linux-spi
  device: /dev/spidev0.0
  miso: true
  gpiochip: /dev/gpiochip0
  pins: {scsb: 25, vsync: 24}
