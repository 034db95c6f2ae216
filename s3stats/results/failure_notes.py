"""What the summary says of failed runs."""

import numpy as np
import pandas as pd

from .._checks import listing
from .._numeric import Floats
from ..render.summary import Table
from ..render.words import chance_text, show
from .analysis import Analysis
from .failure import RISKY, FailureFit

TITLE = "Where runs fail"
_TOWARDS = 0.05  # A rise in the chance of failure that makes a step one towards it.
_CLEAR = 0.9
_FEW = 4  # Fewer failures than this can hardly show a pattern.


def failure_facts(analysis: Analysis) -> dict[str, object]:
    if analysis.failure is None or analysis.best is None:
        return {}
    chance = analysis.failure.mean(analysis.best[None])[0]
    return {"Chance of failure": f"{chance_text(chance)} at the recipe"}


def failure_tables(analysis: Analysis) -> list[Table]:
    """Each factor that drives failure, with its riskiest and safest setting over the runs made."""
    failure, space = analysis.failure, analysis.experiment.space
    if failure is None or not failure.drivers:
        return []
    rows = []
    for j in failure.drivers:
        settings, chances = _profile(analysis, failure, j)
        ends = [
            f"{chance_text(chances[i])} at {show(space.values(space.decode(settings[i]))[j])}"
            for i in (chances.argmin(), chances.argmax())
        ]
        rows.append((space.names[j], round(float(failure.posterior.inclusion[j]), 3), *ends))
    columns = ["factor", "probability", "least chance", "most chance"]
    title = f"{TITLE} (averaged over the other factors' settings in the runs)"
    return [Table(title, pd.DataFrame(rows, columns=columns))]


def _profile(analysis: Analysis, failure: FailureFit, j: int) -> tuple[Floats, Floats]:
    """A run for each of some settings of one factor, and the mean chance of failure there."""
    runs = failure.runs.x[:: len(failure.runs) // 40 + 1]
    values = analysis.experiment.region.options(j, 5)
    if analysis.experiment.region.many[j]:
        values = values[np.isin(values, failure.runs.x[:, j])]
    points = np.tile(runs, (len(values), 1, 1))
    points[:, :, j] = values[:, None]
    chances = failure.mean(points.reshape(-1, runs.shape[1])).reshape(len(values), -1)
    return points[:, 0], chances.mean(axis=1)


def failure_notes(analysis: Analysis) -> list[str]:
    if (failure := analysis.failure) is None:
        return []
    count, space = int(failure.runs.failed.sum()), analysis.experiment.space
    share, notes = f"{count} of {len(failure.runs)} runs failed", [*risk_warnings(analysis)]
    if failure.drivers:
        allowing = " The recipe allows for that." * bool(analysis.worth and analysis.moved)
        drivers = listing(space.named(failure.drivers))
        sure = failure.posterior.inclusion[failure.drivers].min() > _CLEAR
        verb = "depends" if sure else "probably depends"
        notes.append(f"{share}, and failure {verb} on {drivers}.{allowing}")
    elif count >= _FEW:
        notes.append(
            f"{share}, but no one factor stands out as the cause. If any of them was an accident, "
            "mark it as lost."
        )
    return notes


def too_few_note(results: int, runs: int) -> str:
    return f"{results} of {runs} runs gave a result, which is too few for a recipe."


def risk_warnings(analysis: Analysis) -> list[str]:
    failure, best = analysis.failure, analysis.best
    if failure is None or best is None:
        return []
    if analysis.worth is None and failure.surrounds(best):
        return [
            "The recipe lies among failed runs, and may well fail too: S3 leaves them out. BayesS3 "
            "learns where runs fail. To go on under it with all the runs, extend the study."
        ]
    if analysis.worth is not None and failure.risk(best[None])[0] > RISKY:
        chance = chance_text(failure.mean(best[None])[0])
        return [f"A run at the recipe may well fail: the chance is {chance}. Confirm it first."]
    return []


def leads_to_failure(analysis: Analysis, j: int, end: int) -> bool:
    """Whether runs get likelier to fail towards this end of a factor's range, or beyond it."""
    if (failure := analysis.failure) is None:
        return False
    region, x = analysis.experiment.region, np.tile(analysis.recipe, (3, 1))
    x[:, j] += end * (region.high[j] - region.low[j]) * np.array([-0.5, 0, 0.5])
    inside, here, beyond = failure.mean(x)
    if max(here, beyond) - inside > _TOWARDS:
        return True
    return analysis.worth is None and failure.surrounds(analysis.recipe)
