"""The tables that a decode gives, as Arrow, and their forms as files and as text."""
