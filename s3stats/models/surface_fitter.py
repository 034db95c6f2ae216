"""Runs already made, and the least-squares surfaces that can be fitted to them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints, Term, indicators, standardize
from ..errors import InputError
from ..experiment.constraints import Constraint, Mixture
from ..experiment.experiment import Experiment
from ..experiment.region import Region
from ..experiment.responses import Response
from ..results.analysis import Analysis
from ..results.block_column import BlockColumn
from ..results.fit import Sample
from ..results.least_squares import Blocks, LeastSquaresFit
from ..results.location import optimism
from ..results.split_plot import SplitPlotFit
from ..results.surface import SurfaceResults
from ..results.weighted import WeightedFit
from ..surface.basis import Basis, model_terms
from ..surface.choose import choose_terms
from ..tabular.data import Dataset
from .runs import CollectedRuns, seen_mixtures

RULES = ("auto", "bic", "linear", None)
_MOST_FACTORS = 40

Selection = str | Mapping[str, str | None] | None
Terms = dict[str, list[Term]]  # By response.


class SurfaceFitter:
    """Choosing terms and fitting them are apart, so that a saved model needs no new choice.

    Every choice is made in the standard order, so that the table's own order plays no part.
    """

    least_squares = LeastSquaresFit

    def __init__(
        self,
        dataset: Dataset,
        responses: tuple[Response, ...],
        stated: tuple[Constraint, ...],
        pairs: Sequence[Sequence[str]] | None = None,
        seen: list[Mixture] | None = None,
        weights: Floats | None = None,
    ) -> None:
        """``seen`` holds the mixtures that nobody stated. By default they are looked for."""
        self.dataset, self.weights, space = dataset, weights, dataset.space
        _checks.count("The number of factors in a surface", len(space), 1, _MOST_FACTORS)
        for response in (r for r in responses if r.kind != "number"):
            raise InputError(
                f"Least squares does not provide for {response.name!r}, which is of the kind "
                f"{response.kind!r}. Use BayesS3(...).analyse (s3stats analyse)."
            )
        self.seen = seen_mixtures(space, dataset.settings, stated) if seen is None else seen
        experiment = Experiment(space, responses, (*stated, *self.seen))
        self._runs = CollectedRuns.of(experiment, dataset)
        if weights is not None:
            if dataset.setup.any():
                raise InputError("Runs in whole plots cannot have weights too.")
            self._runs.data.size[:] = weights[:, None]
        places = [space.positions(pair, "terms") for pair in pairs or ()]
        self._pairs = None if pairs is None else {frozenset(space.named(p)) for p in places}
        for j in (place[0] for place in places if len(place) == 1):
            if experiment.region.two_level[j]:
                raise InputError(
                    f"{space.names[j]!r} has two levels, or levels in no order, so it has no "
                    "square."
                )
        for name, column in zip(experiment.response_names, dataset.outcomes.T, strict=True):
            if np.isnan(column).all():
                raise InputError(f"There is no value under {name!r}.")

    def choose(self, select: Selection) -> Terms:
        runs, names = self._runs, self._runs.experiment.response_names
        rules = (
            dict.fromkeys(names, "auto") | dict(select)
            if isinstance(select, Mapping)
            else dict.fromkeys(names, select)
        )
        for name, rule in rules.items():
            _checks.choice("Each name in select", name, names)
            if rule not in RULES:
                raise _checks.refusal("select", "'auto', 'bic', 'linear' or None", rule)
        terms = {name: self._choose(runs.standard, i, rules[name]) for i, name in enumerate(names)}
        return _renumbered(terms, runs.order, runs.experiment.region)

    def results(self, terms: Terms, best: Floats | None = None) -> SurfaceResults:
        """The best setting is searched for unless it is given."""
        runs, standard, back = self._runs, self._runs.standard, np.argsort(self._runs.order)
        ordered = _renumbered(terms, back, standard.experiment.region)
        chosen = self._analysis(standard, ordered, range(len(standard.data)))
        if best is None:
            best = chosen.search(standard.experiment, thorough=True)[back]
        analysis = replace(
            self._analysis(runs, terms, self.dataset.ids),
            best=best,
            optimism=partial(optimism, replace(chosen, best=best[runs.order])),
        )
        if (column := self.dataset.block_column) is not None:
            analysis = replace(analysis, block=BlockColumn(column, self.dataset.block_names))
        facts = {}
        if (blocks := len(self.dataset.block_names)) > 1:
            facts["Blocks"] = f"{blocks}; predictions are {self.least_squares.block_meant}"
        if self.seen:
            facts["Mixture"] = (
                f"{'; '.join(map(str, self.seen))}: a constant sum, which the best setting keeps"
            )
        if self.weights is not None:
            facts["Weights"] = "given; the residual sd and a new run have the weight 1"
        notes = [] if self._pairs is None else self.dropped_notes(terms)
        return SurfaceResults(analysis, facts, notes)

    def dropped_notes(self, terms: Terms) -> list[str]:
        """On terms that the user spelled out, and that the selection did not keep."""
        experiment, notes = self._runs.experiment, []
        first, second = self._candidates(experiment)
        asked = first if self._pairs is None else first + second
        for name, kept in terms.items():
            if dropped := experiment.space.labels([term for term in asked if term not in kept]):
                notes.append(
                    f"The selection left {_checks.listing(dropped, 20)} out of the model of "
                    f"{name}. To keep every term, give select=None."
                )
        return notes

    def _candidates(self, experiment: Experiment) -> tuple[list[Term], list[Term]]:
        space = experiment.space
        first, second = model_terms(experiment.region, range(len(space)))
        if self._pairs is not None:
            second = [term for term in second if frozenset(space.named(term)) in self._pairs]
        return first, second

    def _fit(
        self, runs: CollectedRuns, i: int, terms: list[Term], ids: Sequence
    ) -> LeastSquaresFit:
        sample, dataset = Sample.of(runs.experiment, i, runs.data, ids), self.dataset
        names = [
            f"{dataset.block_column}[{dataset.block_names[b]}]"
            for b in np.unique(sample.data.batch)[1:]
        ]
        kind = SplitPlotFit if sample.data.setup.any() else self.least_squares
        kind = kind if self.weights is None else WeightedFit
        return kind(sample, terms, Blocks(indicators(sample.data.batch), names))

    def _analysis(
        self, runs: CollectedRuns, terms: Terms, ids: Sequence
    ) -> Analysis[LeastSquaresFit]:
        fits = {name: self._fit(runs, i, own, ids) for i, (name, own) in enumerate(terms.items())}
        moved = runs.experiment.region.linked(j for fit in fits.values() for j in fit.modelled)
        return Analysis(runs.experiment, fits, None, moved, len(runs.data), dial=False)

    def _choose(self, runs: CollectedRuns, i: int, rule: str | None) -> list[Term]:
        region = runs.experiment.region
        first, second = self._candidates(runs.experiment)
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
        unit = np.sqrt(linear.weights.mean())
        # The variances of a split plot depend on the terms. Weights do not.
        for _ in range(2 if linear.sample.data.setup.any() else int(self.weights is not None)):
            whiten = self._fit(runs, i, terms, range(len(runs.data))).whiten
            terms = choose_terms(
                basis,
                whiten(columns),
                whiten(blocks),
                whiten(y[:, None])[:, 0] / unit,
                required,
                str(rule),
            )
        return terms


def _renumbered(terms: Terms, places: Ints, region: Region) -> Terms:
    """With factor j at ``places[j]``, and in the usual order of that region's terms."""
    every = [term for part in model_terms(region, range(len(region))) for term in part]
    moved = {
        name: {tuple(sorted(places[list(term)].tolist())) for term in own}
        for name, own in terms.items()
    }
    return {name: [term for term in every if term in own] for name, own in moved.items()}
