"""A response surface on its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import _checks
from .._numeric import Term, indicators, standardize
from ..errors import InputError
from ..experiment.constraints import Constraints, as_constraints
from ..experiment.experiment import Experiment
from ..experiment.responses import Responses, as_responses
from ..results.analysis import Analysis
from ..results.fit import Sample
from ..results.least_squares import Blocks, LeastSquaresFit
from ..results.location import optimism
from ..results.split_plot import SplitPlotFit
from ..results.surface import SurfaceResults
from ..surface.basis import Basis, model_terms
from ..surface.choose import choose_terms
from ..tabular.data import read_data
from ..tabular.read import Source
from ..tabular.sources import Factors
from .formula import parse_formula
from .runs import CollectedRuns, seen_mixtures

RULES = ("auto", "bic", "linear", None)
_MOST_FACTORS = 40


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
        A column of block labels. Predictions are for the average block.
    goal : {"maximize", "minimize"}
    constraints : list of text, Mixture and Forbid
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
        self._dataset = dataset = read_data(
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
        space = dataset.space
        _checks.count("The number of factors in a surface", len(space), 1, _MOST_FACTORS)
        self._seen = seen_mixtures(space, dataset.settings, stated)
        self._runs = CollectedRuns.of(Experiment(space, responses, (*stated, *self._seen)), dataset)
        self._pairs = (
            None
            if terms is None
            else {frozenset(space.named(space.positions(pair, "terms"))) for pair in terms}
        )
        for j in (
            space.positions(pair, "terms")[0] for pair in self._pairs or () if len(pair) == 1
        ):
            if self._runs.experiment.region.two_level[j]:
                raise InputError(
                    f"{space.names[j]!r} has two levels, or levels in no order, so it has no "
                    "square."
                )
        for name, column in zip(
            self._runs.experiment.response_names, dataset.outcomes.T, strict=True
        ):
            if np.isnan(column).all():
                raise InputError(f"There is no value under {name!r}.")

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

    def fit(self, select: str | Mapping[str, str | None] | None = "auto") -> SurfaceResults:
        """Choose the terms, fit them, and find the best setting.

        ``"auto"`` adds the terms that stand out once their number is allowed for. It keeps every
        main effect if there are two runs for each, and a mixture's products if the runs allow.
        ``"bic"`` keeps every main effect, and adds products and squares while the BIC falls.
        ``"linear"`` adds none, and ``None`` keeps every term. A dict gives a rule by response.
        """
        runs = self._runs
        standard = self._runs.standard
        names = self._runs.experiment.response_names
        rules = (
            dict.fromkeys(names, "auto") | dict(select)
            if isinstance(select, Mapping)
            else dict.fromkeys(names, select)
        )
        for name, rule in rules.items():
            _checks.choice("Each name in select", name, names)
            if rule not in RULES:
                raise _checks.refusal("select", "'auto', 'bic', 'linear' or None", rule)

        # Every choice is made in the standard order, so that the table's own order plays no part.
        terms = {name: self._choose(standard, i, rules[name]) for i, name in enumerate(names)}
        chosen = self._analysis(standard, terms, range(len(standard.data)))
        chosen = replace(chosen, best=chosen.search(standard.experiment, thorough=True))
        every = [
            term
            for part in model_terms(runs.experiment.region, range(len(runs.order)))
            for term in part
        ]
        for name, own in terms.items():
            mine = {tuple(sorted(runs.order[list(term)].tolist())) for term in own}
            terms[name] = [term for term in every if term in mine]
        best = np.asarray(chosen.best)[np.argsort(runs.order)]
        analysis = replace(
            self._analysis(runs, terms, self._dataset.ids),
            best=best,
            optimism=partial(optimism, chosen),
        )

        facts = {}
        if len(self._dataset.block_names) > 1:
            facts["Blocks"] = (
                f"{len(self._dataset.block_names)}; predictions are averaged over them"
            )
        if self._seen:
            facts["Mixture"] = (
                f"{'; '.join(map(str, self._seen))}: a constant sum, which the best setting keeps"
            )
        return SurfaceResults(analysis, facts)

    def _fit(
        self, runs: CollectedRuns, i: int, terms: list[Term], ids: Sequence
    ) -> LeastSquaresFit:
        sample, dataset = Sample.of(runs.experiment, i, runs.data, ids), self._dataset
        names = [
            f"{dataset.block_column}[{dataset.block_names[b]}]"
            for b in np.unique(sample.data.batch)[1:]
        ]
        kind = SplitPlotFit if sample.data.setup.any() else LeastSquaresFit
        return kind(sample, terms, Blocks(indicators(sample.data.batch), names))

    def _analysis(
        self, runs: CollectedRuns, terms: dict[str, list[Term]], ids: Sequence
    ) -> Analysis[LeastSquaresFit]:
        fits = {name: self._fit(runs, i, own, ids) for i, (name, own) in enumerate(terms.items())}
        moved = runs.experiment.region.linked(j for fit in fits.values() for j in fit.modelled)
        return Analysis(runs.experiment, fits, None, moved, len(runs.data), dial=False)

    def _choose(self, runs: CollectedRuns, i: int, rule: str | None) -> list[Term]:
        region, space = runs.experiment.region, runs.experiment.space
        first, second = model_terms(region, range(len(space)))
        if self._pairs is not None:
            second = [term for term in second if frozenset(space.named(term)) in self._pairs]
        if rule in (None, "linear"):
            return first if rule else first + second
        linear = self._fit(runs, i, first, range(len(runs.data)))
        required, (n, width) = first, linear.columns.shape
        blending = [t for t in second if any(set(t) <= set(m.columns) for m in region.mixtures)]
        if rule == "auto" and blending and n > width + len(blending):
            required = first + blending
        elif rule == "auto" and n < 2 * width and not region.mixtures:
            required = first[:1]
        basis = Basis(region, first + second)
        columns = basis(linear.sample.x)
        blocks = linear.blocks.columns
        y = standardize(linear.sample.y)[0]
        terms = choose_terms(basis, columns, blocks, y, required, str(rule))
        for _ in range(
            2 if linear.sample.data.setup.any() else 0
        ):  # The variances depend on the terms.
            whiten = self._fit(runs, i, terms, range(len(runs.data))).whiten
            terms = choose_terms(
                basis,
                whiten(columns),
                whiten(blocks),
                whiten(y[:, None])[:, 0],
                required,
                str(rule),
            )
        return terms
