"""The paper's tables under a fixed total budget."""

import pandas as pd

from ...models.sequential import S3
from .. import problems
from ..arms import OneShot
from .bench import (
    CASES_BY_SIZE,
    SIZES,
    Bench,
    Estimate,
    Estimates,
    Replications,
    estimate,
    means,
    stacked,
)

_BUDGETS = dict(zip(SIZES, (50, 70, 80, 110), strict=True))
_SPLITS = (0.4, 0.5, 0.6)
_SLOWNESS = {"lasso": 1, "gds_arm": 25}  # GDS-ARM solves a thousand linear programmes a fit.


def _split(bench: Bench, number: int, p: int, method: str, split: float) -> Replications:
    arms = {"S3": S3(p, budget=_BUDGETS[p])}
    rival = OneShot(method, budget=_BUDGETS[p], split=split)
    return bench.runs(arms | {method: rival}, problems.case(number, p), _SLOWNESS[method])


def _quality(runs: Replications, arms: list[str]) -> dict[str, float]:
    found = {arm: means(runs, arm) for arm in arms}
    losses = {f"{arm} loss": found[arm]["loss"] for arm in arms}
    return losses | {f"{arm} f1": found[arm]["f1_modelled"] for arm in arms}


def fixed_budget(bench: Bench) -> Estimates:
    for number, p in CASES_BY_SIZE:
        for arms in (["S3", "lasso"], ["gds_arm"]):
            runs = _split(bench, number, p, arms[-1], 0.5)
            yield from estimate(f"Case {number} p={p}", runs, _quality, arms)


def _split_gaps(runs: Replications, method: str) -> dict[str, float]:
    cells = runs.groupby(["split", "cell"])
    gaps = cells.apply(lambda cell: means(cell, method)["loss"] - means(cell, "S3")["loss"])
    by_split = {f"{split:g}": gap for split, gap in gaps.groupby("split").mean().items()}
    return by_split | {"best": gaps.groupby("cell").min().mean()}


def budget_splits(bench: Bench) -> Estimates:
    for number in (1, 2):
        for method in _SLOWNESS:
            splits = {
                s: stacked(_split(bench, number, p, method, s) for p in SIZES) for s in _SPLITS
            }
            runs = pd.concat(splits, names=["split"])
            yield from estimate(f"Case {number} {method}", runs, _split_gaps, method)


def diagnostics(bench: Bench) -> Estimates:
    for number, p in CASES_BY_SIZE:
        sim = bench.simulate({"S3": S3(p, budget=_BUDGETS[p])}, problems.case(number, p))
        row, noise = f"Case {number} p={p}", sim.diagnostics(pool_from=3).noise
        assert noise is not None
        for name in ("rho", "delta"):
            errors = (noise[f"{name}_upper"] - noise[f"{name}_lower"]) / (2 * 1.96)
            for label, value, error in zip(("1", "2", "3+"), noise[name], errors, strict=True):
                yield Estimate(row, f"{name} {label}", value, error, sim.reps)
        yield Estimate(row, "s0", noise["s0"].iloc[0], 0.0, sim.reps)
