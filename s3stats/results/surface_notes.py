"""What a least-squares fit says about itself: its facts, coefficients and faults."""

import numpy as np
import pandas as pd

from .._checks import listing
from .._numeric import Floats
from ..render.words import show
from .canonical import canonical, curved_factors
from .least_squares import LeastSquaresFit

_FEW_DF = 3


def has_shape(fit: LeastSquaresFit) -> bool:
    """Without inside settings, nothing is known of the curvature."""
    return any(len(np.unique(fit.sample.x[:, j])) > 2 for j in curved_factors(fit))


def fit_facts(fit: LeastSquaresFit, best: Floats | None) -> dict[str, object]:
    facts: dict[str, object] = {"R²": fit.rsquared}
    if fit.sample.data.setup.any():
        facts["Residual sd"] = (
            f"{show(fit.scale**0.5)} within whole plots, {show(fit.between**0.5)} between (REML)"
        )
    else:
        facts["Residual sd"] = f"{show(fit.scale**0.5) or 'unknown'} on {fit.df_resid:g} df"
    lack = fit.lack_of_fit()
    if not np.isnan(lack.pvalue):
        test = f"F({lack.df_lack}, {lack.df_pure}) = {show(lack.fvalue, 3)}"
        facts["Lack of fit"] = f"{test}, p = {show(lack.pvalue, 3)}"
    if best is not None and has_shape(fit):
        facts["Shape"] = canonical(fit, best).shape
    return facts


def coefficient_table(fit: LeastSquaresFit, alpha: float) -> pd.DataFrame:
    interval, level = fit.conf_int(alpha), f"{100 * (1 - alpha):g}%"
    table = pd.DataFrame({"estimate": fit.params, "std err": fit.bse})
    if fit.sample.data.setup.any():
        table["df"] = fit.df_terms.round(2)
    if not fit.exact:
        table["t"], table["p-value"] = fit.params / fit.bse, fit.pvalues
    table[f"{level} low"], table[f"{level} high"] = interval["lower"], interval["upper"]
    return table.reset_index(names="term")


def fit_notes(fit: LeastSquaresFit) -> list[str]:
    notes = [note for note in (_aliasing(fit), _curvature(fit)) if note]
    if fit.exact and np.ptp(fit.sample.y) and fit.df_resid:
        notes.append("The fit is exact, so tests and intervals say nothing about noise.")
    if fit.df_resid < _FEW_DF:
        notes.append(
            f"Only {fit.df_resid:g} residual degrees of freedom: the noise is poorly estimated, "
            "and the model's faults would not show. Add runs, or fit fewer terms."
        )
    if fit.lack_of_fit().pvalue < 0.01:
        notes.append(_lack_of_fit(fit))
    if len(outliers := fit.outliers(0.01)):
        runs = [f"{run} (t = {t:.1f})" for run, t in outliers.items()]
        notes.append(f"Outlying run: {listing(runs)}. Check the entry, and the run.")
    return notes


def _aliasing(fit: LeastSquaresFit) -> str:
    """A square that nobody tried to measure is not worth a note, and a shared one has its own."""
    pairs = [
        f"{label} (with {listing(mix, 4)})"
        for label, (term, mix) in fit.aliases.items()
        if len(set(term)) == len(term)
        or (term[0] not in fit.unassigned and len(np.unique(fit.sample.x[:, term[0]])) > 2)
    ]
    if not pairs:
        return ""
    return (
        f"Aliased, and so not estimated: {listing(pairs)}. The terms in brackets carry these "
        "effects as well as their own. More runs are needed to part them."
    )


def _curvature(fit: LeastSquaresFit) -> str:
    if not fit.unassigned:
        return ""
    space, shared = fit.space, fit.unassigned
    axial = [
        f"{space.names[j]} = {show(space.low[j], 8)} and {show(space.high[j], 8)}" for j in shared
    ]
    centre = [f"{space.names[j]} = {show(space.middle[j], 8)}" for j in shared]
    x = fit.region.default[None].copy()
    x[:, shared] = fit.region.middle[shared]
    return (
        f"The curvature cannot be assigned to one of {listing(space.named(shared))}: their squares "
        "are aliased, and the one in the table stands for them all. So no inside setting is "
        f"recommended for them, although the centre gives {show(float(fit.mean(x)[0]))}. Axial "
        f"runs would settle it. From the centre ({listing(centre)}), move one factor at a time: "
        f"{'; '.join(axial)}."
    )


def _lack_of_fit(fit: LeastSquaresFit) -> str:
    lead = "Lack of fit: repeated runs agree with each other better than with the model."
    repeats = len(fit.sample.x) - len(np.unique(fit.sample.x, axis=0))
    causes = "surface is not quadratic, or a factor is missing."
    if not repeats:
        return f"{lead} Either the {causes}"
    return (
        f"{lead} The repeats may not be independent: if one run was measured several times, enter "
        f"its mean once. If each was made afresh, the {causes}"
    )
