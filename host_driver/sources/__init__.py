"""What drives the wires."""
