"""Design criteria, evaluated directly from the column inner products s."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Ints

CRITERIA = ("welch", "es2", "varsplus")
CONE_PENALTY = 1e6
MIN_EFFICIENCY = 0.8

Pairs = Sequence[tuple[int, int]]


def welch_bound(n: int, p: int) -> float:
    """The least possible largest |s| among p columns of n runs."""
    return math.sqrt(n * (p - n) / (p - 1)) if p > n else 0.0


def welch_weight(n: int, p: int) -> float:
    """η_W, the weight of the level penalty."""
    return (p - 1) / (n * (p - n)) if p > n else 1.0


def least_mean_square(n: int, columns: int) -> float:
    """A lower bound on the mean s² of a ±1 matrix, from the parity of its inner products."""
    short, long = sorted((n, columns))
    if long % 2:
        excess = short * (short - 1)
    elif long % 4:
        excess = 8 * (math.comb(short // 2, 2) + math.comb(short - short // 2, 2))
    else:
        excess = 0
    # XX' and X'X have the same sum of squares.
    return (short * long**2 + excess - columns * n**2) / (columns * (columns - 1))


def with_intercept(x: Floats) -> Floats:
    return np.column_stack([np.ones(len(x)), x])


def products(x: Floats, pairs: Pairs) -> Floats:
    return x[:, [a for a, _ in pairs]] * x[:, [b for _, b in pairs]]


def inner_products(x: Floats, pairs: Pairs = ()) -> Floats:
    """s for each pair of columns, then for each column against each known interaction."""
    mains = (x.T @ x)[~np.tri(x.shape[1], dtype=bool)]
    return np.concatenate([mains, (products(x, pairs).T @ x).ravel()])


def cone_measures(x: Floats, penalty: float = CONE_PENALTY, pairs: Pairs = ()) -> dict[str, float]:
    """How far two or more columns lie in the positive cone, and the Welch criterion's parts."""
    s = inner_products(x, pairs)
    eta = welch_weight(*x.shape)
    parts = {
        "variance_term": float(s.var()),
        "level_term": eta * float(s.mean()) ** 2,
        "cone_term": penalty * float(np.sum(np.minimum(s, 0) ** 2)),
    }
    return {
        "pairs": len(s),
        "negative_pairs": int(np.sum(s < 0)),
        "min_s": float(s.min()),
        "mean_s": float(s.mean()),
        "max_abs_s": float(np.abs(s).max()),
        "welch_bound": welch_bound(*x.shape),
        "eta": eta,
        **parts,
        "criterion": sum(parts.values()),
    }


@dataclass(frozen=True)
class Criterion:
    """What a design minimises.

    Besides ``CRITERIA`` there is ``"ues2"``, which is E(s²) with the intercept column counted.
    """

    name: str = "welch"
    penalty: float = CONE_PENALTY
    pairs: Pairs = ()

    @property
    def counts_intercept(self) -> bool:
        return self.name in ("varsplus", "ues2")

    def among(self, columns: Ints) -> "Criterion":
        """For a design of these columns only, which loses the interactions of the others."""
        if not self.pairs:
            return self
        place = {j: i for i, j in enumerate(columns.tolist())}
        pairs = [(place[a], place[b]) for a, b in self.pairs if a in place and b in place]
        return Criterion(self.name, self.penalty, pairs)

    def evaluate(self, x: Floats) -> tuple[float, float]:
        """The violation of the constraints, then the value: designs compare in that order."""
        if self.name == "welch":
            return 0.0, cone_measures(x, self.penalty, self.pairs)["criterion"]
        if self.counts_intercept:
            x = with_intercept(x)
        s = inner_products(x)
        mean_square = float(s @ s) / len(s)
        if self.name != "varsplus":
            return 0.0, mean_square
        excess = mean_square - least_mean_square(*x.shape) / MIN_EFFICIENCY
        shortfall = (1 - float(s.sum())) / len(s)
        return max(excess - 1e-12, 0) + max(shortfall, 0), float(s.var())
