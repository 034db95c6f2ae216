"""Generated problems and measured tables on which methods are compared. See docs/arena.md."""
