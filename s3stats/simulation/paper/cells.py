"""The paper's tables at a single setting of c and q."""

from time import perf_counter

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from ..._numeric import stream
from ...designs.criteria import Criterion
from ...designs.exchange import exchange, random_signs
from ...models.sequential import S3
from ...screening.lasso import lasso_cv
from .. import problems
from ..arms import Halving, OneShot
from ..problems import Problem
from .bench import (
    CASES_BY_SIZE,
    DESIGNS,
    Bench,
    Estimates,
    Replications,
    estimate,
    finished_loss,
    matched_gap,
    means,
)
from .grids import cone_statistics

C, Q = 0.5, 0.65  # The paper's representative cell.


def _timed_screens(model: S3, problem: Problem, seed: int) -> dict[str, float]:
    procedure, measure = model.specification.begin(seed), problem.draw(seed).lab.measure
    start = perf_counter()
    procedure.run_stage1(measure)
    middle = perf_counter()
    x = exchange(random_signs(stream(seed), len(procedure.data), problem.p), Criterion())
    coefs = lasso_cv(x, measure(x))
    return {
        "S3 seconds": middle - start,
        "welch seconds": perf_counter() - middle,
        "n_stage1": len(x),
        "rounds": len(procedure.rounds),
        "S3 k_selected": len(procedure.shortlist()),
        "welch k_selected": int(np.count_nonzero(coefs)),
    }


def _timing_summary(runs: pd.DataFrame) -> dict[str, float]:
    ours, theirs = runs["S3 seconds"].median(), runs["welch seconds"].median()
    times = {"S3 seconds": ours, "welch seconds": theirs, "time ratio": ours / theirs}
    return runs.mean().to_dict() | times


def timing(bench: Bench) -> Estimates:
    for p, c in ((40, 0.60), (80, 0.55), (120, 0.45), (200, 0.45)):
        bench.on_cell(f"Case 1: p={p}")
        model, problem = S3(p, c, Q), problems.case(1, p)
        seeds = stream(bench.seed, p).integers(2**31, size=bench.reps + 1).tolist()
        with threadpool_limits(1):
            rows = [_timed_screens(model, problem, seed) for seed in seeds]
        runs = pd.DataFrame(rows[1:]).rename_axis("rep")  # The first loads the compiled code.
        yield from estimate(f"p={p}", runs, _timing_summary)


def borehole_factors(bench: Bench) -> Estimates:
    arms = {"S3": S3(80, C, Q)} | {name: OneShot(criterion=name) for name in DESIGNS}
    sim = bench.simulate(arms, problems.borehole())
    found = sim.tally.found.assign(inactive=sim.replications["type1"])
    for name, column in found.items():
        percent = pd.DataFrame(100 * column.to_numpy().reshape(sim.reps, -1), columns=list(arms))
        yield from estimate(str(name), percent.rename_axis("rep"), lambda runs: dict(runs.mean()))


def _matched(runs: Replications, arm: str) -> dict[str, float]:
    if arm == "S3":
        return means(runs, arm)
    finished = finished_loss(runs, arm)
    return means(runs, arm) | {
        "matched k": runs[arm, "k_modelled"].mean(),
        "gap": matched_gap(runs, arm).mean(),
        "S3 loss": runs[arm, "loss_reference"][finished.notna()].mean(),
        f"{arm} loss": finished.mean(),
    }


def stability(bench: Bench) -> Estimates:
    rivals = {name: OneShot(name, match_size=True) for name in ("lasso", "stability")}
    for number in (1, 2):
        runs = bench.runs({"S3": S3(80, C, Q), **rivals}, problems.case(number))
        for arm in ("S3", *rivals):
            yield from estimate(f"Case {number} {arm}", runs, _matched, arm)


def halving(bench: Bench) -> Estimates:
    for number, p in CASES_BY_SIZE:
        rival = Halving(C, match_size=True)
        runs = bench.runs({"S3": S3(p, C, Q), "halving": rival}, problems.case(number, p))
        yield from estimate(f"Case {number} p={p}", runs, _matched, "halving")


def scorers(bench: Bench) -> Estimates:
    from importlib.util import find_spec

    for name in ("dcor", "bcor", "shap", "gini"):
        if name != "shap" or find_spec("shap"):
            forest = name in ("shap", "gini")
            arms = {"S3": S3(80, C, 0.6, scorer=name)}
            runs = bench.runs(arms, problems.case(3), slowness=4 if forest else 1)
            yield from estimate(name, runs, means, "S3")


def lambda_sweep(bench: Bench) -> Estimates:
    for power in range(4, 9):
        runs = bench.runs({"S3": S3(80, C, Q, cone_penalty=10.0**power)}, problems.case(1))
        yield from estimate(
            f"lambda=1e{power}", runs, lambda r: means(r, "S3") | cone_statistics(r)
        )


def _signs_summary(runs: Replications) -> dict[str, float]:
    ours = means(runs, "S3")
    return {
        **{f"S3 {name}": ours[name] for name in ("type1", "type2", "f1", "loss")},
        "welch f1": runs["welch", "f1"].mean(),
        **{f"gap {arm}": matched_gap(runs, arm).mean() for arm in ("welch", "es2")},
    }


def random_signs_comparison(bench: Bench) -> Estimates:
    rivals = {name: OneShot(criterion=name, match_size=True) for name in ("welch", "es2")}
    for number, p in CASES_BY_SIZE:
        for signs in ("positive", "random"):
            runs = bench.runs({"S3": S3(p), **rivals}, problems.case(number, p, signs=signs))
            yield from estimate(f"Case {number} p={p} {signs}", runs, _signs_summary)
