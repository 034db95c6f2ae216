"""One-shot screening of runs already made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import indicators, standardize, stream
from ..errors import InputError
from ..experiment.region import Region
from ..posterior.prior import Prior
from ..posterior.sampler import THOROUGH, sample
from ..procedures.base import Data
from ..procedures.bayes import SELECTED_ABOVE
from ..procedures.blueprints import stated_probabilities
from ..render.summary import Summary, Table
from ..screening import oneshot
from ..surface.terms import term_order
from ..tabular.data import Dataset, read_data
from ..tabular.read import Source
from ..tabular.sources import Factors

METHODS = (*oneshot.METHODS, "bayes")
_MEASURES = {
    "sis": "absolute correlation with the response",
    "stability": "share of half-samples in which the lasso chose the factor",
    "bayes": "posterior probability that the factor is in any term",
}
_LEAST_RUNS = 4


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
        notes = [f"The score is the {measure}. The best factors not selected are shown too."]
        return Summary(
            "One-shot screening", [Table.of_facts("", facts), Table("Factors", table)], notes
        )


def screen(
    data: Source,
    response: str = "y",
    method: str = "lasso",
    block: str | None = None,
    seed: int | None = None,
    *,
    factors: Factors | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    exclude: Sequence[str] = (),
    **options: Any,
) -> Screening:
    """Select factors from one batch of runs.

    Parameters
    ----------
    data : DataFrame or path
    response : str
    method : str
        ``"lasso"``, ``"elasticnet"``, ``"adaptive_lasso"``, ``"scad"``, ``"sis"``, ``"ols"``,
        ``"stability"``, ``"gds"``, ``"gds_arm"`` or ``"bayes"``.
    block : str, optional
        A column of block labels, whose shifts are taken out first.
    seed : int, optional
    factors : list, dict, DataFrame or path, optional
        By default every other column, coded from its lowest and highest value.
    exclude : list of names
        Columns that are not factors.
    encoding, decimal : str, optional
        For a file whose code page or decimal mark is ambiguous.
    **options
        ``rule`` (``"min"``, ``"1se"``, ``"bic"``, ``"ebic"``) and ``most`` for the lasso; ``top``
        for SIS and OLS; ``subsamples`` and ``threshold`` for stability selection; ``prefilter``
        for GDS-ARM; ``prior`` for Bayes.

    Examples
    --------
    >>> from s3stats import design
    >>> runs = design(16, 20, seed=1).frame
    >>> screen(runs.assign(y=3 * runs["x4"] + runs["x9"]), method="gds").selected[0]
    'x4'
    """
    _checks.choice("method", method, METHODS)
    seed = _checks.seed_or_fresh(seed)
    runs = read_data(
        data, [response], factors, block, without=exclude, encoding=encoding, decimal=decimal
    )
    if len(runs.outcomes[:, 0]) - runs.block.max() < _LEAST_RUNS:
        raise InputError(
            f"Screening needs {_LEAST_RUNS} runs or more, and one more for each further block."
        )
    if method == "bayes":
        found, unit = _bayes(runs, stream(seed), options), 1.0
    else:
        found = oneshot.select(
            method, runs.x, runs.outcomes[:, 0], indicators(runs.block), stream(seed), **options
        )
        unit = 1.0 if method in oneshot.UNITLESS else standardize(runs.outcomes[:, 0])[1]
    space, ranked = runs.space, found.ranked
    return Screening(
        method=method,
        selected=space.named(ranked),
        scores=pd.Series(found.scores * unit, space.names, name="score"),
        signs=pd.Series(np.sign(found.slopes[ranked]), space.named(ranked), dtype=int, name="sign"),
        terms=space.labels(found.terms or [(j,) for j in ranked]),
        nobs=len(runs.outcomes[:, 0]),
        seed=seed,
    )


def _bayes(runs: Dataset, rng: np.random.Generator, options: dict[str, Any]) -> oneshot.Selection:
    if unknown := [name for name in options if name != "prior"]:
        raise InputError(f"method='bayes' has no option {unknown[0]!r}. It takes prior.")
    region = Region(runs.space)
    # Where a factor had only two levels, its square cannot be told from the intercept.
    two_level = np.array([len(np.unique(column)) <= 2 for column in runs.x.T])
    prior = Prior.default(two_level, stated_probabilities(runs.space, options.get("prior")))
    blocks = replace(Data.of(runs.x, runs.outcomes[:, 0]), batch=runs.block).all_blocks
    draws = sample(runs.x, runs.outcomes[:, 0], blocks, prior, region.direction, rng, THOROUGH)
    draws.convergence.warn_unless_agreed()
    slopes = np.array([draws.means.get((j,), 0.0) for j in range(len(region))])
    terms = [t for t in draws.surface_terms if t and draws.probabilities[t] > SELECTED_ABOVE]
    chosen = draws.inclusion > SELECTED_ABOVE
    return oneshot.Selection(draws.inclusion, slopes, chosen, sorted(terms, key=term_order))
