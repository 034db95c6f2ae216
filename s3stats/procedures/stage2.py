"""Stage 2: augment the design on a shortlist, fit the surface, and optimise it."""

from collections.abc import Sequence

import numpy as np

from .._numeric import Floats, Term, standardize, stream
from ..experiment.region import Region
from ..surface.augment import augment
from ..surface.optimize import maximize
from ..surface.search import best_setting
from ..surface.select import select_terms
from ..surface.terms import Quadratic, main_terms, second_order_terms
from .base import Data


def plan_surface(
    data: Data, region: Region, factors: Sequence[int], others: Floats, rng: np.random.Generator
) -> Floats:
    """The extra runs, with every factor outside ``factors`` set as in ``others``."""
    columns = sorted(factors)
    new = augment(data.x[:, columns], region.two_level[columns], region.middle[columns], rng)
    runs = np.tile(others, (len(new), 1))
    runs[:, columns] = new
    return runs


def fit_surface(
    data: Data, region: Region, sense: int, factors: Sequence[int], others: Floats
) -> tuple[list[Term], Quadratic, Floats]:
    """The terms that BIC keeps, the surface to maximise over the sorted factors, and the best
    setting of all factors."""
    columns = sorted(factors)
    terms, coefs = select_terms(
        data.x,
        standardize(sense * data.y)[0],
        data.blocks,
        main_terms(columns),
        second_order_terms(columns, region.two_level),
    )
    surface = Quadratic.from_terms(terms, coefs, columns)
    optimum = others.copy()
    optimum[columns] = maximize(surface, region.step[columns], others[columns])
    if not region.regular:
        starts = np.array([others, optimum])
        optimum = best_setting(lambda x: surface(x[:, columns]), region, columns, starts, stream(0))
    return terms, surface, optimum
