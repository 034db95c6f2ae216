"""Designs, one-shot screening and response surfaces, each on its own."""
