"""What users call: the two sequential models, and a design, screen or surface alone."""
