"""Surfaces as R keeps them: with their runs, coding, terms and best setting all settled.

Rules for reading data and choosing terms may change. A saved fit never goes through them again.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import StudyFileError
from ..experiment.constraints import Constraints, Mixture, as_constraints
from ..experiment.factors import Factor, stated
from ..experiment.responses import Responses, as_responses
from ..experiment.space import FactorSpace
from ..models.surface_fitter import Selection, SurfaceFitter
from ..results.surface import SurfaceResults
from ..tabular.data import Dataset, read_data
from ..tabular.sources import Factors, factor_space

VERSION = 1
_NOT_KEPT = ("space", "results")


class Kept(NamedTuple):
    results: SurfaceResults
    model: bytes  # For ``reopen``.
    dropped: list[str]  # Notes on the terms that the formula has, and the fit lacks.


def chosen_factors(names: list[str], ranges: Factors | None) -> Factors:
    if ranges is None:
        return names
    space = factor_space(ranges)
    return space[space.positions(names, "formula")]


def fit_and_keep(
    data: pd.DataFrame,
    rows: list[str],
    names: list[str],
    response: Responses,
    goal: str = "maximize",
    factors: Factors | None = None,
    block: str | None = None,
    whole_plot: str | None = None,
    constraints: Constraints = (),
    terms: Sequence[Sequence[str]] | None = None,
    select: Selection = None,
    check_totals: bool = True,
    weights: Sequence[float] | None = None,
) -> Kept:
    """As ``ResponseSurface``, with ``weights`` for the rows as ``lm`` has them."""
    responses, rules = as_responses(response, goal), as_constraints(constraints)
    numbered = all(row.isdecimal() for row in rows)
    dataset = read_data(
        data.set_axis([int(row) for row in rows] if numbered else rows),
        responses,
        chosen_factors(names, factors),
        block,
        whole_plot=whole_plot,
        constraints=rules if check_totals else (),
    )
    own_weights = None if weights is None else np.array(weights)[dataset.rows]
    fitter = SurfaceFitter(dataset, responses, rules, terms, weights=own_weights)
    chosen = fitter.choose(select)
    results = fitter.results(chosen)
    model = {
        "version": VERSION,
        "factors": [stated(factor) for factor in dataset.space],
        "runs": {key: value for key, value in vars(dataset).items() if key not in _NOT_KEPT},
        "mixtures": [vars(mixture) for mixture in fitter.seen],
        "pairs": terms,
        "weights": own_weights,
        "terms": chosen,
        "best": results.analysis.best,
    }
    text = json.dumps(model, default=lambda array: array.tolist())
    return Kept(results, text.encode(), fitter.dropped_notes(chosen))


def reopen(
    model: bytes, response: Responses, goal: str = "maximize", constraints: Constraints = ()
) -> SurfaceResults:
    kept = json.loads(model)
    if kept["version"] > VERSION:
        raise StudyFileError("This surface was saved by a newer s3stats. Upgrade to use it.")
    runs = kept["runs"]
    runs |= {key: np.array(runs[key]) for key in ("settings", "outcomes", "block", "setup")}
    fitter = SurfaceFitter(
        Dataset(FactorSpace(Factor(**factor) for factor in kept["factors"]), **runs),
        as_responses(response, goal),
        as_constraints(constraints),
        kept.get("pairs"),
        seen=[Mixture(**mixture) for mixture in kept["mixtures"]],
        weights=np.array(kept["weights"]) if kept.get("weights") else None,
    )
    terms = {name: list(map(tuple, own)) for name, own in kept["terms"].items()}
    return fitter.results(terms, np.array(kept["best"]))
