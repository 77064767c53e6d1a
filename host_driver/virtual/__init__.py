"""Simulated instruments and a simulated board, so that the loop runs without hardware."""
