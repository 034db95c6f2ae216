"""The priors: on which terms are present and how large, and on the covariance's scales."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln, logit, logsumexp

from .._numeric import Floats, Ints, Mask

# A present term is normal, with one of these variances in units of σ².
SLAB_VARIANCES = (0.5, 8.0, 150.0, 10_000.0)
SLAB_WEIGHTS = (0.55, 0.39, 0.05, 0.01)
# An outlier is a term that touches one run. A small one would only be more noise.
OUTLIER_WEIGHTS = (0.0, 0.70, 0.20, 0.10)
BLOCK_VARIANCE = 1.0
# The mean and the standard deviation of the logarithm of a random effect's variance.
LEVEL_VARIANCE, SETUP_VARIANCE = (1.5, 1.8), (1.0, 1.8)
DIRECTION_CONFIDENCE = 0.9


@dataclass(frozen=True)
class TermPrior:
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
    slab_weights: tuple[float, ...] = SLAB_WEIGHTS

    @classmethod
    def default(cls, two_level: Mask, stated: Floats | None = None) -> "TermPrior":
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
class ProcessPrior:
    """The heights' logarithms are normal, with one spread that they share and one of their own,
    so the data decide how large the process is, and then which part. So are the rates'."""

    height_centres: tuple[float, float, float] = (3.2, 1.7, -0.3)  # Smooth, curves and rough.
    height_spreads: tuple[float, float] = (3.2, 2.0)
    idle: float = 0.6  # The chance that the heights are instead too low to matter:
    idle_drop: float = 6.0  # this much lower, with a shared spread of 1.
    rate_centre: float = -0.6
    rate_fall: float = 0.7  # With k factors the centre falls by this times log k.
    rate_spreads: tuple[float, float] = (0.7, 1.0)
    curve_rate: float = 2.5  # The curves and the rough part multiply the rates by these.
    rough_rate: float = 0.5
    inherited: float = 0.85  # The chance that a factor with a main effect is in the process,
    others: float = 3.0  # and the expected number of others,
    most: float = 0.8  # though each has at most this chance.
    described: float = 0.75  # That a factor's descriptors are in it.
    # A process in many factors can imitate noise, and then claims inert factors and mixes slowly.
    # So each factor beyond a few costs the log prior more.
    uncrowded: int = 5
    crowding: float = 0.2
    least_noise: float = 0.002  # As a share of the response's spread. It keeps σ off zero.

    @classmethod
    def default(cls, p: int, wary: bool) -> "ProcessPrior":
        """Of a few factors most matter, and few are straight. With many, a factor without a
        main effect needs more evidence. So it does, to be ``wary``, where the runs could not
        refute a process: beside shifts between setups, or with rounded values."""
        if wary:
            return cls(others=0.5)
        others, idle = np.clip(40 / p, 0.7, cls.others), np.clip(p / 100, 0.15, cls.idle)
        return cls(others=float(others), idle=float(idle))

    def joining(self, p: int) -> float:
        """The chance that a factor without a main effect is in the process."""
        return min(self.others / p, self.most)

    def cost(self, members: Ints) -> Floats:
        """What the log prior loses by this many factors in the process."""
        return self.crowding * np.maximum(members - self.uncrowded, 0.0) ** 2

    def log_mass(self, mains: Ints, p: int) -> Floats:
        """How much of the prior that cost leaves, by a column of numbers of main effects. The
        prior is divided by it, or the cost would also count against having many main effects."""
        heirs, others = np.arange(mains.max() + 1), np.arange(min(p, 30) + 1)[:, None, None]
        chances = _log_binomial(heirs, mains, self.inherited)
        chances = chances + _log_binomial(others, p - mains, self.joining(p))
        return logsumexp(chances - self.cost(heirs + others), axis=(0, 2))[:, None]


def _log_binomial(k: Ints, n: Ints, chance: float) -> Floats:
    """``scipy.stats`` has this too, but is slow to import, and every fit would wait for it."""
    ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k + 1, 0))
    return ways + k * np.log(chance) + (n - k) * np.log1p(-chance)


class ScaleOdds(NamedTuple):
    """The prior on the scales as the sampler looks it up."""

    height_centres: Floats
    height_spreads: tuple[float, float]
    idle: float
    idle_drop: float
    rate_centre: float
    rate_fall: float
    rate_spreads: tuple[float, float]
    membership: Floats  # Log probabilities: by axis, by its main effect, by being in the process.
    crowding: Floats  # By the number of factors in the process: what the log prior loses.
    group_of: Ints  # By factor: the grouping that is its main effect, or −1.
    variance_chance: Floats  # By grouping: of being present,
    variance_centre: Floats  # and its logarithm's mean
    variance_spread: Floats  # and standard deviation.


def scale_odds(
    process: ProcessPrior | None, stated: Floats, many: Mask, described: int, setups: bool
) -> ScaleOdds:
    prior, p = process or ProcessPrior(), len(stated)
    alone = np.fmin(prior.joining(p), stated)
    inside = (
        np.column_stack([alone, np.full(p, prior.inherited)]) if process else np.full((p, 2), 0.5)
    )
    inside = np.vstack([inside, np.full((described, 2), prior.described)])
    variances = [(chance, *LEVEL_VARIANCE) for chance in np.nan_to_num(stated[many], nan=0.5)]
    variances += [(1.0, *SETUP_VARIANCE)] * setups
    return ScaleOdds(
        np.array(prior.height_centres),
        prior.height_spreads,
        prior.idle,
        prior.idle_drop,
        prior.rate_centre,
        prior.rate_fall,
        prior.rate_spreads,
        np.log(np.stack([1 - inside, inside], axis=2)),
        prior.cost(np.arange(len(inside) + 1) - described),
        np.append(np.where(many, np.cumsum(many) - 1, -1), [-1] * described).astype(np.int64),
        *np.reshape(variances, (-1, 3)).T.copy(),
    )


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


def log_odds(prior: TermPrior, most_terms: int, process: ProcessPrior | None = None) -> LogOdds:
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
    if process is not None:
        structure -= process.log_mass(m, p)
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
        weights=np.array([prior.slab_weights, OUTLIER_WEIGHTS]),
        tilt=np.zeros(p),
    )
