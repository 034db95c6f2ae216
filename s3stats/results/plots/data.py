"""What each plot shows, as tables. R draws the same tables on its own devices."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ... import _checks
from ..._numeric import Floats
from ...errors import InputError, StudyError
from ...factors import Factor
from ...procedures.bayes import SELECTED_ABOVE
from ...procedures.published import S3Procedure, Standing
from ..experiment import Experiment
from ..rounds import design_after
from ..surface import FittedSurface

MOST_ROWS = 30
STATES = ("eliminated", "open", "fixed")


def short(name: str, most: int = 36) -> str:
    """Cut from the middle, since long names often differ only at the end."""
    return name if len(name) <= most else f"{name[: most - 13]}…{name[-12:]}"


def axis_label(factor: Factor) -> str:
    return short(factor.name) + (f" ({factor.unit})" if factor.unit else "")


def _round(experiment: Experiment, number: int | None, default: int) -> int:
    rounds = experiment.procedure.rounds
    decided = [t for t, record in enumerate(rounds, 1) if record.decided]
    if not decided:
        raise StudyError("No screening round has been analysed, so there is nothing to plot.")
    if number is not None and number not in decided:
        raise _checks.refusal("round", f"one of {_checks.listing(decided)}", number)
    return decided[default] if number is None else int(number)


def status(experiment: Experiment) -> pd.DataFrame:
    """Factors by rounds: a position in ``STATES`` for S³, a probability for BayesS3.

    The factors that lasted longest come first. The rest share a row for each history.
    """
    procedure, names = experiment.procedure, experiment.space.names
    steps = range(1, _round(experiment, None, -1) + 1)
    if not isinstance(procedure, S3Procedure):
        chances = {t: r.inclusion for t, r in enumerate(procedure.rounds, 1) if r.decided}
        table = pd.DataFrame(chances, names)
        return table.iloc[np.argsort(-table.to_numpy().sum(axis=1), kind="stable")[:MOST_ROWS]]
    standings = [Standing(len(names), procedure.rounds[:t], []) for t in steps]
    grid = np.array([now.candidate.astype(int) + now.fixed for now in standings]).T
    order = np.lexsort((-standings[-1].score, -grid.sum(axis=1), -grid[:, -1]))
    table = pd.DataFrame(grid, names, steps).iloc[order]
    if len(table) <= MOST_ROWS:
        return table
    named = min(MOST_ROWS, int(np.count_nonzero(grid[:, 0])))
    rest = table.iloc[named:].value_counts(sort=False)
    labels = [f"{count} other factor{'s' * (count > 1)}" for count in rest]
    histories = rest.index.to_frame(index=False).set_axis(labels).set_axis(steps, axis=1)
    return pd.concat([table.iloc[:named], histories])


def scores(experiment: Experiment, number: int | None) -> dict[str, Any]:
    """A round's highest scores with what became of each factor, and where the cuts fell."""
    published = isinstance(experiment.procedure, S3Procedure)
    t = _round(experiment, number, 0 if published else -1)
    record = experiment.procedure.rounds[t - 1]
    if published:
        factors, values = record.open, record.scores[np.isin(record.candidates, record.open)]
        state = 1 + np.isin(factors, record.fixed) - np.isin(factors, record.eliminated)
        cuts = {"threshold": record.threshold, "elbow": record.elbow, "measure": "score"}
    else:
        factors, values = np.arange(len(experiment.space)), record.inclusion
        state = 1 + (values > SELECTED_ABOVE)
        cuts = {"threshold": SELECTED_ABOVE, "elbow": 0, "measure": "inclusion probability"}
    table = pd.DataFrame(
        {"factor": experiment.space.named(factors), "score": values, "state": state}
    )
    table = table.sort_values(["score", "state"], ascending=False, kind="stable").head(MOST_ROWS)
    shown = f", the top {len(table)} of {len(factors)}" * (len(table) < len(factors))
    return {"table": table, "title": f"Round {t}{shown}", **cuts}


def correlations(x: Floats, names: Sequence[str]) -> pd.DataFrame:
    """s / n for each pair of columns, with the diagonal left empty."""
    matrix = x.T @ x / len(x)
    np.fill_diagonal(matrix, np.nan)
    return pd.DataFrame(matrix, list(names), list(names))


