"""Paired comparisons of two methods on the same studies, as tables."""

import numpy as np
import pandas as pd

from ..common import mean_and_error, print_table
from . import problems, tables
from .sets import build

# Added to each LOSS before its logarithm is taken. Losses well under it are alike in practice.
FLOOR = 0.5
_BANDS = {"under 1": 1, "1 to 3": 3, "3 to 8": 8, "8 or more": np.inf}


def geometric(ours, theirs):
    """The geometric mean of the pairs' ratios, with its standard error."""
    logs = np.log(ours / theirs)
    return f"{np.exp(logs.mean()):.2f} ({np.exp(logs.mean()) * logs.sem():.2f})"


def of_means(ours, theirs):
    """The ratio of the means, with its standard error by the delta method."""
    if not theirs.mean():
        return ""
    ratio = ours.mean() / theirs.mean()
    return f"{ratio:.2f} ({(ours - ratio * theirs).sem() / theirs.mean():.2f})"


def paired(ours, others):
    """One row a study that all have played. Others' columns end in their names."""
    pairs = ours.set_index(["family", "seed"])
    for name, theirs in others.items():
        pairs = pairs.join(theirs.set_index(["family", "seed"]).add_suffix(f" {name}"), how="inner")
    return pairs.reset_index()


def _percent(shares):
    return f"{100 * shares.mean():.0f}"


def _groups(pairs):
    """All studies, those of the families or tables that are set apart, and each one's own."""
    apart = pairs[pairs["family"].isin([*problems.SET_APART, *tables.SET_APART])]
    groups = [("all", pairs), ("set apart", apart), *pairs.groupby("family", sort=False)]
    return [(label, group) for label, group in groups if len(group)]


def _problem_row(label, pairs, names):
    row = {"Problems": label, "Number": len(pairs)}
    for name in names:
        row[f"LOSS over {name}"] = geometric(pairs["loss"] + FLOOR, pairs[f"loss {name}"] + FLOOR)
    row |= {"Covered (%)": _percent(pairs["covered"]), "F1": f"{pairs['f1'].mean():.2f}"}
    return row | {"False": f"{pairs['false'].mean():.2f}"}


def print_problems(pairs, names):
    played = [build(*key) for key in zip(pairs["family"], pairs["seed"], strict=True)]
    per_factor = [problem.budget / problem.p for problem in played]
    bands = pd.cut(per_factor, [0, *_BANDS.values()], right=False, labels=list(_BANDS))
    groups = _groups(pairs)
    groups += [(f"runs a factor: {b}", group) for b, group in pairs.groupby(bands, observed=True)]
    print_table([_problem_row(label, group, names) for label, group in groups])


def print_tables(pairs, names):
    rows = []
    for label, group in _groups(pairs):
        row = {"Table": label, "Regret": mean_and_error(group["loss"], 1)}
        row |= {name: mean_and_error(group[f"loss {name}"], 1) for name in names}
        row |= {f"Over {name}": of_means(group["loss"], group[f"loss {name}"]) for name in names}
        rows.append(row | {"Covered (%)": _percent(group["covered"])})
    print_table(rows)


def print_totals(pairs, names):
    rows = []
    for name, suffix in [("this version", ""), *((name, f" {name}") for name in names)]:
        row = {"Method": name, "Mean LOSS": mean_and_error(pairs["loss" + suffix], 1)}
        row["Ours over it"] = of_means(pairs["loss"], pairs["loss" + suffix])
        timed = "seconds" + suffix in pairs
        row["Seconds"] = f"{np.exp(np.log(pairs['seconds' + suffix]).mean()):.2f}" if timed else ""
        row["Its time over ours"] = (
            geometric(pairs["seconds" + suffix], pairs["seconds"]) if timed else ""
        )
        for column in ("covered", "recipe", "disagreed"):
            known = column + suffix in pairs
            row[f"{column.capitalize()} (%)"] = _percent(pairs[column + suffix]) if known else ""
        for column, label in (("f1", "F1"), ("false", "False")):
            row[label] = mean_and_error(pairs[column + suffix]) if column + suffix in pairs else ""
        rows.append(row)
    print_table(rows)
