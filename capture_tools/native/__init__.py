"""The native engine: edges to frames, a block at a time, with no loop over samples or bits."""