def round_correlations(experiment: Experiment, number: int | None) -> pd.DataFrame:
    x, columns = design_after(experiment.procedure, _round(experiment, number, 0))
    return correlations(x, experiment.space.named(columns))


def effects(fit: FittedSurface, alpha: float) -> pd.DataFrame:
    """The largest effects, without the intercept, blocks and aliased terms."""
    fit._require_optimum()
    table = fit.conf_int(alpha).assign(estimate=fit.params).iloc[1 : len(fit._terms)].dropna()
    largest = np.argsort(-table["estimate"].abs().to_numpy(), kind="stable")[:MOST_ROWS]
    return table.iloc[largest].reset_index(names="term")


def residuals(fit: FittedSurface, kind: str) -> dict[str, Any]:
    from scipy.special import ndtri

    resid = fit.resid
    across = {
        "fitted": ("fitted value", fit.fittedvalues.to_numpy()),
        "order": ("run", resid.index.to_numpy()),
        "normal": (
            "normal score",
            ndtri((resid.rank(method="first").to_numpy() - 0.5) / len(resid)),
        ),
    }
    label, x = across[_checks.choice("kind", kind, across)]
    slope = float(resid.std(ddof=0)) * (kind == "normal")
    table = pd.DataFrame({"run": resid.index, "x": x, "residual": resid.to_numpy()})
    return {"table": table, "label": label, "slope": slope}


def _chosen(fit: FittedSurface, names: Sequence[str] | None) -> list[int]:
    fit._require_optimum()
    if names is None:
        surface = fit._quadratic()
        strength = np.abs(surface.linear) + np.abs(surface.curvature).sum(axis=0)
        return [fit._modelled[i] for i in np.argsort(-strength, kind="stable")]
    chosen = fit._space.positions(names, "The factors to plot")
    for name in fit._space.named(j for j in chosen if j not in fit._modelled):
        raise InputError(f"{name!r} is not in the fitted model, so the surface is flat along it.")
    return chosen


def _natural(factor: Factor, coded: Any) -> Any:
    return (
        coded if factor.categorical else factor.low + (coded + 1) / 2 * (factor.high - factor.low)
    )


def contour(fit: FittedSurface, x: str | None, y: str | None) -> dict[str, Any]:
    space, best = fit._space, fit._require_optimum()
    given = _chosen(fit, [name for name in (x, y) if name is not None])
    spare = [j for j in _chosen(fit, None) if j not in given and j not in space.categorical]
    pair = (spare[:1] + given if x is None and y is not None else given + spare)[:2]
    if len(pair) < 2 or set(pair) & set(space.categorical):
        raise StudyError("A contour plot needs two continuous factors. Plot the profiles instead.")
    grid = np.linspace(-1, 1, 41)
    points = np.tile(best, (len(grid) ** 2, 1))
    points[:, pair] = np.stack(np.meshgrid(grid, grid), axis=-1).reshape(-1, 2)
    across, up = (space.factors[j] for j in pair)
    return {
        "x": _natural(across, grid),
        "y": _natural(up, grid),
        "z": fit._mean(points).reshape(len(grid), -1),
        "best": [_natural(across, best[pair[0]]), _natural(up, best[pair[1]])],
        "labels": [axis_label(across), axis_label(up), short(fit._response)],
    }


def profiles(fit: FittedSurface, names: Sequence[str] | None) -> list[dict[str, Any]]:
    best, panels = fit._require_optimum(), []
    for j in _chosen(fit, names):
        factor = fit._space.factors[j]
        coded = np.linspace(-1, 1, 2 if factor.categorical else 31)
        points = np.tile(best, (len(coded), 1))
        points[:, j] = coded
        band = fit._prediction(points, pd.RangeIndex(len(coded))).summary_frame().iloc[:, [0, 2, 3]]
        band.columns = ["mean", "lower", "upper"]
        panels.append(
            {
                "table": band.assign(x=_natural(factor, coded), coded=coded),
                "best": [_natural(factor, best[j]), float(fit._mean(best[None])[0]), best[j]],
                "labels": [axis_label(factor), short(fit._response)],
                "levels": [short(str(level), 20) for level in factor.levels or ()],
            }
        )
    return panels
