"""Checking hand tables, explaining cells, and setting and marking exercises."""
