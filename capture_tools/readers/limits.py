"""What no real capture exceeds. Past these comes a refusal, not a hang or a full memory."""

MAX_CHANNELS = 100_000  # a simulator's dump has a channel for each bit of each vector
MAX_COLUMNS = 1024
MAX_UNIT_SIZE = 128
MAX_LINE = 1 << 20
MAX_TITLE_ROWS = 1000
MAX_HEADER = 16 << 20  # a VCD's declarations; an archive's description of itself
MAX_SCOPE_DEPTH = 256
MAX_NAME = 1024
MAX_IDENTIFIER = 32
MAX_SALEAE_CHUNK = 32 << 20
MAX_SPOOL = 16 << 30
MAX_TICKS = 1 << 62
MIN_RATE, MAX_RATE = 1e-3, 1e15
