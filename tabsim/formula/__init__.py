"""The formula language: text to tree, and what each function means."""
