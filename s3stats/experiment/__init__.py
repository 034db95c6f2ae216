"""What is being studied: factors, responses and constraints, and their coding."""
