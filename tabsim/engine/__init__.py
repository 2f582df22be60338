"""Random numbers, the generated row loop, and runs of it."""
