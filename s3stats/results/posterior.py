"""A surface that is known through posterior draws."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Term, stream
from ..experiment.factors import MAX_LEVELS
from ..posterior.draws import SELECTED_ABOVE, Draws
from ..posterior.posterior import Posterior
from ..procedures.recipe import probable_terms
from ..surface.basis import Basis, model_terms
from ..surface.select import estimable
from ..surface.terms import Quadratic
from .fit import BandPrediction, Fit, Prediction, Sample

_POINTS, _MOST_COLUMNS = 600, 500
_ALL_BUT_EXACT = 0.01


def credible_interval(values: Floats, alpha: float, index: pd.Index) -> pd.DataFrame:
    """Equal-tailed, from draws by quantities."""
    return pd.DataFrame(_ends(values, alpha).T, index, ["lower", "upper"])


def _ends(values: Floats, alpha: float) -> Floats:
    tail = _checks.fraction("alpha", alpha) / 2
    return np.quantile(values, [tail, 1 - tail], axis=0)


def block_groups(draws: Draws, labels: list[np.ndarray]) -> list[Floats]:
    """For rounds, then batches: draws by levels of their shifts. A lone level has none."""
    groups, position = [], draws.p + 1
    for levels in (len(np.unique(group)) for group in labels):
        count = levels if levels > 1 else 0
        shifts = draws.matrix([(position + i,) for i in range(count)])
        groups.append(shifts if count else np.zeros((len(draws), 1)))
        position += count
    return groups


class _Description(NamedTuple):
    basis: Basis
    coefs: Floats  # The mean in the first row, and then draws.


class PosteriorFit(Fit):
    """Estimates average over all models, and predictions use the whole of each.

    The coefficients are those of the quadratic nearest to the surface, by least squares over the
    allowed settings of the selected factors, with the others at their defaults.
    """

    def __init__(
        self,
        sample: Sample,
        sample_posterior: Callable[[], Posterior],
        terms: list[Term] | None = None,
    ) -> None:
        super().__init__(sample)
        self._sample_posterior, self._concluded = sample_posterior, terms

    @cached_property
    def posterior(self) -> Posterior:
        return self._sample_posterior()

    @cached_property
    def own_coefficients(self) -> Draws | None:
        """Where the surface is a quadratic in a box, it needs no other to describe it."""
        boxed = not self.region.mixtures and not self.region.many.any()
        return self.posterior.coefficients if boxed else None

    @cached_property
    def _probable(self) -> list[Term]:
        return probable_terms(self.posterior) if self._concluded is None else self._concluded

    @cached_property
    def _description(self) -> _Description:
        region, rng = self.region, stream(0)
        factors = sorted({j for term in self._probable for j in term})
        first, second = model_terms(region, factors)
        if len(Basis(region, first + second).owner) > _MOST_COLUMNS:
            second = [t for t in second if t in self._probable or t[0] == t[1]]
        second = [t for t in second if region.levels[list(t)].max() <= MAX_LEVELS]
        basis, movable = Basis(region, first + second), region.linked(factors)
        x = np.tile(region.default, (_POINTS + 2 * len(basis.owner), 1))
        x[:, movable] = region.scatter(rng, len(x))[:, movable]
        for j in (j for j in movable if region.levels[j] > MAX_LEVELS):  # Chance would miss some.
            x[:, j] = np.resize(region.options(j, 2), len(x))
        near, allowed = region.near(x, rng, movable, dial=False)
        x = (
            near[allowed]
            if allowed.sum() > len(basis.owner) + 20
            else region.settle(x[:100], rng, movable)
        )
        for j in (j for j in factors if region.measured[j]):  # No search moves them, but they vary.
            x[:, j] = rng.permutation(np.resize(region.options(j, 21), len(x)))
        columns, values = basis(x), self.posterior.draws(x)
        usable, coefs = estimable(columns), np.zeros((len(values), columns.shape[1]))
        coefs[:, usable] = values @ np.linalg.pinv(columns[:, usable]).T
        return _Description(basis, np.vstack([coefs.mean(axis=0), coefs]))

    @cached_property
    def terms(self) -> list[Term]:
        """The main effects, and the products and squares that are probable or plainly not zero."""
        if self.own_coefficients is not None:
            return self._probable
        (basis, coefs) = self._description
        blends = [set(rule.columns) for rule in self.region.mixtures]
        clear = np.abs(coefs[0]) > 2 * coefs[1:].std(axis=0) + 1e-4 * self.sample.y.std()
        return [
            term
            for i, term in enumerate(basis.terms)
            if len(term) < 2
            or term in self._probable
            or clear[basis.owner == i].any()
            or any(set(term) <= b for b in blends)
        ]

    @cached_property
    def _coefficients(self) -> Floats:
        if (own := self.own_coefficients) is not None:
            return np.vstack(
                [[own.means.get(term, 0.0) for term in self.terms], own.matrix(self.terms)]
            )
        basis, coefs = self._description
        return coefs[:, [basis.terms[i] in self.terms for i in basis.owner]]

    @cached_property
    def params(self) -> pd.Series:
        return pd.Series(self._coefficients[0], self.basis.labels)

    @property
    def covariance(self) -> pd.DataFrame:
        return pd.DataFrame(self._coefficients[1:], columns=self.params.index).cov()

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return credible_interval(self._coefficients[1:], alpha, self.params.index)

    @property
    def selected(self) -> list[int]:
        return np.flatnonzero(self.posterior.inclusion > SELECTED_ABOVE).tolist()

    @property
    def exactly_quadratic(self) -> bool:
        """Then the probability of a warp or a process says nothing about the shape."""
        return self.posterior.quadratic_misfit < _ALL_BUT_EXACT

    @property
    def beyond_quadratic(self) -> float:
        return 0.0 if self.exactly_quadratic else self.posterior.beyond_quadratic

    @cached_property
    def fitted(self) -> pd.Series:
        return pd.Series(self.posterior.fitted, self.sample.index)

    @property
    def left_out(self) -> pd.Series:
        return pd.Series(self.posterior.left_out, self.sample.index)

    @property
    def scale(self) -> float:
        return self.posterior.variance

    @property
    def df_resid(self) -> float:
        """The runs, less the expected number of parameters."""
        return len(self.sample.y) - self.posterior.parameters

    def outliers(self) -> pd.Series:
        return pd.Series(self.posterior.outliers, self.sample.index).loc[
            lambda chance: chance > 0.5
        ]

    def mean(self, x: Floats) -> Floats:
        return self.posterior.mean(x)

    def draws(self, x: Floats) -> Floats:
        return self.posterior.draws(x)

    def outcomes(self, x: Floats) -> Floats:
        return self.draws(x)

    def band(self, x: Floats, alpha: float = 0.05) -> Floats:
        means, runs = self.posterior.draws_and_runs(x)
        mean, new = _ends(means, alpha), _ends(runs, alpha)
        low, high = np.minimum(new[0], mean[0]), np.maximum(new[1], mean[1])
        if self.sample.response.kind != "number":  # Outwards, to what a run can give.
            size = self.sample.usual_size
            low, high = np.floor(low * size + 1e-9) / size, np.ceil(high * size - 1e-9) / size
        return np.vstack([self.mean(x), mean, low, high]).T

    def chance_within(self, x: Floats, low: float, high: float) -> Floats:
        runs = self.posterior.draws_and_runs(x)[1]
        return np.mean((low <= runs) & (runs <= high), axis=0)

    def prediction(self, x: Floats, index: pd.Index) -> Prediction:
        return BandPrediction(self.mean(x), self.draws(x).std(axis=0), partial(self.band, x), index)

    def polynomial(self, x: Floats) -> Floats:
        if (own := self.own_coefficients) is not None:
            return np.vstack([own.mean_response(x), own.response(x)])
        return self._description.coefs @ self._description.basis(x).T

    def plausible(self, others: Floats, reps: int, rng: np.random.Generator) -> list[Quadratic]:
        if (own := self.own_coefficients) is None:
            return []
        return [
            own.surface(self.modelled, others, draw) for draw in rng.integers(len(own), size=reps)
        ]
