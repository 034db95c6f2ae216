"""One-shot screening of runs already made."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, indicators, standardize, stream
from ..errors import InputError, warn
from ..experiment.constraints import Constraints, as_constraints
from ..experiment.experiment import Experiment
from ..experiment.responses import Response, Responses, as_responses
from ..posterior.draws import SELECTED_ABOVE
from ..posterior.prior import TermPrior
from ..posterior.sampler import FINAL, THOROUGH, sample
from ..procedures.recipe import probable_terms, selection
from ..procedures.specification import stated_probabilities
from ..procedures.surrogate import LEAST_RUNS, Surrogate, model_of
from ..render.summary import Summary, Table
from ..screening import oneshot
from ..surface.terms import term_order
from ..tabular.data import NO_LIMITS, read_data
from ..tabular.read import Source
from ..tabular.sources import Factors
from .runs import CollectedRuns

METHODS = (*oneshot.METHODS, "bayes")
_MEASURES = {
    "sis": "absolute correlation with the response",
    "stability": "share of half-samples in which the lasso chose the factor",
    "bayes": "posterior probability that the factor is in any term",
}
_LEAST_RUNS, MAX_BAYES_RUNS, MAX_GROUPED_RUNS = 4, 5000, 2000
_TAIL = 0.15  # Factors that come and go get a note, and a warning if they hold more of the fit.
_HARMLESS = ("hard-to-change factors", "measured factors")  # To the methods other than Bayes.
_TWINS = 0.999  # The correlation from which two columns cannot be told apart.


@dataclass(frozen=True, repr=False, eq=False)
class Screening:
    """``selected`` is strongest first; ``scores`` covers every factor; ``signs`` are those of the
    selected factors' main effects (0 for none); ``terms`` are the effects that were found."""

    method: str
    selected: list[str]
    scores: pd.Series
    signs: pd.Series
    terms: list[str]
    nobs: int
    seed: int
    notes: list[str]
    by_response: pd.DataFrame  # The scores, with a column for each response.

    def __repr__(self) -> str:
        return (
            f"<Screening by {self.method}: selected {_checks.listing(self.selected) or 'nothing'}>"
        )

    def summary(self) -> Summary:
        facts = {"Method": self.method, "Runs": self.nobs, "Factors": len(self.scores)}
        facts["Terms found"] = _checks.listing(self.terms, 12) or "none"
        rest = self.scores.drop(self.selected).nlargest(3)
        table = pd.concat([self.scores[self.selected], rest[rest > 0]]).reset_index()
        table.columns = ["factor", "score"]
        table["sign"] = table["factor"].map(self.signs.map({1: "+", -1: "-", 0: ""}))
        table["selected"] = table["factor"].isin(self.selected)
        measure = _MEASURES.get(self.method, "absolute coefficient on the coded scale")
        facts["Score"] = measure
        if self.by_response.shape[1] > 1:
            table = table.join(self.by_response.add_prefix("for "), on="factor")
        return Summary(
            "One-shot screening", [Table.of_facts("", facts), Table("Factors", table)], self.notes
        )


def screen(
    data: Source,
    response: Responses = "y",
    method: str = "lasso",
    block: str | None = None,
    seed: int | None = None,
    *,
    factors: Factors | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    constraints: Constraints = (),
    whole_plot: str | None = None,
    exclude: Sequence[str] = (),
    **options: Any,
) -> Screening:
    """Select factors from one batch of runs. The order of its rows and columns plays no part.

    Parameters
    ----------
    data : DataFrame or path
    response : str, or for ``"bayes"`` also a Response or a list of them
    method : str
        ``"lasso"``, ``"elasticnet"``, ``"adaptive_lasso"``, ``"scad"``, ``"sis"``, ``"ols"``,
        ``"stability"``, ``"gds"``, ``"gds_arm"`` or ``"bayes"``.
    block : str, optional
        A column of block labels, whose shifts are taken out first.
    seed : int, optional
    factors : list, dict, DataFrame or path, optional
        By default every other column, coded from its lowest and highest value.
    constraints, whole_plot
        For ``"bayes"``, as in ``ResponseSurface``.
    exclude : list of names
        Columns that are not factors.
    encoding, decimal : str, optional
        For a file whose code page or decimal mark is ambiguous.
    **options
        ``rule`` (``"min"``, ``"1se"``, ``"bic"``, ``"ebic"``) and ``most`` for the lasso; ``top``
        for SIS and OLS; ``subsamples`` and ``threshold`` for stability selection; ``prefilter``
        for GDS-ARM; ``prior`` and ``surface`` for Bayes.

    Examples
    --------
    >>> from s3stats import design
    >>> runs = design(16, 20, seed=1).frame
    >>> screen(runs.assign(y=3 * runs["x4"] + runs["x9"]), method="gds").selected[0]
    'x4'
    """
    _checks.choice("method", method, METHODS)
    seed = _checks.seed_or_fresh(seed)
    responses = as_responses(response)
    names = [r.name for r in responses]
    dataset = read_data(
        data,
        responses,
        factors,
        block,
        whole_plot=whole_plot,
        without=exclude,
        constraints=as_constraints(constraints),
        no_limits="" if method == "bayes" else NO_LIMITS,
        encoding=encoding,
        decimal=decimal,
    )
    if len(dataset.ids) - dataset.block.max() < _LEAST_RUNS:
        raise InputError(
            f"Screening needs {_LEAST_RUNS} runs or more, and one more for each further block."
        )
    # Goals play no part in screening, so any will do.
    plain = tuple(
        Response(r.name, "record" if i else "maximize", kind=r.kind, trials=r.trials)
        for i, r in enumerate(responses)
    )
    runs = CollectedRuns.of(
        Experiment(dataset.space, plain, as_constraints(constraints)), dataset
    ).standard
    space = runs.experiment.space
    found, scores, notes = (
        _bayes(runs, seed, options) if method == "bayes" else _one_shot(runs, method, seed, options)
    )
    selected, given = space.named(found.ranked), dataset.space
    terms = [
        tuple(sorted(given.positions(name, "")[0] for name in space.named(t))) for t in found.terms
    ]
    by_response = pd.DataFrame(scores.T, space.names, names).loc[given.names]
    return Screening(
        method=method,
        selected=selected,
        scores=by_response.max(axis=1).rename("score"),
        signs=pd.Series(np.sign(found.slopes[found.ranked]), selected, dtype=int, name="sign"),
        terms=given.labels(sorted(terms, key=term_order)) or selected,
        nobs=len(runs.data),
        seed=seed,
        notes=[*_twins(runs, found), *notes],
        by_response=by_response,
    )


