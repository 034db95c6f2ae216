"""A surface whose prediction at the recipe is the one that its study recorded."""

from collections.abc import Callable

import numpy as np

from .._numeric import Floats, Mask, Term
from ..experiment.responses import goal_of
from ..posterior.posterior import Posterior
from ..procedures.base import Conclusion
from .fit import BAND, Sample
from .posterior import PosteriorFit


class RecordedFit(PosteriorFit):
    """Another computer or release samples other draws. What a study has promised, and what its
    confirmation runs are judged by, must not move with them."""

    def __init__(
        self,
        sample: Sample,
        sample_posterior: Callable[[], Posterior],
        terms: list[Term] | None,
        conclusion: Conclusion,
    ) -> None:
        super().__init__(sample, sample_posterior, terms)
        self._recipe = conclusion.optimum
        self._promise = (conclusion.expected or {}).get(sample.response.name, {})

    def _at_recipe(self, x: Floats) -> Mask:
        if self._recipe is None:
            return np.zeros(len(x), dtype=bool)
        return np.abs(x - self._recipe).max(axis=1) < 1e-9

    def mean(self, x: Floats) -> Floats:
        """The recipe's is worked out alone, so that recording it changes no last digit."""
        means = super().mean(x)
        if not (here := self._at_recipe(x)).any():
            return means
        own = self._promise["mean"] if self._promise else super().mean(x[here][:1])[0]
        return np.where(here, own, means)

    def band(self, x: Floats, alpha: float = 0.05) -> Floats:
        here, promised = self._at_recipe(x), [self._promise.get(name, np.nan) for name in BAND]
        if alpha != 0.05 or not here.any() or not self._promise:
            return super().band(x, alpha)
        if here.all():  # Nothing need be sampled.
            return np.tile(promised, (len(x), 1))
        return np.where(here[:, None], promised, super().band(x, alpha))

    def chance_within(self, x: Floats, low: float, high: float) -> Floats:
        promised = (
            "in_limits" in self._promise and (low, high) == goal_of(self.sample.response).limits
        )
        if promised and self._at_recipe(x).all():
            return np.full(len(x), self._promise["in_limits"])
        return super().chance_within(x, low, high)
