"""Speed and memory beside the peer. Run `python -m benchmarks`."""
