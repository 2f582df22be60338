"""Tables as people save and type them, read into grids of entries."""
