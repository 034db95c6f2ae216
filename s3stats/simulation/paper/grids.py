"""The paper's tables over grids of c and q."""

from collections.abc import Sequence
from itertools import product

import pandas as pd

from ...models.sequential import S3
from .. import problems
from ..arms import OneShot
from ..problems import Problem
from ..results import cone_summary
from ..sweep import C_GRID, Q_GRID, gap_to_best_rival
from .bench import (
    CASES_BY_SIZE,
    DESIGNS,
    Bench,
    Estimates,
    Replications,
    estimate,
    finished_loss,
    from_counts,
    matched_gap,
    stacked,
)

SPARSITIES = range(4, 13)
_BANDS = {40: C_GRID[4:], 80: C_GRID[2:], 120: C_GRID[:4], 200: C_GRID[:4]}


def _grid(bench: Bench, problem: Problem, band: Sequence[float] = C_GRID) -> Replications:
    designs = DESIGNS[:2] if problem.name == "Case 2" else DESIGNS
    rivals = {name: OneShot(criterion=name, match_size=True) for name in designs}
    cells = product(band, Q_GRID)
    return stacked(bench.runs({"S3": S3(problem.p, c, q), **rivals}, problem) for c, q in cells)


def _rivals(runs: Replications) -> list[str]:
    return list(runs.columns.unique(0)[1:])


def _cells_won(gaps: pd.Series) -> int:
    return int((gaps.groupby("cell").mean() < 0).sum())


def _in_the_band(runs: Replications, problem: Problem) -> dict[str, float]:
    both = {arm: from_counts(runs, arm, problem) for arm in ("S3", "welch")}
    return {
        **{f"{arm} {name}": value for arm in both for name, value in both[arm].items()},
        **{f"gap {arm}": matched_gap(runs, arm).mean() for arm in _rivals(runs)},
        "gap": matched_gap(runs, "welch").mean(),
        "ratio": runs["welch", "type1"].mean() / runs["S3", "type1"].mean(),
        "cells won": _cells_won(matched_gap(runs, "welch")),
    }


def recommended_band(bench: Bench) -> Estimates:
    for number, p in CASES_BY_SIZE:
        problem = problems.case(number, p)
        runs = _grid(bench, problem, _BANDS[p])
        yield from estimate(f"Case {number} p={p}", runs, _in_the_band, problem)


def ksweep(bench: Bench) -> Estimates:
    for number, k in product((1, 2), SPARSITIES):
        problem = problems.case(number, 80, k)
        runs = _grid(bench, problem, _BANDS[80])
        yield from estimate(f"Case {number} k={k}", runs, _in_the_band, problem)


def _gaps_to_best_rival(runs: Replications) -> pd.Series:
    """By (c, q), averaged over the grids that are stacked in ``runs``."""
    losses = pd.DataFrame({arm: finished_loss(runs, arm) for arm in runs.columns.unique(0)})
    cells = losses.groupby(["grid", "cell"]).mean()
    return gap_to_best_rival(cells).groupby("cell").mean()


def _heat_summary(runs: Replications) -> dict[str, float]:
    gaps = _gaps_to_best_rival(runs)
    return {"gap": gaps.mean(), "cells won": _cells_won(gaps)}


def _heat_map(bench: Bench, title: str, family: list[Problem]) -> Estimates:
    runs = pd.concat({problem.k: _grid(bench, problem) for problem in family}, names=["grid"])
    gaps = _gaps_to_best_rival(runs).to_numpy().reshape(len(C_GRID), len(Q_GRID))
    bench.heat_maps[title] = pd.DataFrame(gaps, C_GRID, Q_GRID).rename_axis(index="c", columns="q")
    return estimate(title, runs, _heat_summary)


def heatmaps(bench: Bench) -> Estimates:
    for number in (1, 2):
        family = [problems.case(number, 80, k) for k in SPARSITIES]
        yield from _heat_map(bench, f"Case {number}", family)


def borehole_heatmap(bench: Bench) -> Estimates:
    return _heat_map(bench, "Borehole", [problems.borehole()])


def _against(runs: Replications, arm: str, problem: Problem) -> dict[str, float]:
    ours, theirs = from_counts(runs, "S3", problem), from_counts(runs, arm, problem)
    return {
        "gap": matched_gap(runs, arm).mean(),
        "cells won": _cells_won(matched_gap(runs, arm)),
        "S3 k_selected": ours["k_selected"],
        "k_selected": theirs["k_selected"],
        "f1 ratio": ours["f1"] / theirs["f1"],
        "mcc ratio": ours["mcc"] / theirs["mcc"],
        "type1 ratio": theirs["type1"] / ours["type1"],
    }


def borehole(bench: Bench) -> Estimates:
    problem = problems.borehole()
    runs = _grid(bench, problem)
    for arm in DESIGNS:
        yield from estimate(arm, runs, _against, arm, problem)


def cone_statistics(runs: Replications) -> dict[str, float]:
    summary = cone_summary(runs["S3"]).iloc[0].to_dict()
    return summary | {"percent_in_cone": 100 * summary["share_in_cone"]}


def cone(bench: Bench) -> Estimates:
    for number, p in CASES_BY_SIZE:
        problem, cells = problems.case(number, p), product(C_GRID, Q_GRID)
        runs = stacked(bench.runs({"S3": S3(p, c, q)}, problem) for c, q in cells)
        yield from estimate(f"Case {number} p={p}", runs, cone_statistics)
