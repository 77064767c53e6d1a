# yaml-language-server: $schema=../bench.schema.json
# A probe and no source: it records the board's own firmware.
probe:
  type: sigrok
  driver: fx2lafw
  rate: 4MHz
  pins: {scl: D0, sda: D1}
