# yaml-language-server: $schema=../bench.schema.json
# An FT232H as I2C controller: AD0 to SCL, AD1 and AD2 both to SDA, and a pull-up on each line.
source:
  type: ftdi-i2c
  url: ftdi://ftdi:232h/1
