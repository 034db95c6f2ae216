"""Whether several chains agree."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Mask
from ..errors import warn

MAX_RHAT, MAX_INCLUSION_ERROR = 1.1, 0.08


@dataclass(frozen=True)
class Convergence:
    chains: int
    sweeps: int  # Kept, in each chain.
    rhat: float  # Gelman and Rubin's ratio, for the model's misfit.
    inclusion_error: float  # The largest standard error, between chains, of a factor's probability.

    @classmethod
    def of(cls, active: Mask, misfit: Floats, chains: int, least: float) -> "Convergence":
        """From the draws of one chain after another. A difference of ``least`` does not matter."""
        misfit = misfit.reshape(chains, -1)
        sweeps = misfit.shape[1]
        within = misfit.var(axis=1, ddof=1).mean() + least**2
        rhat = np.sqrt((sweeps - 1) / sweeps + misfit.mean(axis=1).var(ddof=1) / within)
        inclusion = active.reshape(chains, sweeps, -1).mean(axis=1)
        error = inclusion.std(axis=0, ddof=1).max() / np.sqrt(chains)
        return cls(chains, sweeps, float(rhat), float(error))

    @staticmethod
    def worst(every: Iterable["Convergence"]) -> "Convergence":
        return max(every, key=lambda found: (not found.agreed, found.inclusion_error))

    @property
    def agreed(self) -> bool:
        return self.rhat <= MAX_RHAT and self.inclusion_error <= MAX_INCLUSION_ERROR

    def warn_unless_agreed(self) -> None:
        if not self.agreed:
            warn(self.advice)

    @property
    def advice(self) -> str:
        return (
            "The sampler's chains disagree: the runs fit several models, and probabilities may be "
            f"off by {2 * self.inclusion_error:.2f}. More runs would tell the models apart, so "
            "extend the study, or confirm the setting before you rely on it."
        )
