"""Second-order response surfaces: augmenting a design, choosing terms, finding the optimum."""
