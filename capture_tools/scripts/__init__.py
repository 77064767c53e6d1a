"""Scripts: what to send to a chip, which is also what to expect of a capture."""
