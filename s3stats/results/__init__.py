"""Statistics. Each result says what to show, as plain tables, notes and chart data."""
