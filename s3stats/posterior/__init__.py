"""A Bayesian second-order model with heredity priors: sampling it, and planning runs from it."""
