# yaml-language-server: $schema=../bench.schema.json
# A Red Pitaya's I2C on connector E2: SCL (9) and SDA (10).
source:
  type: redpitaya-i2c
  resource: TCPIP::192.0.2.20::5000::SOCKET
  clock: 400kHz           # no command sets it: measure it once, and state it here
