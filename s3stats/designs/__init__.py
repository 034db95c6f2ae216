"""Two-level supersaturated designs: criteria, coordinate exchange and multi-start search."""
