# yaml-language-server: $schema=../bench.schema.json
# Simulated instruments and chips, with a fault planted on the board.
virtual:
  faults:
    stuck: {sin: 0}
