"""A surface that is known through posterior draws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Term
from ..posterior.draws import Draws
from ..posterior.prior import BLOCK_VARIANCE
from ..surface.terms import Quadratic
from .fit import Fit, Sample


def credible_interval(values: Floats, alpha: float, index: pd.Index) -> pd.DataFrame:
    """Equal-tailed, from draws by quantities."""
    tail = _checks.fraction("alpha", alpha) / 2
    ends = np.quantile(values, [tail, 1 - tail], axis=0).T
    return pd.DataFrame(ends, index, ["lower", "upper"])


def block_groups(draws: Draws, labels: list[np.ndarray]) -> list[Floats]:
    """For rounds, then batches: draws by levels of their shifts. A lone level has none."""
    groups, position = [], draws.p + 1
    for levels in (len(np.unique(group)) for group in labels):
        count = levels * (levels > 1)
        shifts = draws.matrix([(position + i,) for i in range(count)])
        groups.append(shifts if count else np.zeros((len(draws), 1)))
        position += count
    return groups


@dataclass(frozen=True)
class PosteriorPrediction:
    """The same members as a statsmodels prediction. A new run has a new round's shift too."""

    predicted_mean: Floats
    _means: Floats
    _spread: Floats  # By draw: the standard deviation of a new run about its mean.
    _index: pd.Index

    @property
    def se_mean(self) -> Floats:
        return self._means.std(axis=0)

    def conf_int(self, obs: bool = False, alpha: float = 0.05) -> Floats:
        from scipy.special import ndtri

        values = self._means
        if obs:
            # Evenly spread normal scores, paired with the draws in a scattered order.
            scores = ndtri((0.5 + np.arange(len(values)) * (5**0.5 - 1) / 2) % 1)
            values = values + (self._spread * scores)[:, None]
        return credible_interval(values, alpha, self._index).to_numpy()

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        parts = [
            self.predicted_mean,
            self.se_mean,
            self.conf_int(False, alpha),
            self.conf_int(True, alpha),
        ]
        names = [
            "mean",
            "mean_se",
            "mean_ci_lower",
            "mean_ci_upper",
            "obs_ci_lower",
            "obs_ci_upper",
        ]
        return pd.DataFrame(np.column_stack(parts), self._index, names)


class PosteriorFit(Fit):
    """Estimates average over all models. Predictions use more terms than those listed."""

    def __init__(self, sample: Sample, terms: list[Term], sampler: Callable[[], Draws]) -> None:
        super().__init__(sample, terms)
        self._sampler = sampler

    @cached_property
    def draws(self) -> Draws:
        return self._sampler()

    @cached_property
    def _coefficients(self) -> pd.DataFrame:
        return pd.DataFrame(self.draws.matrix(self.terms), columns=self.space.labels(self.terms))

    @property
    def params(self) -> pd.Series:
        means = [self.draws.means.get(term, 0.0) for term in self.terms]
        return pd.Series(means, self._coefficients.columns)

    @property
    def covariance(self) -> pd.DataFrame:
        return self._coefficients.cov()

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return credible_interval(self._coefficients.to_numpy(), alpha, self._coefficients.columns)

    @cached_property
    def fitted(self) -> pd.Series:
        return pd.Series(
            self.draws.mean_response(self.sample.x, self.sample.shifts), self.sample.index
        )

    @property
    def scale(self) -> float:
        return float(np.mean(self.draws.sigma**2))

    @property
    def df_resid(self) -> float:
        """The runs, less the expected number of terms and blocks."""
        return len(self.sample.y) - len(self.draws.draw) / len(self.draws)

    def outliers(self) -> pd.Series:
        first, runs = len(self.space) + 1 + self.sample.shifts.shape[1], range(len(self.sample.y))
        chances = [self.draws.probabilities.get((first + i,), 0.0) for i in runs]
        return pd.Series(chances, self.sample.index).loc[lambda chance: chance > 0.5]

    def mean(self, x: Floats) -> Floats:
        return self.draws.mean_response(x)

    def prediction(self, x: Floats, index: pd.Index) -> PosteriorPrediction:
        spread = self.draws.sigma * np.sqrt(1 + BLOCK_VARIANCE)
        return PosteriorPrediction(self.mean(x), self.draws.response(x), spread, index)

    def quadratic(self, others: Floats) -> Quadratic:
        return self.draws.surface(self.modelled, others)

    def plausible(self, others: Floats, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        chosen = rng.integers(len(self.draws), size=reps)
        return [self.draws.surface(self.modelled, others, draw) for draw in chosen]
