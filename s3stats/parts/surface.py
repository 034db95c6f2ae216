"""A response surface on its own."""

from typing import Any

import numpy as np

from .. import _checks
from .._numeric import indicators, standardize
from ..errors import InputError
from ..models import sense_of
from ..results.ols import SurfaceResults
from ..surface.optimize import maximize
from ..surface.select import select_terms
from ..surface.terms import Quadratic, Term, main_terms, second_order_terms, term_order
from ..tabular.data import read_data
from .formula import parse_formula

_MOST_FACTORS = 40


class ResponseSurface:
    """A second-order model for runs already made.

    Parameters
    ----------
    data : DataFrame or path
    response : str
    factors : list, dict, DataFrame or path, optional
        By default every other column. A factor given without a range is coded from its lowest
        and highest value, or from the factorial points of a central composite design.
    block : str, optional
        A column of block labels. The first block is the reference.
    goal : {"maximize", "minimize"}
    encoding, decimal : str, optional
        For a file whose code page or decimal mark is ambiguous.

    Examples
    --------
    >>> import pandas as pd
    >>> data = pd.DataFrame({"temp": [150, 175, 200] * 2, "y": [60, 71, 70, 62, 73, 68]})
    >>> ResponseSurface(data).fit().canonical().kind
    'maximum'
    """

    def __init__(
        self,
        data: Any,
        response: str = "y",
        factors: Any = None,
        block: str | None = None,
        *,
        goal: str = "maximize",
        encoding: str | None = None,
        decimal: str | None = None,
        _without: tuple[str, ...] = (),
    ) -> None:
        self.response, self.block, self.goal, self._sense = response, block, goal, sense_of(goal)
        self._data = read_data(
            data, response, factors, block, without=_without, encoding=encoding, decimal=decimal
        )
        space = self._data.space
        _checks.count("The number of factors in a surface", len(space), 1, _MOST_FACTORS)
        self._candidates: list[Term] = second_order_terms(range(len(space)), space.region.two_level)
        rows = self._data.rows
        self._ids = data.index[rows] if hasattr(data, "columns") else np.add(rows, 1)

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, block: str | None = None, **options: Any
    ) -> "ResponseSurface":
        """``"y ~ a + b"`` names the factors of a full second-order model.

        If the formula has products or squares (``a:b``, ``a*b``, ``a^2``), only those are
        considered. ``.`` stands for all other columns. Put unusual names in backticks.
        ``factors`` may give the ranges; other options are as for the constructor.
        """
        parsed = parse_formula(formula)
        factors = parsed.choose(options.pop("factors", None))
        model = cls(
            data, parsed.response, factors, block, _without=tuple(parsed.without), **options
        )
        if parsed.second_order:
            found = (model._data.space.positions(pair, "formula") for pair in parsed.second_order)
            terms = sorted({(min(pair), max(pair)) for pair in found}, key=term_order)
            for term in set(terms) - set(model._candidates):
                name = model._data.space.names[term[0]]
                raise InputError(f"{name!r} has two levels, so it has no square.")
            model._candidates = list(terms)
        return model

    def fit(self, select: str | None = "bic") -> SurfaceResults:
        """``"bic"`` adds products and squares by forward selection; ``None`` keeps every term."""
        if select not in ("bic", None):
            raise _checks.refusal("select", "'bic' or None", select)
        data, region = self._data, self._data.space.region
        factors, blocks = range(len(region)), indicators(data.block)
        required, optional = main_terms(factors), self._candidates
        if select is None:
            required, optional = required + optional, []
        y = standardize(self._sense * data.y)[0]
        terms, coefs = select_terms(data.x, y, blocks, required, optional)
        best = maximize(Quadratic.from_terms(terms, coefs, factors), region.step, region.default)
        names = [f"{self.block}[{label}]" for label in data.block_names[1:]]
        runs = (data.x, data.y, self._ids)
        return SurfaceResults(
            data.space, self.response, self._sense, runs, (blocks, names), terms, best
        )
