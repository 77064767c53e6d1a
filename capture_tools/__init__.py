"""Readers and writers, the native engine, tables, scripts, waveforms, comparison and report."""
