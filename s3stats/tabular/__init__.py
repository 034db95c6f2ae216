"""The one reader and writer of tables: factor tables, run sheets and data files."""
