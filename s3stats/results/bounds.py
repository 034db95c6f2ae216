"""The paper's bounds: on wrongly selected factors, and on the runs of Stage 1."""

import numpy as np
import pandas as pd

from ..procedures import rules
from ..procedures.published import S3Procedure
from .diagnostics import by_round

PLUG_IN_NOTE = (
    "The bounds are plug-in estimates, not guarantees. They put the estimated rates in place of "
    "the constants in the paper's Assumption 1, which must hold for every history of the study."
)
_OBSERVED = ("total_runs", "open_after", "contraction")
_RUN_BOUND_COLUMNS = (
    *("round", "total_runs", "sharp_bound", "simple_bound", "open_after", "open_bound"),
    *("contraction", "contraction_bound", "holds"),
)


def commitment_bounds(noise: pd.DataFrame, inactive: float, size: int, source: str) -> pd.DataFrame:
    """Proposition 1, and the corollary on the false discovery proportion (FDP)."""
    rho, delta = (noise[name].fillna(0).to_numpy(dtype=float) for name in ("rho", "delta"))
    bound = float(delta @ np.cumprod(np.append(1, rho))[:-1])
    rows = [
        ("B", bound, "chance that a given inactive factor is selected"),
        ("expected_noise", inactive * bound, f"inactive factors selected, of {inactive:g}"),
        (
            "fdp",
            min(1.0, inactive * bound / size),
            f"their share, when {size} or more are selected",
        ),
    ]
    table = pd.DataFrame(rows, columns=["quantity", "bound", "meaning"])
    basis = "plug-in estimate under the paper's Assumption 1"
    return table.assign(basis=basis, source=source).set_axis(table["quantity"].tolist())


def _bound_row(procedure: S3Procedure, t: int, first_round: int) -> dict[str, float]:
    """A first round of another size than ⌈cp⌉ changes the slowest rate, or adds its excess."""
    c, p = procedure.settings.c, len(procedure.region)
    slowest = procedure.settings.q * min(c, first_round / p)
    slack = 2 * t + max(first_round - rules.allocation(c, p), 0)
    return {
        "contraction_bound": 1 - slowest,
        "open_bound": p * (1 - slowest) ** t,
        "sharp_bound": c * p * (1 - (1 - slowest) ** t) / slowest + slack,
        "simple_bound": c * p / slowest + slack,
    }


def planned_run_bound(procedure: S3Procedure) -> pd.DataFrame:
    first, rows = procedure.round_size() if procedure.stage == 1 else 0, []
    for t in range(1, procedure.settings.max_rounds + 1 if first else 0):
        row = _bound_row(procedure, t, first)
        rows.append({"round": t, **row})
        if row["open_bound"] < 1:
            break
    return by_round(rows)


def run_bound(procedure: S3Procedure) -> pd.DataFrame:
    """Rounds in which too many runs failed to decide anything are passed over."""
    rows = []
    for t, record in enumerate(procedure.rounds, 1):
        if record.decided:
            left = len(record.open) - len(record.fixed) - len(record.eliminated)
            rows.append((t, record.total_runs, left, left / len(record.open)))
    return against_bounds(procedure, pd.DataFrame(rows, columns=["round", *_OBSERVED]))


def against_bounds(procedure: S3Procedure, observed: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for step, seen in enumerate(observed[["round", *_OBSERVED]].to_dict("records"), 1):
        row = seen | _bound_row(procedure, step, int(observed["total_runs"].iloc[0]))
        within = row["total_runs"] <= row["sharp_bound"]
        row["holds"] = within and row["contraction"] <= row["contraction_bound"] + 1e-12
        rows.append({name: row[name] for name in _RUN_BOUND_COLUMNS})
    return by_round(rows)
