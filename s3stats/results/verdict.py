"""Whether the confirmation runs at the present recipe bear it out."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from .._checks import listing
from .._numeric import Floats, Ints
from ..experiment.responses import Response, goal_of
from ..procedures.base import Data
from ..render.words import show
from .analysis import Analysis
from .comparison import outside, signs, slack
from .fit import BAND
from .record import Record

Expected = Mapping[str, Mapping[str, float]]
# The shares of the runs that may fall outside a 95% interval, and that may fail, by bad luck.
_MOST_OUTSIDE, _MOST_FAILED = 1 / 3, 1 / 4
_UNLIKELY = 0.05  # Passes or counts that are rarer than this contradict a rate.
_ADVICE = {
    "confirmed": "use the recipe.",
    "missed": "do not use the recipe yet. Extend the study, which then learns from these runs too.",
    "incomplete": "measure what is missing, and tell the confirmation sheet again.",
}


class Verdict(NamedTuple):
    word: Literal["confirmed", "missed", "incomplete"]
    reasons: list[str]

    @property
    def next_step(self) -> str:
        return _ADVICE[self.word]

    def __str__(self) -> str:
        return " ".join([f"Confirmation: {self.word}.", *self.reasons])


def judge(record: Record, expected: Expected, analysis: Analysis) -> Verdict | None:
    """``None`` until a run at this recipe is told. A response that is only recorded has no say."""
    runs, experiment = record.confirmations, record.procedure.experiment
    if not len(runs.ids):
        return None
    failed, lost = runs.data.failed, np.isin(runs.ids, record.lost)
    misses: list[str] = []
    gaps: list[str] = []
    asides: list[str] = []
    for i, response in enumerate(experiment.responses):
        if response.goal == "record":
            continue
        measured, row = ~np.isnan(runs.data.outcomes[:, i]), expected.get(response.name, {})
        if (lacking := ~measured & ~failed & ~lost).any():
            gaps.append(f"{response.name} is not measured in run {listing(runs.ids[lacking])}.")
        if not measured.any():
            continue
        data, room = runs.data.of_response(i), slack(record.procedure.data.of_response(i))
        misses += _beyond_limits(response, data, runs.ids[measured], room)
        if "run_low" not in row:
            optimised = goal_of(response).optimised
            gaps += [f"{response.name} has too few values for a prediction."] * optimised
            continue
        band = np.tile([row[name] for name in BAND], (len(data), 1))
        if experiment.region.measured.any():  # Each run met other conditions than the recipe's.
            band = analysis.forecast(response.name).band(data.x)
        missed, remark = _against_prediction(response, data, band, room)
        (misses if missed else asides).extend(filter(None, [remark]))
    if failed.any():
        failures = f"Run {listing(runs.ids[failed])} failed."
        (misses if failed.sum() > _MOST_FAILED * np.sum(~lost) else asides).append(failures)
    if lost.any():
        (gaps if lost.all() else asides).append(f"Run {listing(runs.ids[lost])} was lost.")
    if runs.waiting:
        gaps.append(f"Run {listing(runs.waiting)} is not told yet.")
    if misses or gaps:
        return Verdict("missed" if misses else "incomplete", [*misses, *gaps, *asides])
    borne_out = f"The runs at this recipe ({listing(runs.ids[~lost])}) bear the prediction out."
    return Verdict("confirmed", [borne_out, *asides])


def _against_prediction(
    response: Response, data: Data, band: Floats, room: float
) -> tuple[bool, str]:
    """Whether the runs miss it, and anything that there is to say."""
    if response.kind == "binary" and response.trials is None:  # One run's interval is 0 to 1.
        mean, low, high = band[:, :3].mean(axis=0)
        rare = _contradicts(response, data, mean, mean, _UNLIKELY / 2)
        missed = rare and not low <= np.average(data.y, weights=data.size[:, 0]) <= high
        missed = missed or (mean > 0.5 and not data.y.any())
        return missed, f"{_tally(response, data)}, where a chance of {mean:.0%} was predicted."
    y, side, low, high = data.y, data.side[:, 0], band[:, 3] - room, band[:, 4] + room
    if not (strays := outside(y, side, low, high)).any():
        return False, ""
    alike = not np.ptp(band, axis=0).any()
    ends = f", {show(float(band[0, 3]))} to {show(float(band[0, 4]))}" if alike else ""
    remark = (
        f"{strays.sum()} of {len(y)} confirmation runs fell outside the prediction interval for "
        f"{response.name}{ends}."
    )
    on_average = not side.any() and not low.mean() <= y.mean() <= high.mean()
    if strays.sum() > _MOST_OUTSIDE * len(y) or on_average:
        return True, remark
    return False, f"{remark} One in twenty does so by chance."


def _beyond_limits(response: Response, data: Data, ids: Ints, room: float) -> list[str]:
    (low, high), y, side = goal_of(response).limits, data.y, data.side[:, 0]
    missing = f"{response.name} misses its goal ({goal_of(response)})"
    if response.kind != "number" and not side.any():  # The goal is a rate.
        rare = _contradicts(response, data, low, high, _UNLIKELY)
        return [f"{missing}: {_tally(response, data)}."] * rare
    broken = outside(y, side, low - room, high + room)
    broken |= ((side < 0) & (y <= low)) | ((side > 0) & (y >= high))
    if not broken.any():
        return []
    values = map(str.__add__, signs(side[broken]), map(show, y[broken].tolist()))
    return [f"{missing} in run {listing(ids[broken])}, with {listing(values)}."]


def _totals(data: Data) -> tuple[int, int]:
    """The passes and the trials, or the events and the counts that were made."""
    return round(float(data.y @ data.size[:, 0])), round(data.size.sum())


def _tally(response: Response, data: Data) -> str:
    total, size = _totals(data)
    if response.kind == "binary":
        return f"{response.name} passed in {total} of {size}"
    return f"{response.name} averaged {show(total / size)}"


def _contradicts(response: Response, data: Data, low: float, high: float, level: float) -> bool:
    """Whether the total is too small for the rate ``low``, or too large for ``high``."""
    from scipy.stats import binom, poisson

    (total, size), binary = _totals(data), response.kind == "binary"
    least, most = np.clip([low, high], 0, 1 if binary else 1e15)
    below, above = (binom(size, rate) if binary else poisson(size * rate) for rate in (least, most))
    return bool(below.cdf(total) < level or above.sf(total - 1) < level)


def other_recipe_notes(record: Record) -> list[str]:
    if not (others := record.confirmations.elsewhere):
        return []
    return [
        f"Confirmation run {listing(others)} was made at other settings than the present recipe, "
        "and says nothing of it."
    ]
