"""Test problems with a known answer, for :func:`s3stats.simulate`."""

from .simulation.problems import Problem, borehole, case, curved, custom, null, sparse

__all__ = ["Problem", "borehole", "case", "curved", "custom", "null", "sparse"]
