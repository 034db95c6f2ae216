"""What is believed about one response's surface: draws of it, wherever they are asked for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from .._numeric import Floats, Ints, Term, normal_scores
from ..surface.terms import term_columns
from .draws import Draws
from .paths import Paths, covariance
from .prior import BLOCK_VARIANCE
from .warps import SIDES, Warps

_Belief = TypeVar("_Belief", bound="Belief")


@dataclass(frozen=True, eq=False)
class Belief(ABC):
    """The sampler sees a standardised response. The methods answer in the response's own units."""

    polynomial: Draws  # Of the quadratic part, with the shifts and the outliers.
    x: Floats
    shifts: Floats
    centre: float
    scale: float  # Negative where the sampler saw the response upside down.
    bounds: tuple[float, float]

    def in_units(
        self: _Belief, centre: float, scale: float, bounds: tuple[float, float]
    ) -> _Belief:
        return replace(self, centre=centre, scale=scale, bounds=bounds)

    def _own(self, standardised: Floats) -> Floats:
        return np.clip(self.centre + self.scale * standardised, *self.bounds)

    def mean(self, x: Floats) -> Floats:
        return self.draws(x).mean(axis=0)

    def draws(self, x: Floats) -> Floats:
        """Draws by points of the mean response."""
        return self.draws_and_runs(x)[0]

    @property
    def outliers(self) -> Floats:
        """Each run's probability of being one."""
        first = self.x.shape[1] + 1 + self.shifts.shape[1]
        return np.array(
            [self.polynomial.probabilities.get((first + i,), 0.0) for i in range(len(self.x))]
        )

    def _held_out(self, draws: Draws, draw: int, covariance: Floats, y: Floats) -> Floats:
        """Each run's mean given the others, under one draw's terms."""
        mine, n = draws.draw == draw, len(self.x)
        rows = np.hstack([self.x, np.ones((n, 1)), self.shifts, np.eye(n)])
        columns = rows[:, draws.first[mine]] * rows[:, draws.second[mine]]
        precision = np.linalg.inv(covariance + (columns * draws.variance[mine]) @ columns.T)
        return y - precision @ y / precision.diagonal()

    @abstractmethod
    def left_out(self, y: Floats) -> Floats:
        """Each run as the others predict it, averaged over some of the models."""

    @abstractmethod
    def draws_and_runs(self, x: Floats, turn: int = 0) -> tuple[Floats, Floats]:
        """Those draws, and the same with one new run's noise. Each ``turn`` has other noise."""

    @property
    @abstractmethod
    def inclusion(self) -> Floats: ...

    @property
    @abstractmethod
    def fitted(self) -> Floats:
        """At the runs, with their shifts."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """Of the noise, averaged over the runs."""

    @property
    @abstractmethod
    def parameters(self) -> float:
        """The expected number, in effect."""

    @property
    @abstractmethod
    def beyond_quadratic(self) -> float: ...


@dataclass(frozen=True, eq=False)
class QuadraticBelief(Belief):
    @cached_property
    def coefficients(self) -> Draws:
        return self.polynomial.rescaled(self.centre, self.scale)

    def mean(self, x: Floats) -> Floats:
        return np.clip(self.coefficients.mean_response(x), *self.bounds)

    def draws_and_runs(self, x: Floats, turn: int = 0) -> tuple[Floats, Floats]:
        means, sigma = self.polynomial.response(x), self.polynomial.sigma
        noise = sigma * np.sqrt(1 + BLOCK_VARIANCE) * normal_scores(len(sigma), turn)
        return self._own(means), self._own(means + np.sign(self.scale) * noise[:, None])

    def left_out(self, y: Floats) -> Floats:
        chosen = np.linspace(0, len(self.polynomial) - 1, _models_to_average(len(y))).astype(int)
        guesses = [
            self._held_out(self.polynomial, draw, np.eye(len(y)), y - self.centre)
            for draw in chosen
        ]
        return np.clip(self.centre + np.mean(guesses, axis=0), *self.bounds)

    @property
    def inclusion(self) -> Floats:
        return self.polynomial.inclusion

    @property
    def fitted(self) -> Floats:
        return self.coefficients.mean_response(self.x, self.shifts)

    @property
    def variance(self) -> float:
        return float(np.mean(self.coefficients.sigma**2))

    @property
    def parameters(self) -> float:
        return len(self.polynomial.draw) / len(self.polynomial)

    @property
    def beyond_quadratic(self) -> float:
        return 0.0


@dataclass(frozen=True)
class States:
    """Some of the chains' states. Each gives two draws: its mean, plus and minus a deviation."""

    polynomial: Draws
    groups: Floats
    scales: Floats
    terms: list[Term]
    means: Floats  # States by terms.
    deviations: Floats
    paths: Paths
    warp: Ints
    sigma: Floats
    spread: Floats  # Of a new run, with a new round's and a new setup's shift.
    at_runs: Floats  # States by runs: the warped response without its noise.
    parameters: float


