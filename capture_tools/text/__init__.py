"""Tables as text for a person to read, in 100 columns."""
