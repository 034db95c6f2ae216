"""Results, diagnostics, tables, plots and the report."""
