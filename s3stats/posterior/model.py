"""One response's model: its runs, and its parts with their priors.

    warp(response) = intercept + shifts + terms + process + random effects + outliers + noise

A plain quadratic is this model without the warp and the process.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numeric import Floats, Ints, Mask, row_keys
from .covariance import Geometry
from .observation import Conjugate, Observation
from .prior import ProcessPrior, TermPrior


@dataclass(frozen=True, eq=False)
class Model:
    x: Floats  # Coded.
    observation: Observation
    terms: TermPrior
    shifts: Floats  # An indicator of every round and batch.
    levels: Ints  # By factor: how many, or 0 for a number or a pair.
    direction: Floats  # By factor: the declared sign of its effect on the latent response, or 0.
    process: ProcessPrior | None = None
    setups: Ints | None = None  # Of the hard-to-change factors.
    repeatable: float = 0.0  # The share of the noise that would come again at the same setting.
    descriptors: Sequence[Floats | None] = ()  # By factor: its levels as points.

    @property
    def many(self) -> Mask:
        """The factors with a random effect for each level, in place of terms."""
        return self.levels > 0

    @property
    def plain(self) -> bool:
        """Whether the terms are all there is, so that the noise is white."""
        return self.process is None and not len(self.groups) and not self.observation.intervals

    @property
    def conjugate(self) -> Conjugate:
        """A process could fit the runs exactly, so then σ is kept off zero."""
        own, least = self.observation.conjugate, self.process.least_noise if self.process else 0
        return own._replace(misfit=own.misfit + len(self.x) * least**2)

    @property
    def shift_size(self) -> float:
        """Over σ. Neither sampling nor what would come again says how much the rounds differ."""
        return 0.4 if self.observation.rounded else (1 - self.repeatable) ** 0.5

    @cached_property
    def columns(self) -> Floats:
        """What terms are products of: the factors, ones, the shifts, and each run's indicator."""
        n, shifts = len(self.x), self.shift_size * self.shifts
        return np.hstack([np.where(self.many, 0, self.x), np.ones((n, 1)), shifts, np.eye(n)])

    @property
    def first_outlier(self) -> int:
        """The column that touches the first run alone."""
        return self.columns.shape[1] - len(self.x)

    @cached_property
    def described(self) -> dict[int, Floats]:
        """Each of these factors gives the process a further axis, so the data decide how much of
        a level's effect its descriptors tell."""
        return {j: points for j, points in enumerate(self.descriptors) if points is not None}

    def places(self, x: Floats) -> Floats:
        """Axes by points: coded numbers, or the positions of levels."""
        places = np.array(x.T, order="C")
        steps = (self.levels[self.many, None] - 1) / 2
        places[self.many] = np.rint((places[self.many] + 1) * steps)
        return np.vstack([places, places[list(self.described)]]) if self.described else places

    @cached_property
    def settings(self) -> Floats:
        """The distinct settings that were run, where each has an effect of its own."""
        return np.unique(self.x, axis=0) if self.repeatable else self.x[:0]

    def effect_columns(self, x: Floats) -> Floats:
        """Indicators of each level of each factor that has many, of each of the ``settings``, and
        of any other setting."""
        if not self.repeatable and not self.many.any():
            return np.ones((len(x), 1))
        pairs = zip(self.places(x)[np.flatnonzero(self.many)], self.levels[self.many], strict=True)
        same = row_keys(x)[:, None] == row_keys(self.settings)
        levels = (place[:, None] == np.arange(n) for place, n in pairs)
        return np.hstack([*levels, same, ~same.any(axis=1, keepdims=True)]).astype(float)

    @cached_property
    def groups(self) -> Floats:
        """Groupings by runs: the labels of the levels, and then those of the setups."""
        labels = self.places(self.x)[np.flatnonzero(self.many)]
        return labels if self.setups is None else np.vstack([labels, self.setups])

    @cached_property
    def geometry(self) -> Geometry:
        prior = self.process or ProcessPrior()
        described = list(self.described.values())
        return Geometry.of(self.levels, described, prior.curve_rate, prior.rough_rate)