_Found = tuple[oneshot.Selection, Floats, list[str]]  # With scores by response, and notes.


def _one_shot(runs: CollectedRuns, method: str, seed: int, options: dict[str, Any]) -> _Found:
    data, experiment = runs.data, runs.experiment
    beyond = [words for words in experiment.beyond_the_paper if words not in _HARMLESS]
    if beyond or data.setup.any():
        raise InputError(
            f"method={method!r} does not provide for {' or '.join(beyond) or 'whole plots'}. Use "
            "method='bayes'."
        )
    found, wavering = oneshot.select_steadily(
        method, data.x, data.y, indicators(data.batch), stream(seed), **options
    )
    notes = []
    if wavering:
        notes.append(
            "The selection is unstable: with other folds for the cross-validation, "
            f"{_checks.listing(experiment.space.named(wavering))} come and go. Trust only the "
            "rest, or use the method 'bayes'."
        )
        if found.scores[wavering].sum() > _TAIL * found.scores.sum():
            warn(notes[0])
    unit = 1.0 if method in oneshot.UNITLESS else standardize(data.y)[1]
    return found, found.scores[None] * unit, notes


def _bayes(runs: CollectedRuns, seed: int, options: dict[str, Any]) -> _Found:
    if unknown := [name for name in options if name not in ("prior", "surface")]:
        raise InputError(
            f"method='bayes' has no option {unknown[0]!r}. It takes prior and surface."
        )
    experiment, data = runs.experiment, runs.data
    surface = _checks.choice("surface", options.get("surface", "auto"), ("auto", "quadratic"))
    grouped = experiment.region.many.any() or data.setup.any()
    _checks.count(
        "The number of runs for method='bayes'",
        len(data),
        1,
        MAX_GROUPED_RUNS if grouped else MAX_BAYES_RUNS,
    )
    # Where a factor had only two levels, its square cannot be told from the intercept.
    two_level = np.array([len(np.unique(column)) <= 2 for column in data.x.T])
    prior = TermPrior.default(
        two_level, stated_probabilities(experiment.space, options.get("prior"))
    )
    surface, found = "quadratic" if two_level.all() and not grouped else surface, []
    for i, response in enumerate(experiment.responses):
        own, rng = data.of_response(i), stream(seed, *([i] if i else []))
        _checks.count(f"The number of values of {response.name!r}", len(own), LEAST_RUNS)
        model = model_of(experiment, own, i, prior, surface)
        posterior = sample(model, rng, THOROUGH if model.plain else FINAL)
        posterior.convergence.warn_unless_agreed()
        found.append((posterior, Surrogate.of_one(experiment, response, posterior, own.y)))
    scores, slopes = (
        np.array([posterior.inclusion for posterior, _ in found]),
        np.zeros(len(two_level)),
    )
    for _, surrogate in found[::-1]:  # The first response has the last word on a sign.
        selected, signs = selection(surrogate)
        slopes[selected] = np.array(signs) * np.arange(len(selected), 0, -1)
    terms = sorted({term for posterior, _ in found for term in probable_terms(posterior) if term})
    best = scores.max(axis=0)
    slopes[experiment.region.many] = 0
    return oneshot.Selection(best, slopes, best > SELECTED_ABOVE, terms), scores, []


def _twins(runs: CollectedRuns, found: oneshot.Selection) -> list[str]:
    """Twins may also share a factor's evidence so that neither is selected."""
    x, space, groups = runs.data.x - runs.data.x.mean(axis=0), runs.experiment.space, []
    x /= np.linalg.norm(x, axis=0) + 1e-300
    for j in np.argsort(-found.scores, kind="stable")[: len(found.ranked) + 4]:
        group = np.flatnonzero(np.abs(x[:, j] @ x) > _TWINS).tolist()
        if len(group) > 1 and found.scores[j] > 0 and group not in groups:
            groups.append(group)
    return [
        f"The runs cannot tell {' and '.join(space.named(group))} apart, because they always move "
        "together. Any of them may be the active one: add runs in which they differ."
        for group in groups
    ]
