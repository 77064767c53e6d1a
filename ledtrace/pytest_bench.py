"""The bench fixture."""
