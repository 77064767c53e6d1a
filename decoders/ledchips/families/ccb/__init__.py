"""CCB parts. A layout gives the order of the bits, and a vocabulary what they mean."""
