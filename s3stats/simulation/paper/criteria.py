"""The paper's tables on design criteria."""

from itertools import product

import numpy as np
import pandas as pd

from ..._numeric import Floats, stream
from ...designs.criteria import Criterion, inner_products, products
from ...designs.exchange import exchange, random_signs
from ...models.sequential import S3
from .. import problems
from ..arms import OneShot
from ..problems import Problem
from ..sweep import C_GRID, Q_GRID
from .bench import (
    CASES_BY_SIZE,
    DESIGNS,
    SIZES,
    Bench,
    Estimates,
    Replications,
    estimate,
    finished_loss,
    stacked,
)
from .grids import SPARSITIES

_RUN_SHARES = (0.3, 0.5, 0.7, 0.9)  # The paper gives only their number, and that n < p.
_PAIRS = [(0, 1), (1, 2)]


def _family(number: int, p: int) -> list[Problem]:
    return [problems.case(number, p, k) for k in (SPARSITIES if p == 80 else [5])]


def _cell_losses(runs: Replications) -> pd.DataFrame:
    return pd.DataFrame({arm: finished_loss(runs, arm) for arm in DESIGNS}).groupby("cell").mean()


def _inside_s3(runs: Replications, arm: str) -> dict[str, float]:
    losses = _cell_losses(runs)
    won = 100 * (losses[arm] == losses.min(axis=1)).mean()
    return {"loss": losses[arm].mean(), "type2": runs[arm, "type2"].mean(), "percent won": won}


def ablation_a(bench: Bench) -> Estimates:
    for number in (1, 2):
        cells = []
        for p, c, q in product(SIZES, C_GRID, Q_GRID):
            for problem in _family(number, p):
                cell = bench.runs({name: S3(p, c, q, criterion=name) for name in DESIGNS}, problem)
                if all(cell[name, "n_stage1"].mean() < p for name in DESIGNS):
                    cells.append(cell)
        for arm in DESIGNS:
            yield from estimate(f"Case {number} {arm}", stacked(cells), _inside_s3, arm)


def ablation_b(bench: Bench) -> Estimates:
    for number, p in CASES_BY_SIZE:
        runs = stacked(
            bench.runs({d: OneShot(criterion=d, runs=round(share * p)) for d in DESIGNS}, problem)
            for problem, share in product(_family(number, p), _RUN_SHARES)
        )
        yield from estimate(f"Case {number} p={p}", runs, lambda r: dict(_cell_losses(r).mean()))


def _overlaps(start: Floats) -> dict[str, float]:
    measures = {}
    for name, pairs in (("plain", []), ("phi", _PAIRS)):
        x = exchange(start, Criterion(pairs=pairs))
        cross = products(x, _PAIRS).T @ x
        measures[f"{name} variance"] = cross.var()
        measures[f"{name} negative"] = np.mean(cross < 0)
        measures[f"{name} max_abs_s"] = np.abs(inner_products(x)).max()
    return measures


def phi_plus(bench: Bench) -> Estimates:
    for n, p in ((40, 40), (50, 80), (80, 80), (60, 120)):
        bench.on_cell(f"n={n}, p={p}")
        rng = stream(bench.seed, n, p)
        runs = pd.DataFrame([_overlaps(random_signs(rng, n, p)) for _ in range(bench.reps)])
        yield from estimate(f"n={n} p={p}", runs.rename_axis("rep"), lambda r: dict(r.mean()))
