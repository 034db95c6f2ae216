"""A response surface on its own."""

from collections.abc import Sequence
from typing import Any

from .. import _checks
from .._numeric import indicators, standardize
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.responses import as_responses
from ..results.analysis import Analysis
from ..results.fit import Sample
from ..results.least_squares import Blocks, LeastSquaresFit
from ..results.surface import SurfaceResults
from ..surface.optimize import maximize
from ..surface.select import select_terms
from ..surface.terms import Quadratic, main_terms, second_order_terms, term_order
from ..tabular.data import read_data
from ..tabular.read import Source
from ..tabular.sources import Factors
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
        data: Source,
        response: str = "y",
        factors: Factors | None = None,
        block: str | None = None,
        *,
        goal: str = "maximize",
        encoding: str | None = None,
        decimal: str | None = None,
        exclude: Sequence[str] = (),
        terms: Sequence[Sequence[str]] | None = None,
    ) -> None:
        self.response, self.block, self.goal = response, block, goal
        responses = as_responses(response, goal)
        self._data = read_data(
            data, [response], factors, block, without=exclude, encoding=encoding, decimal=decimal
        )
        space = self._data.space
        _checks.count("The number of factors in a surface", len(space), 1, _MOST_FACTORS)
        self._experiment = Experiment(space, responses)
        self._candidates = second_order_terms(range(len(space)), self._experiment.region.two_level)
        if terms is not None:
            found = (space.positions(pair, "terms") for pair in terms)
            named = sorted({(min(pair), max(pair)) for pair in found}, key=term_order)
            if flat := [term[0] for term in named if term not in self._candidates]:
                raise InputError(f"{space.names[flat[0]]!r} has two levels, so it has no square.")
            self._candidates = list(named)

    @classmethod
    def from_formula(
        cls, formula: str, data: Source, block: str | None = None, **options: Any
    ) -> "ResponseSurface":
        """``"y ~ a + b"`` names the factors of a full second-order model.

        If the formula has products or squares (``a:b``, ``a*b``, ``a^2``), only those are
        considered. ``.`` stands for all other columns. Put unusual names in backticks.
        ``factors`` may give the ranges; other options are as for the constructor.
        """
        parsed = parse_formula(formula)
        factors = parsed.choose(options.pop("factors", None))
        options |= {"exclude": parsed.without, "terms": parsed.second_order or None}
        return cls(data, parsed.response, factors, block, **options)

    def fit(self, select: str | None = "bic") -> SurfaceResults:
        """``"bic"`` adds products and squares by forward selection; ``None`` keeps every term."""
        if select not in ("bic", None):
            raise _checks.refusal("select", "'bic' or None", select)
        data, region = self._data, self._experiment.region
        factors, blocks = range(len(region)), indicators(data.block)
        required, optional = main_terms(factors), self._candidates
        if select is None:
            required, optional = required + optional, []
        y = standardize(self._experiment.sense * data.outcomes[:, 0])[0]
        terms, coefs = select_terms(data.x, y, blocks, required, optional)
        best = maximize(Quadratic.from_terms(terms, coefs, factors), region.step, region.default)
        names = [f"{self.block}[{label}]" for label in data.block_names[1:]]
        sample = Sample(
            self._experiment,
            self._experiment.responses[0],
            data.x,
            data.outcomes[:, 0],
            data.ids,
            blocks,
        )
        fit = LeastSquaresFit(sample, terms, Blocks(blocks, names))
        return SurfaceResults(Analysis(self._experiment, [fit], best))
