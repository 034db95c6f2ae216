"""Plain tables, notes and chart data as text, LaTeX, HTML and figures. No statistics."""
