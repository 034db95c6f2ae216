"""Reading intervals and predictions from posterior draws."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..posterior.draws import Draws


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
