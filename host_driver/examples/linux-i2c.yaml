# yaml-language-server: $schema=../bench.schema.json
# A Raspberry Pi's I2C1: GPIO 2 is SDA, GPIO 3 is SCL.
source:
  type: linux-i2c
  device: /dev/i2c-1
  clock: 100kHz           # what the system has set; no call changes it
