"""One HTML page about a checked capture, which works offline."""