@dataclass(frozen=True, eq=False)
class FlexibleBelief(Belief):
    states: States
    warps: Warps
    active: Floats  # By factor: the probability that it is in any part of the model.
    process: float  # The probability of the Gaussian process,
    warped: Floats  # of each warp,
    neither: float  # and of a plain quadratic.

    def _latent(self, x: Floats) -> Floats:
        states = self.states
        columns, (mean, deviation) = term_columns(x, states.terms).T, states.paths(x)
        mean, deviation = mean + states.means @ columns, deviation + states.deviations @ columns
        return np.vstack([mean + deviation, mean - deviation])

    def _mean_of(self, latent: Floats) -> Floats:
        warp = np.resize(self.states.warp, len(latent))
        sigma = np.resize(self.states.sigma, len(latent))
        return self._own(self.warps.undo(latent, warp, sigma))

    def _run_of(self, latent: Floats, spread: Floats, turn: int) -> Floats:
        noise = np.resize(spread, len(latent)) * normal_scores(len(latent), turn)
        warp = np.resize(self.states.warp, len(latent))
        return self._own(self.warps.undo(latent + noise[:, None], warp))

    def draws(self, x: Floats) -> Floats:
        return self._mean_of(self._latent(x))

    def draws_and_runs(self, x: Floats, turn: int = 0) -> tuple[Floats, Floats]:
        latent = self._latent(x)
        return self._mean_of(latent), self._run_of(latent, self.states.spread, turn)

    def left_out(self, y: Floats) -> Floats:
        states, guesses = self.states, []
        for s in range(min(_models_to_average(len(y)), len(states.warp))):
            matrix = covariance(states.paths.waves, states.groups, states.scales, s)
            guesses.append(
                self._held_out(states.polynomial, s, matrix, self.warps.responses[states.warp[s]])
            )
        return self._mean_of(np.array(guesses)).mean(axis=0)

    @property
    def inclusion(self) -> Floats:
        return self.active

    @property
    def fitted(self) -> Floats:
        return self._mean_of(self.states.at_runs).mean(axis=0)

    @cached_property
    def variance(self) -> float:
        latent, sigma = self.states.at_runs, self.states.sigma[:, None]
        above, below = (self.warps.undo(latent + s, self.states.warp) for s in (sigma, -sigma))
        return float(np.mean((self.scale * (above - below) / 2) ** 2))

    @property
    def parameters(self) -> float:
        return self.states.parameters

    @property
    def beyond_quadratic(self) -> float:
        return 1 - self.neither

    def leaning(self, side: int) -> float:
        """The probability of a warp with a floor under the response (1), or a ceiling (−1)."""
        return float(self.warped[SIDES[: len(self.warped)] == side * np.sign(self.scale)].sum())


def _models_to_average(runs: int) -> int:
    return 32 if runs <= 600 else 2
