"""Sources, probes, bench files and the virtual bench."""
