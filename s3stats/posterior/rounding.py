"""Passes and counts, as a latent normal response that is rounded.

Each possible value stands for an interval of the latent response. Its noise then does the work of
the binomial or Poisson spread, and is larger where the data show more. The warps are the links.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from .._numeric import Floats, Ints
from .observation import Conjugate, Intervals, Observation

ACCIDENT_RATES, _ACCIDENT_PRIOR = (0.005, 0.04, 0.1, 0.2, 0.35), (0.4, 0.25, 0.2, 0.1, 0.05)
POWERS = (0.5, 0.25, 0.01)  # From the root, which evens out Poisson's spread, to the logarithm.
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
WEIGHTS = WEIGHTS / WEIGHTS.sum()
_PROBIT_VARIANCE = 1.3  # Of the latent response behind a binomial share, times its trials.
_AS_MANY_RUNS = 5  # How firmly the prior expects the noise of sampling alone.
_INTERCEPT_VARIANCE = 50.0
_AMPLE = 50  # In trials or counts. Beyond this, a larger sample does little for a run's precision.


@dataclass(frozen=True)
class Rounded(Observation):
    """The link's value is ``centre + spread`` times the latent one."""

    size: float = 1.0  # Of a usual run: its trials, or the counts that make its mean.

    @property
    def unwarped(self) -> tuple[float, float]:
        return self.origin, self.width

    @property
    def rounded(self) -> bool:
        return True


@dataclass(frozen=True)
class Passes(Rounded):
    """So many of n: k passes lie between the normal quantiles of k and k + 1 in n + 1."""

    accidents: Floats | None = None  # By warp: the chance of a 1 whatever the latent response.

    @classmethod
    def of_shares(cls, share: Floats, trials: Floats, sense: int, accidents: bool) -> "Passes":
        passes = np.rint(share * trials)
        rates = np.array(ACCIDENT_RATES if accidents else [0.0])
        low, high, middle = (
            np.tile(ndtri((passes + step) / (trials + 1)), (len(rates), 1)) for step in (0, 1, 0.5)
        )
        prior = np.log(_ACCIDENT_PRIOR if accidents else [1.0])
        prior += np.sum(passes == 0) * np.log1p(-rates)
        return cls(
            **_shared(share, trials, sense, (low, middle, high), prior, _PROBIT_VARIANCE, rates),
            bounds=(0.0, 1.0),
            centre=np.zeros(len(rates)),
            spread=np.full(len(rates), float(sense)),
            accidents=rates,
        )

    @property
    def scatter(self) -> float:
        """The variance of the thresholds, which is none for one trial, and 1 for very many."""
        trials = min(self.size, 1000)
        return float(np.var(ndtri(np.arange(1, trials + 1) / (trials + 1))))

    def response(self, latent: Floats, warp: Ints, noise: Floats | None = None) -> Floats:
        link = self.spread[warp, None] * latent
        if noise is None:
            return np.minimum(np.floor(ndtr(link) * (self.size + 1)), self.size) / self.size
        assert self.accidents is not None
        chance = ndtr(link / np.sqrt(self.scatter + noise**2)[:, None])
        return chance + self.accidents[warp, None] * (1 - chance)


@dataclass(frozen=True)
class Counts(Rounded):
    """The link is a power of the count, and k stands for the counts from k − ½ to k + ½."""

    top: float = 1.0  # Beyond this count, the link goes on in a straight line.

    @classmethod
    def of_means(cls, mean: Floats, repeats: Floats, sense: int, side: Ints) -> "Counts":
        mean = np.maximum(mean + side / repeats, 0)  # The nearest count beyond a limit.
        powers, half = np.array(POWERS)[:, None], 0.5 / repeats
        usual = np.exp(np.mean(np.log(mean + half)))
        centre = usual**powers
        spread = powers * centre / np.sqrt(usual)  # Poisson's noise is then about 1 there.
        low, middle, high = (
            (np.maximum(count, half / 2) ** powers - centre) / spread
            for count in (mean - half, mean, mean + half)
        )
        low[:, (mean < half) | (side < 0)], high[:, side > 0] = -np.inf, np.inf
        prior = np.full(len(POWERS), -np.log(len(POWERS)))
        return cls(
            **_shared(mean, repeats, sense, (low, middle, high), prior, 1.0, 0 * prior),
            bounds=(0.0, np.inf),
            centre=centre[:, 0],
            spread=sense * spread[:, 0],
            top=2 * float(mean.max()) + 1,
        )

    def response(self, latent: Floats, warp: Ints, noise: Floats | None = None) -> Floats:
        power, step = np.array(POWERS)[warp, None], 1 / self.size
        link = self.centre[warp, None] + self.spread[warp, None] * latent
        if noise is None:
            return np.rint(self._count(link, power) / step) * step
        # The first count is summed exactly, since it is all there is where counts are rare.
        sigma = np.abs(self.spread[warp] * noise)[:, None]
        mean = step * ndtr((link - (step / 2) ** power) / sigma)
        for node, weight in zip(NODES, WEIGHTS, strict=True):
            mean += weight * np.maximum(self._count(link + node * sigma, power) - step, 0)
        return mean

    def _count(self, link: Floats, power: Floats) -> Floats:
        end = self.top**power
        beyond = np.maximum(link - end, 0) * self.top / (power * end)
        return np.clip(link, 0, end) ** (1 / power) + beyond


def _shared(
    y: Floats,
    size: Floats,
    sense: int,
    links: tuple[Floats, Floats, Floats],
    prior: Floats,
    variance: float,
    slips: Floats,
) -> dict:
    """The fields that follow from each run's interval and a value inside it, by warp. The noise
    of sampling has this ``variance`` at a size of 1."""
    low, latent, high = (sense * link for link in links[::sense])
    widths = np.where(np.isfinite(high - low), high - low, 1.0)
    variance /= size.max()
    intercept = variance / (_INTERCEPT_VARIANCE * max(1.0, float(np.mean(latent**2))))
    return {
        "origin": float(y.mean()),
        "width": sense * (float(np.ptp(y)) or 1.0),
        "latent": latent,
        "log_prior": prior + np.log(widths).sum(axis=1),
        "cliff": None,
        "intervals": Intervals(low, high, slips),
        "conjugate": Conjugate(len(y) + _AS_MANY_RUNS, _AS_MANY_RUNS * variance, intercept),
        "extra_noise": (1 / size + 1 / _AMPLE) / (1 / size.max() + 1 / _AMPLE) - 1,
        "size": float(np.ceil(np.median(size))),
    }
