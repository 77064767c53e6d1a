"""Transfers drawn as edges, for files and for instruments."""
