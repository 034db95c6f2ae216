"""Values as they are read. Nothing heavy is imported here, so that ``status`` starts quickly."""

import math
from collections.abc import Mapping

import numpy as np


def show(value: object, digits: int = 4) -> str:
    """A value for reading: a few significant digits, and nothing for a missing one."""
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
    return str(value)


def chance_text(chance: float) -> str:
    """A model is never certain, though its draws may all agree."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def short(name: str, most: int = 36) -> str:
    """Cut from the middle, since long names often differ only at the end."""
    return name if len(name) <= most else f"{name[: most - 13]}…{name[-12:]}"


def promise(row: Mapping[str, float]) -> str:
    """A row of ``at_optimum``, with digits enough to tell its ends apart."""
    spread = row.get("mean_high", math.nan) - row.get("mean_low", math.nan)
    if not spread >= 0:
        return f"{show(row['mean'])} (the runs are too few for an interval)"
    digits = (
        4
        if spread < 1e-9 * abs(row["mean"])
        else 2 + math.log10(1 + abs(row["mean"]) / (spread or 1))
    )
    names = ("mean", "mean_low", "mean_high", "run_low", "run_high")
    mean, low, high, new_low, new_high = (show(row[name], max(4, int(digits))) for name in names)
    if (row["run_low"], row["run_high"]) == (0, 1):  # A pass or a fail, which says nothing.
        return f"{mean} (95%: mean {low} to {high})"
    return f"{mean} (95%: mean {low} to {high}; one new run {new_low} to {new_high})"
