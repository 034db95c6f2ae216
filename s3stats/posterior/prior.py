"""The prior on which terms are present, and on how large they are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, logit

from .._numeric import Floats, Mask

# A present term is normal, with one of these variances in units of σ².
SLAB_VARIANCES = (0.5, 8.0, 150.0, 10_000.0)
SLAB_WEIGHTS = (0.55, 0.39, 0.05, 0.01)
# An outlier is a term that touches one run. A small one would only be more noise.
OUTLIER_WEIGHTS = (0.0, 0.70, 0.20, 0.10)
BLOCK_VARIANCE = 1.0
DIRECTION_CONFIDENCE = 0.9


@dataclass(frozen=True)
class Prior:
    """Rates are given Beta(a, b) priors, so the data decide how sparse the surface is."""

    stated: Floats  # The user's probability of each main effect; NaN where none is stated.
    two_level: Mask
    main_rate: tuple[float, float]
    strong_product_rate: tuple[float, float]  # Both parents present.
    weak_product: float  # One parent present.
    orphan_product: float
    square: float
    orphan_square: float
    outlier: float

    @classmethod
    def default(cls, two_level: Mask, stated: Floats | None = None) -> "Prior":
        p = len(two_level)
        rate = 8 / (p + 24)  # Two factors in ten, six in eighty, and never more than eight.
        return cls(
            stated=np.full(p, np.nan) if stated is None else stated,
            two_level=two_level,
            main_rate=(2.0, 2.0 * (1 - rate) / rate),
            strong_product_rate=(1.0, 4.0),
            weak_product=0.25 / p,
            orphan_product=0.2 / p**2,
            square=0.3,
            orphan_square=0.2 / p,
            outlier=0.005,
        )


@dataclass(frozen=True)
class ScalePrior:
    """For the Gaussian process and the random effects. Pairs are a logarithm's mean and spread."""

    process: float = 0.3
    height: tuple[float, float] = (3.0, 1.8)  # τ
    roughness: tuple[float, float] = (-0.3, 1.0)  # θ
    couplings: tuple[float, ...] = (1.0, 0.5, 0.2)  # Equally likely.
    inherited: float = 0.7  # The chance that a factor with a main effect is in the process,
    orphans: float = 0.5  # and the expected number of others.
    levels: float = 0.5  # The chance that a factor with many levels has an effect of its own,
    level_variance: tuple[float, float] = (1.5, 1.8)
    setup_variance: tuple[float, float] = (0.0, 1.5)
    warped: bool = True
    crowded: tuple[int, float] = (5, 0.4)

    def crowding(self, p: int) -> Floats:
        """A process in many factors looks like noise, and would take its place. So k of them cost
        the log prior a multiple of (k − a few)²."""
        few, cost = self.crowded
        return cost * np.maximum(np.arange(p + 1.0) - few, 0) ** 2

    def table(self, stated: Floats, many: Mask, setups: bool) -> Floats:
        """The chance, mean and spread of τ, of each θ and of each grouping's variance."""
        p, levels = len(stated), np.nan_to_num(stated[many], nan=self.levels)
        rows = [(self.process, *self.height), *[(min(self.orphans / p, 0.3), *self.roughness)] * p]
        rows += [(chance, *self.level_variance) for chance in levels]
        if setups:
            rows.append((1.0, *self.setup_variance))
        return np.ascontiguousarray(np.transpose(rows))


class LogOdds(NamedTuple):
    """The prior as the sampler looks it up."""

    stated: Floats  # By factor; NaN where ``unstated`` applies.
    unstated: Floats  # By the number of other unstated main effects present.
    structure: Floats  # Log probability of m mains' products: given ones strong, no others.
    curved: Mask
    product: Floats  # By the number of parents present, 0 or 1.
    square: Floats  # Likewise.
    no_square: float  # What a main effect's presence does to the odds of an absent square.
    outlier: float
    variances: Floats
    weights: Floats  # Of the slabs: one row for effects, one for outliers.
    tilt: Floats  # By factor: what the rest of the model adds to its main effect.


def log_odds(prior: Prior, most_terms: int) -> LogOdds:
    p, free = len(prior.stated), int(np.isnan(prior.stated).sum())
    others = np.arange(max(free, 1))
    a, b = prior.main_rate
    m = np.arange(min(p, most_terms + 1) + 1)[:, None]
    strong, pairs = np.arange(most_terms + 2), m * (m - 1) / 2
    c, d = prior.strong_product_rate
    structure = (
        betaln(c + strong, d + np.maximum(pairs - strong, 0))
        + m * (p - m) * np.log1p(-prior.weak_product)
        + (p - m) * (p - m - 1) / 2 * np.log1p(-prior.orphan_product)
    )
    return LogOdds(
        stated=logit(prior.stated),
        unstated=np.log((a + others) / (b + others[::-1])),
        structure=structure,
        curved=~prior.two_level,
        product=logit([prior.orphan_product, prior.weak_product]),
        square=logit([prior.orphan_square, prior.square]),
        no_square=float(np.log1p(-prior.square) - np.log1p(-prior.orphan_square)),
        outlier=float(logit(prior.outlier)),
        variances=np.array(SLAB_VARIANCES),
        weights=np.array([SLAB_WEIGHTS, OUTLIER_WEIGHTS]),
        tilt=np.zeros(p),
    )
