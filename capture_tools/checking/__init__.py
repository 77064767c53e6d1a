"""Holds a capture against what was expected, and says what went wrong and why."""
