"""What records the wires."""
