"""Scoring and selecting factors from runs already made."""
