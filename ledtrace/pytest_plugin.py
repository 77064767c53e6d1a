"""Checks from pytest."""
