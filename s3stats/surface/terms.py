"""Terms of a second-order model, and the polynomial that they add up to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._numeric import Floats, Mask, Term


def main_terms(factors: Sequence[int]) -> list[Term]:
    return [(), *((j,) for j in factors)]


def second_order_terms(factors: Sequence[int], two_level: Mask) -> list[Term]:
    return [*combinations(factors, 2), *((j, j) for j in factors if not two_level[j])]


def term_order(term: Term) -> tuple[int, bool, Term]:
    """Sort key: intercept, main effects, products, squares."""
    return len(term), len(set(term)) < len(term), term


def term_columns(x: Floats, terms: Sequence[Term]) -> Floats:
    padded = np.ones((x.shape[1] + 1, len(x)))  # Rows are much quicker to pick than columns.
    padded[:-1] = x.T
    first = [term[0] if term else -1 for term in terms]
    second = [term[1] if len(term) > 1 else -1 for term in terms]
    columns = padded[first]
    columns *= padded[second]
    return columns.T


@dataclass(frozen=True)
class Quadratic:
    """constant + linear'x + x'·curvature·x, with a symmetric curvature."""

    constant: float
    linear: Floats
    curvature: Floats

    @classmethod
    def from_terms(
        cls, terms: Sequence[Term], coefs: Floats, factors: Sequence[int]
    ) -> "Quadratic":
        """The polynomial over ``factors``, in that order. Missing coefficients count as zero."""
        place = {j: i for i, j in enumerate(factors)}
        constant, linear, upper = 0.0, np.zeros(len(place)), np.zeros((len(place), len(place)))
        for term, coef in zip(terms, np.where(np.isnan(coefs), 0, coefs), strict=True):
            if not term:
                constant += coef
            elif len(term) == 1:
                linear[place[term[0]]] += coef
            else:
                upper[place[term[0]], place[term[1]]] += coef
        return cls(constant, linear, (upper + upper.T) / 2)

    @classmethod
    def through(
        cls, function: Callable[[Floats], Floats], at: Floats, factors: Sequence[int]
    ) -> "Quadratic":
        """Read off a function that is quadratic in ``factors``, with the rest set as in ``at``.

        If it gives draws by points, each field has a leading axis for the draws.
        """
        k, (a, b) = len(factors), np.triu_indices(len(factors), 1)
        unit, points = np.eye(k), np.tile(at, (1 + 2 * len(factors) + len(a), 1))
        points[:, factors] = np.vstack([np.zeros(k), unit, -unit, unit[a] + unit[b]])
        centre, up, down, both = np.split(function(points), [1, 1 + k, 1 + 2 * k], axis=-1)
        curvature = ((up + down) / 2 - centre)[..., None] * unit
        curvature[..., a, b] = curvature[..., b, a] = (both - up[..., a] - up[..., b] + centre) / 2
        noise = 1e-12 * np.abs(up).max()  # What is zero must not come out as a rounding error.
        linear, curvature = (
            np.where(np.abs(v) > noise, v, 0.0) for v in ((up - down) / 2, curvature)
        )
        return cls(np.take(centre, 0, axis=-1), linear, curvature)

    def __call__(self, x: Floats) -> Floats:
        return self.constant + np.sum((self.linear + x @ self.curvature) * x, axis=-1)
