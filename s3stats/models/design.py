"""A supersaturated design on its own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, stream
from ..designs import criteria
from ..designs.exchange import MAX_RUNS
from ..designs.search import default_starts, search
from ..errors import InputError
from ..experiment.region import Region
from ..experiment.space import FactorSpace
from ..procedures.specification import Interactions, make_criterion
from ..render.draw import Axes, Figure, draw
from ..render.summary import Summary, Table
from ..results.round_charts import correlations
from ..tabular.sources import Factors, factor_space

MAX_WORK = 2e10  # About a minute's.
_MEANINGS = {
    "criterion": "Value of the criterion",
    "es2": "E(s²)",
    "ues2": "UE(s²), with the intercept",
    "ues": "UE(s)",
    "var_s": "Var(s), with the intercept",
    "efficiency": "UE(s²) efficiency, at least",
    "max_abs_s": "Largest |s|",
    "welch_bound": "Welch bound on it",
    "mean_s": "Mean s",
    "min_s": "Least s",
    "negative_pairs": "Negative pairs",
    "aliased_pairs": "Fully aliased pairs",
    "max_imbalance": "Largest column sum",
}


@dataclass(frozen=True, repr=False, eq=False)
class Design:
    """``matrix`` holds ±1, one row a run, in random order."""

    matrix: Floats
    starts: int
    seed: int
    _space: FactorSpace
    _criterion: criteria.Criterion

    def __repr__(self) -> str:
        n, p = self.matrix.shape
        return f"<Design: {n} runs, {p} factors, {self._criterion.name}>"

    @property
    def frame(self) -> pd.DataFrame:
        """The runs in natural units."""
        return self._space.frame(self._space.decode(self.matrix))

    @property
    def quality(self) -> pd.Series:
        """Measures of the column inner products s, with declared directions turned upwards."""
        x = self.matrix * Region(self._space).orientation
        s, full = criteria.inner_products(x), criteria.inner_products(criteria.with_intercept(x))
        mean_square, bound = np.mean(full**2), criteria.least_mean_square(len(x), x.shape[1] + 1)
        measures = criteria.cone_measures(x) | {
            "criterion": self._criterion.evaluate(x)[1],
            "es2": np.mean(s**2),
            "ues2": mean_square,
            "ues": full.mean(),
            "var_s": full.var(),
            "efficiency": bound / mean_square if mean_square else 1.0,
            "aliased_pairs": np.sum(np.abs(s) == len(x)),
            "max_imbalance": np.abs(x.sum(axis=0)).max(),
        }
        return pd.Series({name: float(measures[name]) for name in _MEANINGS})

    def summary(self) -> Summary:
        quality, (n, p), notes = self.quality, self.matrix.shape, []
        facts = {"Runs": n, "Factors": p, "Criterion": self._criterion.name}
        facts |= {"Starts": self.starts, "Seed": self.seed}
        if quality["aliased_pairs"]:
            notes.append("Some factors have the same column, so no analysis can tell them apart.")
        if quality["max_imbalance"] == n:
            notes.append("Some factor never varies. Use more runs, or balanced=True with es2.")
        if self._criterion.evaluate(self.matrix * Region(self._space).orientation)[0]:
            notes.append("No design was found with a positive mean s and an efficiency of 0.8.")
        tables = [Table.of_facts("", facts), Table.of_facts("Quality", quality.rename(_MEANINGS))]
        return Summary("Two-level design", tables, notes)

    def plot_correlations(self, ax: Axes | None = None) -> Figure:
        return draw(correlations(self.matrix, self._space.names), ax)


def design(
    n: int,
    factors: Factors,
    criterion: str = "welch",
    starts: int | None = None,
    seed: int | None = None,
    *,
    cone_penalty: float = criteria.CONE_PENALTY,
    interactions: Interactions = (),
    balanced: bool = False,
) -> Design:
    """A two-level design of ``n`` runs, by coordinate exchange.

    Parameters
    ----------
    n : int
    factors : int, list, dict, DataFrame or path
    criterion : {"welch", "es2", "varsplus"}
    starts : int, optional
        Random starts. Beyond the first, each also buys ten attempts to improve the best design.
        By default from 500 for small designs to 1 for large ones.
    seed : int, optional
    cone_penalty : float
        λ in the Welch criterion.
    interactions : list of pairs of names
        Known interactions to protect, by the paper's φ⁺ criterion.
    balanced : bool
        With ``"es2"``: give each factor equally many runs at each level.

    Examples
    --------
    >>> design(12, 11, "es2", balanced=True, seed=1).quality["es2"].item()
    0.0
    """
    space = factor_space(factors)
    n, p = _checks.count("n", n, 2, MAX_RUNS), _checks.count("The number of factors", len(space), 2)
    chosen = make_criterion(space, criterion, cone_penalty, interactions)
    if _checks.flag("balanced", balanced) and criterion != "es2":
        raise InputError("balanced=True needs criterion='es2'.")
    if n * p * (n + p) > MAX_WORK:
        raise InputError(
            f"{n:,} runs of {p:,} factors are past the limit: runs × factors × (runs + factors) "
            f"may be {MAX_WORK:.0e}."
        )
    if Region(space).many.any():
        raise InputError("A two-level design cannot take a factor with more levels. Use BayesS3.")
    if measured := [factor.name for factor in space if factor.measured]:
        raise InputError(f"{measured[0]!r} is measured, so no design can set it. Leave it out.")
    starts = default_starts(n, p) if starts is None else _checks.count("starts", starts)
    seed = _checks.seed_or_fresh(seed)
    rng = stream(seed)
    matrix = rng.permutation(search(n, p, chosen, starts, rng, balanced))
    return Design(matrix * Region(space).orientation, starts, seed, space, chosen)
