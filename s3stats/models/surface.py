"""A response surface on its own."""

from collections.abc import Sequence
from typing import Any

from ..experiment.constraints import Constraints, as_constraints
from ..experiment.responses import Responses, as_responses
from ..results.surface import SurfaceResults
from ..tabular.data import read_data
from ..tabular.read import Source
from ..tabular.sources import Factors
from .formula import parse_formula
from .surface_fitter import Selection, SurfaceFitter


class ResponseSurface:
    """A second-order model for runs already made.

    Parameters
    ----------
    data : DataFrame or path
    response : str, Response, or a list of them
    factors : list, dict, DataFrame or path, optional
        By default every other column. A factor given without a range is coded from its lowest
        and highest value, or from the factorial points of a central composite design.
    block : str, optional
        A column of block labels. Predictions are for the average block, unless the settings have
        this column too.
    goal : {"maximize", "minimize"}
    constraints : list of text, Mixture, Forbid and AtMost
        They bind the best setting. Columns with a constant sum are a mixture without being named.
    whole_plot : str, optional
        A column that labels the setups of hard-to-change factors. The fit is then by REML.
    exclude : list of names
        Columns that are not factors.
    terms : list of pairs of names, optional
        The only products and squares to consider.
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
        response: Responses = "y",
        factors: Factors | None = None,
        block: str | None = None,
        *,
        goal: str = "maximize",
        encoding: str | None = None,
        decimal: str | None = None,
        constraints: Constraints = (),
        whole_plot: str | None = None,
        exclude: Sequence[str] = (),
        terms: Sequence[Sequence[str]] | None = None,
    ) -> None:
        self.response, self.block, self.goal = response, block, goal
        responses, stated = as_responses(response, goal), as_constraints(constraints)
        dataset = read_data(
            data,
            responses,
            factors,
            block,
            whole_plot=whole_plot,
            without=exclude,
            constraints=stated,
            encoding=encoding,
            decimal=decimal,
        )
        self._fitter = SurfaceFitter(dataset, responses, stated, terms)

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

    def fit(self, select: Selection = "auto") -> SurfaceResults:
        """Choose the terms, fit them, and find the best setting.

        ``"auto"`` adds the terms that stand out once their number is allowed for. It keeps every
        main effect if there are two runs for each, and a mixture's products if the runs allow.
        ``"bic"`` keeps every main effect, and adds products and squares while the BIC falls.
        ``"linear"`` adds none, and ``None`` keeps every term. A dict gives a rule by response.
        """
        return self._fitter.results(self._fitter.choose(select))
