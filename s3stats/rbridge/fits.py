"""What R asks of fitted results, where that is more than one of their members."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Mask
from ..errors import StudyError
from ..experiment.responses import Responses
from ..experiment.space import FactorSpace, as_frame
from ..render.summary import Summary
from ..results import charts, round_charts
from ..results.base import Results
from ..results.bayes import BayesResults
from ..results.published import S3Results, posterior_coefficients
from ..results.screened import ScreenedResults
from ..results.split_plot import SplitPlotFit
from ..tabular.cells import as_text
from . import describe
from .codec import Frame, Vector
from .outcomes import as_told


def focus(fit: Results, /) -> dict[str, object]:
    """The fields in which one response's results differ from the joint ones."""
    fields: dict[str, object] = {"selected": Vector(fit.selected), "nobs": fit.nobs}
    if isinstance(fit, BayesResults):
        fields |= {"signs": Vector(fit.signs, "integer", fit.selected), "inclusion": fit.inclusion}
    return fields


def factors(fit: Results, /) -> dict[str, Vector]:
    space = fit.analysis.experiment.space
    return {
        "names": Vector(space.names),
        "categorical": Vector(space.named(space.categorical)),
        "selected": Vector(fit.selected),
        "analysed": Vector(fit.analysis.fits),
    }


def _labelled(settings: object, space: FactorSpace) -> pd.DataFrame:
    """An R factor's levels are text, but users give the numbers or flags that they came from."""
    frame = as_frame(settings).copy()
    for factor in space:
        if factor.name in frame and factor.levels and isinstance(factor.levels[0], str):
            frame[factor.name] = [_label(value, factor.levels) for value in frame[factor.name]]
    return frame


def _label(value: object, levels: Sequence[object]) -> object:
    if isinstance(value, bool):  # Version 0.1.0 spelled a flag as Python does.
        return str(value) if str(value) in levels else str(value).upper()
    return as_text(value) if _checks.is_number(value) else value


def _without_gaps(fit: Results, rows: object, needed: Sequence[int]) -> tuple[pd.DataFrame, Mask]:
    """With defaults in place of NA, and the rows that lack a factor on which the answer depends."""
    space, region = fit.analysis.experiment.space, fit.analysis.experiment.region
    frame = _labelled(rows, space)
    gaps = frame.isna()
    lacking = gaps[[name for name in space.named(needed) if name in frame]].any(axis=1)
    for name, default in zip(space.names, space.values(space.decode(region.default)), strict=True):
        if name in frame and (unknown := gaps[name] | lacking).any():
            frame[name] = frame[name].astype(object).mask(unknown, default)
    return frame, lacking.to_numpy()


def prediction(fit: Results, rows: object, alpha: float, /) -> pd.DataFrame:
    if rows is None:
        return fit.get_prediction().summary_frame(alpha).reset_index(drop=True)
    frame, lacking = _without_gaps(fit, rows, fit.analysis.fit.modelled)
    table = fit.get_prediction(frame).summary_frame(alpha).reset_index(drop=True)
    table.loc[lacking] = np.nan
    return table


def chance_of_failure(fit: ScreenedResults, rows: object, /) -> Floats | float:
    if rows is None:
        return fit.chance_of_failure()
    failure = fit.analysis.failure
    frame, lacking = _without_gaps(fit, rows, failure.drivers if failure else ())
    return np.where(lacking, np.nan, fit.chance_of_failure(frame))


def summary(fit: Results, notes: list[str], /, **arguments: Any) -> Summary:
    """With further ``notes`` on what only R knows."""
    made = fit.summary(**arguments)
    return replace(made, notes=[*notes, *made.notes])


def coefficients(fit: Any, alpha: float, method: str | None, /) -> pd.DataFrame:
    """Every column comes from the one method."""
    own = "posterior" if isinstance(fit, BayesResults) else "ols"
    ends, source = fit.conf_int(alpha, method or own), fit
    if isinstance(fit, S3Results) and method == "posterior":
        draws = posterior_coefficients(fit.record, fit.analysis)
        table = pd.DataFrame({"estimate": draws.mean(0), "std.error": draws.std(0)}, ends.index)
    else:
        if isinstance(fit, BayesResults) and method == "ols":
            source = fit.record.least_squares(fit.analysis.fit.sample, fit.analysis.fit.terms)
        table = pd.DataFrame({"estimate": source.params, "std.error": source.bse}).loc[ends.index]
    table["statistic"] = table["estimate"] / table["std.error"]
    if (method or own) == "ols":
        if isinstance(fit.analysis.fit, SplitPlotFit):
            table["df"] = source.df_terms
        table["p.value"] = source.pvalues
    table[["conf.low", "conf.high"]] = ends
    return table.rename_axis("term")


def _with_factors(table: pd.DataFrame, space: FactorSpace) -> Frame:
    """A table of settings and further numbers, with the column types of a run sheet."""
    settings = np.column_stack(
        [kind.settings(table[name]) for name, kind in zip(space.names, space.kinds, strict=True)]
    )
    further = table.iloc[:, len(space) :].items()  # Those of a list of candidates may be text.
    rest = {name: c.to_numpy() if c.dtype.kind == "f" else c.tolist() for name, c in further}
    return describe.settings(space, settings, rest)


def recommend(fit: Results, /, response: Responses | None = None, hold: object = None) -> Frame:
    space = fit.analysis.experiment.space
    held = _labelled(hold, space).to_dict("records")[0] if hold else None
    return _with_factors(as_frame(fit.recommend(response, held)), space)


def pareto(fit: Results, /) -> Frame:
    return _with_factors(fit.pareto(), fit.analysis.experiment.space)


def compare(fit: ScreenedResults, runs: pd.DataFrame, alpha: float, /) -> pd.DataFrame:
    experiment = fit.analysis.experiment
    table = fit.compare(as_told(_labelled(runs, experiment.space), experiment.responses), alpha)
    if "run" in runs:
        table.insert(0, "run", runs["run"].to_numpy()[table.index])
    return table.reset_index(drop=True)


def confirmation(fit: ScreenedResults, alpha: float, /) -> pd.DataFrame | None:
    table = fit.confirmation_at(alpha)
    return None if table is None else table.reset_index()


def profiler(fit: Results, /) -> dict[str, str]:
    made = fit.profiler()
    return {"html": made.as_html(), "frame": made.as_frame()}


def plot_data(fit: Results, name: str, /, *arguments: object) -> object:
    if name == "transform" and isinstance(fit, BayesResults):
        raise _checks.refusal("which", "another plot for a Bayesian fit", name)
    if name not in ("status", "scores", "round_correlations", "progress"):
        return describe.chart(getattr(charts, name)(fit.analysis, *arguments))
    if not isinstance(fit, ScreenedResults):
        raise StudyError("That plot needs screening rounds.")
    return describe.chart(getattr(round_charts, name)(fit.record.procedure, *arguments))
