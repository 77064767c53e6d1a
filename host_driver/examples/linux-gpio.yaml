# yaml-language-server: $schema=../bench.schema.json
# Any Linux board moves GPIO lines one by one. The numbers are the chip's line offsets, which on
# a Raspberry Pi are the GPIO numbers.
source:
  type: linux-gpio
  gpiochip: /dev/gpiochip0
  pins: {ce: 17, cl: 27, di: 22, inh: 23}
