"""Figures. ``data`` says what each one shows; the other modules draw it."""
