"""One response's posterior: draws of its surface wherever they are asked for, in its own units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numeric import Floats, Ints, Mask, normal_scores
from ..surface.terms import main_terms, second_order_terms, term_columns
from .convergence import Convergence
from .draws import SELECTED_ABOVE, Draws
from .model import Model
from .observation import CEILINGS, FLOORS
from .paths import Paths, Polynomials

_SPARE_RUNS = 4  # Fewer could fit exactly by chance.


@dataclass(frozen=True, eq=False)
class Posterior:
    model: Model
    terms: Draws  # On the latent scale, with the shifts and the outliers.
    surfaces: Polynomials | Paths
    inclusion: Floats  # By factor: the probability that it acts through any part of the model.
    curved: Mask  # By draw of the terms: whether the process has an effect,
    warp: Ints  # and the warp.
    convergence: Convergence

    @classmethod
    def flat(cls, model: Model) -> "Posterior":
        """A constant response leaves no doubt: nothing has any effect."""
        p, zeros = model.x.shape[1], np.zeros(2)
        ones, warp = np.full(2, p), np.zeros(2, dtype=int)
        terms = Draws(p, zeros, np.arange(2), ones, ones, zeros, zeros, np.full(2, 1e7))
        agreed = Convergence(4, 0, 1.0, 0.0)
        return cls(model, terms, Polynomials(model, terms), np.zeros(p), warp > 0, warp, agreed)

    def _mean_of(self, latent: Floats) -> Floats:
        warp, sigma = np.resize(self.surfaces.warp, len(latent)), self.surfaces.sigma
        return self.model.observation.response(latent, warp, np.resize(sigma, len(latent)))

    def mean(self, x: Floats) -> Floats:
        return self._mean_of(self.surfaces.for_mean(x)).mean(axis=0)

    def draws(self, x: Floats) -> Floats:
        """Draws by points of the mean response."""
        return self._mean_of(self.surfaces(x))

    def draws_and_runs(self, x: Floats, turn: int = 0) -> tuple[Floats, Floats]:
        """Those draws, and the same with one new run's noise. Each ``turn`` has other noise."""
        latent = self.surfaces(x)
        warp, count = np.resize(self.surfaces.warp, len(latent)), len(latent)
        noise = np.resize(self.surfaces.spread, count) * normal_scores(count, turn)
        return self._mean_of(latent), self.model.observation.response(latent + noise[:, None], warp)

    @cached_property
    def coefficients(self) -> Draws | None:
        """In the response's units, where the surface is no more than its terms."""
        plain = isinstance(self.surfaces, Polynomials)
        return self.terms.rescaled(*self.model.observation.unwarped) if plain else None

    @cached_property
    def mean_at_runs(self) -> Floats:
        return self.mean(self.model.x)

    @property
    def fitted(self) -> Floats:
        """At the runs, with their shifts."""
        return self._mean_of(self.surfaces.at_runs).mean(axis=0)

    @property
    def left_out(self) -> Floats:
        """Each run as the others predict it, averaged over some of the models."""
        return self._mean_of(self.surfaces.left_out).mean(axis=0)

    @property
    def parameters(self) -> float:
        """The expected number, in effect."""
        return self.surfaces.parameters

    @cached_property
    def variance(self) -> float:
        """Of the noise, averaged over the runs."""
        return float(np.mean(self.surfaces.noise**2))

    @property
    def outliers(self) -> Floats:
        """Each run's probability of being one."""
        columns = self.model.first_outlier + np.arange(len(self.model.x))
        return np.array([self.terms.probabilities.get((j,), 0.0) for j in columns.tolist()])

    @property
    def beyond_quadratic(self) -> float:
        return float(np.mean(self.curved | (self.warp > 0) | self.model.observation.rounded))

    @cached_property
    def quadratic_misfit(self) -> float:
        """What a full quadratic in the selected factors leaves, as a share of the spread."""
        model, y = self.model, self.model.observation.latent[0]
        selected = np.flatnonzero(self.inclusion > SELECTED_ABOVE).tolist()
        terms = main_terms(selected) + second_order_terms(selected, model.terms.two_level)
        if len(terms) > len(y) or model.observation.intervals or not y.any():
            return np.inf
        columns = np.hstack([term_columns(model.x, terms), model.shifts])
        coefs, _, rank, _ = np.linalg.lstsq(columns, y, rcond=None)
        spare = len(np.unique(columns, axis=0)) - rank
        if spare < _SPARE_RUNS:
            return np.inf
        return float(np.linalg.norm(y - columns @ coefs) / np.sqrt(spare * y.var()))

    def leaning(self, side: int) -> float:
        """The probability of a warp with a floor under the response (1), or a ceiling (−1)."""
        if self.model.observation.rounded or not self.model.observation.width:
            return 0.0
        sides = np.sign(CEILINGS - FLOORS)[self.warp]
        return float(np.mean(sides == side * np.sign(self.model.observation.width)))
