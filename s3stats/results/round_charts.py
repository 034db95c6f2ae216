"""What the figures of the screening rounds and their designs show."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..errors import StudyError
from ..posterior.draws import SELECTED_ABOVE
from ..procedures.base import Procedure
from ..procedures.published import S3Procedure, Standing
from ..render import charts
from .charts import axis_label
from .rounds import design_after


def _round(procedure: Procedure, number: int | None, default: int) -> int:
    rounds = procedure.rounds
    decided = [t for t, record in enumerate(rounds, 1) if record.decided]
    if not decided:
        raise StudyError("No screening round has been analysed, so there is nothing to plot.")
    if number is not None and number not in decided:
        raise _checks.refusal("round", f"one of {_checks.listing(decided)}", number)
    return decided[default] if number is None else int(number)


def status(procedure: Procedure) -> charts.StatusGrid:
    return charts.StatusGrid(_status_table(procedure), isinstance(procedure, S3Procedure))


def _status_table(procedure: Procedure) -> pd.DataFrame:
    """The factors that lasted longest come first. The rest share a row for each history."""
    names = procedure.experiment.space.names
    steps = range(1, _round(procedure, None, -1) + 1)
    if not isinstance(procedure, S3Procedure):
        chances = {t: r.inclusion for t, r in enumerate(procedure.rounds, 1) if r.decided}
        table = pd.DataFrame(chances, names)
        return table.iloc[
            np.argsort(-table.to_numpy().sum(axis=1), kind="stable")[: charts.MOST_ROWS]
        ]
    standings = [Standing(len(names), procedure.rounds[:t], []) for t in steps]
    grid = np.array([now.candidate.astype(int) + now.fixed for now in standings]).T
    order = np.lexsort((-standings[-1].score, -grid.sum(axis=1), -grid[:, -1]))
    table = pd.DataFrame(grid, names, steps).iloc[order]
    if len(table) <= charts.MOST_ROWS:
        return table
    named = min(charts.MOST_ROWS, int(np.count_nonzero(grid[:, 0])))
    rest = table.iloc[named:].value_counts(sort=False)
    labels = [f"{count} other factor{'s' if count > 1 else ''}" for count in rest]
    histories = rest.index.to_frame(index=False).set_axis(labels).set_axis(steps, axis=1)
    return pd.concat([table.iloc[:named], histories])


def scores(procedure: Procedure, number: int | None) -> charts.Scores:
    """A round's highest scores with what became of each factor, and where the cuts fell."""
    published = isinstance(procedure, S3Procedure)
    t = _round(procedure, number, 0 if published else -1)
    record = procedure.rounds[t - 1]
    if published:
        factors, values = record.open, record.scores[np.isin(record.candidates, record.open)]
        state = 1 + np.isin(factors, record.fixed) - np.isin(factors, record.eliminated)
        cuts = record.threshold, record.elbow, "score"
    else:
        factors, values = np.arange(len(procedure.experiment.space)), record.inclusion
        state = 1 + (values > SELECTED_ABOVE)
        cuts = SELECTED_ABOVE, 0, "inclusion probability"
    table = pd.DataFrame(
        {"factor": procedure.experiment.space.named(factors), "score": values, "state": state}
    )
    table = table.sort_values(["score", "state"], ascending=False, kind="stable").head(
        charts.MOST_ROWS
    )
    shown = f", the top {len(table)} of {len(factors)}" if len(table) < len(factors) else ""
    return charts.Scores(table, f"Round {t}{shown}", *cuts)


def correlations(x: Floats, names: Sequence[str]) -> charts.Correlations:
    """s / n for each pair of columns, with the diagonal left empty."""
    matrix = x.T @ x / len(x)
    np.fill_diagonal(matrix, np.nan)
    return charts.Correlations(pd.DataFrame(matrix, list(names), list(names)))


def round_correlations(procedure: Procedure, number: int | None) -> charts.Correlations:
    x, columns = design_after(procedure, _round(procedure, number, 0))
    return correlations(x, procedure.experiment.space.named(columns))


def progress(procedure: Procedure) -> charts.Plot:
    """One response's values, or where several have goals their desirability."""
    data, experiment = procedure.data.usable, procedure.experiment
    aim = experiment.aim
    optimised = [i for i, goal in enumerate(aim.goals) if goal.optimised]
    if len(optimised) == 1 and aim.goals[optimised[0]].sense:
        values, sense = data.outcomes[:, optimised[0]], aim.goals[optimised[0]].sense
        label = axis_label(experiment.responses[optimised[0]])
    else:
        values, sense, label = aim.desirability(list(data.outcomes.T)), 1, "desirability"
    counted = ~np.isnan(values)
    if not counted.any():
        raise StudyError("No run has the responses that this plot needs.")
    holding = [
        goal.progress(y) >= 0
        for goal, y in zip(aim.goals, data.outcomes.T, strict=True)
        if goal.limited and not goal.optimised
    ]
    eligible = pd.Series(np.where(np.all([counted, *holding], axis=0), sense * values, np.nan))
    best = sense * eligible.groupby(data.round).max().cummax().ffill()
    marks = [
        charts.Marks("faint", data.round[counted].astype(float), values[counted], "runs"),
        charts.Marks(
            "line",
            best.index.to_numpy(float),
            best.to_numpy(),
            "best so far, within the limits" if holding else "best so far",
        ),
    ]
    return charts.Plot(
        marks, "round" if data.round.min() else "round (0 is the earlier runs)", label, whole_x=True
    )
