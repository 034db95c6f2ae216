"""What passes, counts and limits change in the summary."""

import numpy as np

from .._checks import listing
from ..render.words import show
from .analysis import Analysis
from .fit import Sample
from .posterior import PosteriorFit


def fit_facts(fit: PosteriorFit) -> dict[str, object]:
    """Only the measures of fit that have a meaning for this kind of result."""
    sample, facts = fit.sample, {}
    if not sample.single_trials and not sample.data.side.any():
        facts["R²"] = fit.rsquared
    if sample.response.kind == "number":
        return facts | {"Noise sd": fit.scale**0.5}
    if sample.single_trials or not np.ptp(sample.y):
        return dict(facts)
    law = "binomial" if sample.response.kind == "binary" else "Poisson"
    return facts | {"Spread": f"{show(dispersion(fit), 2)} times the {law} variance"}


def dispersion(fit: PosteriorFit) -> float:
    """The variance of a run about its mean, over what sampling alone would give."""
    mean, size = fit.fitted.to_numpy(), fit.sample.usual_size
    sampling = mean * (1 - mean) if fit.sample.response.kind == "binary" else mean
    return float(fit.scale / np.mean(sampling / size))


def all_passed(sample: Sample) -> bool:
    wanted = sample.response.kind == "binary" and sample.response.goal != "minimize"
    return wanted and bool((sample.y == 1).all())


def alike_note(sample: Sample, named: bool) -> str:
    """Empty unless every run gave the same result."""
    name = sample.response.name if named else "The response"
    y, side, kind = sample.y, sample.data.side[:, 0], sample.response.kind
    if side.all() and not np.ptp(side):
        where = "below" if side[0] < 0 else "above"
        return f"{name} was {where} its limit in every run, so no setting is known to be better."
    if np.ptp(y) or side.any():
        return ""
    if kind == "binary" and y[0] in (0, 1):
        which = "every" if y[0] else "no"
        return f"{name} was a pass in {which} run, so no setting is known to be better."
    return f"{name} never varied: it was {show(float(y[0]))} every time."


def beyond_measure(analysis: Analysis, fit: PosteriorFit) -> bool:
    """Whether the prediction at the recipe lies past a limit, where no value was ever read."""
    y, side = fit.sample.y, fit.sample.data.side[:, 0]
    if analysis.best is None or not side.any():
        return False
    predicted = fit.mean(analysis.best[None])[0]
    return bool((predicted < y.min() and -1 in side) or (predicted > y.max() and 1 in side))


def kind_notes(analysis: Analysis, fit: PosteriorFit) -> list[str]:
    sample, notes = fit.sample, []
    scale = {"binary": "the chance of a pass, from 0 to 1", "count": "the mean count"}
    if sample.response.kind in scale:
        notes.append(f"Figures for {fit.name} are {scale[sample.response.kind]}.")
    side = sample.data.side[:, 0]
    if side.any() and not side.all():
        beyond = beyond_measure(analysis, fit)
        notes.append(
            f"{fit.name} is known only to lie beyond a limit in run "
            f"{listing(sample.index[side != 0])}. The model allows for that, and those runs have "
            "no residual."
            + " The prediction at the recipe lies beyond all that could be measured."
            * beyond
        )
    return notes
