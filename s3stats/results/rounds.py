"""What each round did, and how good its design was."""

import numpy as np
import pandas as pd

from .._checks import listing
from .._numeric import Floats, Ints
from ..designs.criteria import Criterion, cone_measures
from ..posterior.draws import SELECTED_ABOVE
from ..procedures.base import Procedure
from ..procedures.bayes import BayesProcedure
from ..procedures.published import S3Procedure
from .diagnostics import by_round

_UNDECIDED = "too few runs to decide"


def rounds_table(procedure: Procedure) -> pd.DataFrame:
    if isinstance(procedure, S3Procedure):
        return published_rounds(procedure)
    assert isinstance(procedure, BayesProcedure)
    return bayes_rounds(procedure)


def _stop(procedure: Procedure, t: int) -> str:
    if t == len(procedure.rounds) and procedure.stop_reason:
        return procedure.stop_reason
    record = procedure.rounds[t - 1]
    return record.stop or ("" if record.decided else _UNDECIDED)


def published_rounds(procedure: S3Procedure) -> pd.DataFrame:
    rows = [
        {
            "round": t,
            "runs": record.runs,
            "total_runs": record.total_runs,
            "open": len(record.open),
            "candidates": len(record.candidates),
            "quantile": record.quantile,
            "threshold": record.threshold,
            "elbow": record.elbow,
            "fixed": len(record.fixed),
            "eliminated": len(record.eliminated),
            "fixed_factors": listing(procedure.experiment.space.named(record.fixed), 15),
            "stop": _stop(procedure, t),
        }
        for t, record in enumerate(procedure.rounds, 1)
    ]
    return by_round(rows)


def bayes_rounds(procedure: BayesProcedure) -> pd.DataFrame:
    rows = []
    for t, record in enumerate(procedure.rounds, 1):
        likely = record.inclusion[record.inclusion > SELECTED_ABOVE]
        rows.append(
            {
                "round": t,
                "runs": record.runs,
                "total_runs": record.total_runs,
                "selected": len(likely),
                "expected_active": record.inclusion.sum(),
                "expected_false": np.sum(1 - likely),
                "regret": record.regret,
                **{
                    name: getattr(record.convergence, name, np.nan)
                    for name in ("sweeps", "rhat", "inclusion_error")
                },
                "stop": _stop(procedure, t),
            }
        )
    return by_round(rows)


def design_after(procedure: Procedure, t: int, columns: Ints | None = None) -> tuple[Floats, Ints]:
    """The runs up to round t on its candidates, each turned to its declared direction."""
    if columns is None:
        columns = getattr(procedure.rounds[t - 1], "candidates", np.arange(len(procedure.region)))
    data = procedure.data.usable
    return (data.x[data.round <= t] * procedure.region.orientation)[:, columns], columns


def cone_row(procedure: Procedure, t: int, columns: Ints | None = None) -> dict[str, float]:
    """Empty for fewer than two columns, which make no pair."""
    x, columns = design_after(procedure, t, columns)
    if len(columns) < 2 or not len(x):
        return {}
    criterion = procedure.settings.criterion if isinstance(procedure, S3Procedure) else Criterion()
    measures = cone_measures(x, criterion.penalty, criterion.among(columns).pairs)
    return {"runs": len(x), "factors": len(columns), **measures}


def selected_cone_row(procedure: Procedure) -> dict[str, float]:
    selected = np.array(sorted(procedure.shortlist()), dtype=int)
    return cone_row(procedure, len(procedure.rounds), selected)


def cone_table(procedure: Procedure) -> pd.DataFrame:
    last = len(procedure.rounds)
    rows = [(t, "candidates", cone_row(procedure, t)) for t in range(1, last + 1)]
    rows.append((last, "selected", selected_cone_row(procedure)))
    table = [{"round": t, "columns": which, **row} for t, which, row in rows if row]
    return pd.DataFrame(table, columns=None if table else ["round", "columns"])
