"""Whether the confirmation runs at the present recipe bear it out."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from .._checks import listing
from .._numeric import Floats, Ints
from ..experiment.responses import Response, goal_of
from ..render.words import show
from .record import Record

Expected = Mapping[str, Mapping[str, float]]
# The shares of the runs that may fall outside a 95% interval, and that may fail, by bad luck.
_MOST_OUTSIDE, _MOST_FAILED = 1 / 3, 1 / 4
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


def judge(record: Record, expected: Expected) -> Verdict | None:
    """``None`` until a run at this recipe is told. A response that is only recorded has no say."""
    runs, experiment = record.confirmations, record.procedure.experiment
    if not len(runs.ids):
        return None
    failed = np.isin(runs.ids, record.failed)
    misses, gaps, strays = [], [], {}
    for i, response in enumerate(experiment.responses):
        if response.goal == "record":
            continue
        y, row = runs.data.outcomes[:, i], expected.get(response.name, {})
        slack = 1e-6 * np.abs(record.procedure.data.of_response(i).y).max(initial=0)
        if (lacking := np.isnan(y) & ~failed).any():
            gaps.append(f"{response.name} is not measured in run {listing(runs.ids[lacking])}.")
        if np.isnan(y).all():
            continue
        misses += _beyond_limits(response, y, runs.ids, slack)
        if "run_low" not in row and goal_of(response).optimised:
            gaps.append(f"{response.name} has too few values for a prediction.")
        low, high = row.get("run_low", -np.inf) - slack, row.get("run_high", np.inf) + slack
        outside, count = (y < low) | (y > high), np.sum(~np.isnan(y))
        if outside.any():
            strays[response.name] = (
                f"{outside.sum()} of {count} confirmation runs fell outside the prediction "
                f"interval for {response.name}, {show(row['run_low'])} to {show(row['run_high'])}."
            )
        if outside.sum() > _MOST_OUTSIDE * count or not low <= np.nanmean(y) <= high:
            misses.append(strays.pop(response.name))
    asides = [f"{stray} One in twenty does so by chance." for stray in strays.values()]
    if failed.any():
        failures = f"Run {listing(runs.ids[failed])} failed."
        (misses if failed.sum() > _MOST_FAILED * len(failed) else asides).append(failures)
    if runs.waiting:
        gaps.append(f"Run {listing(runs.waiting)} is not told yet.")
    if misses or gaps:
        return Verdict("missed" if misses else "incomplete", [*misses, *gaps, *asides])
    borne_out = f"The runs at this recipe ({listing(runs.ids)}) bear the prediction out."
    return Verdict("confirmed", [borne_out, *asides])


def _beyond_limits(response: Response, y: Floats, ids: Ints, slack: float) -> list[str]:
    low, high = goal_of(response).limits
    broken = (y < low - slack) | (y > high + slack)
    if not broken.any():
        return []
    return [
        f"{response.name} misses its goal ({goal_of(response)}) in run {listing(ids[broken])}, "
        f"with {listing(show(float(value)) for value in y[broken])}."
    ]


def other_recipe_notes(record: Record) -> list[str]:
    if not (others := record.confirmations.elsewhere):
        return []
    return [
        f"Confirmation run {listing(others)} was made at other settings than the present recipe, "
        "and says nothing of it."
    ]
