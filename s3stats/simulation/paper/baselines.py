"""The paper's tables of one-shot analyses."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import product

from ...screening.oneshot import RULES
from .. import problems
from ..arms import OneShot
from .bench import Bench, Estimates, estimate, means, means_by_arm

_METHODS = ("lasso", "elasticnet", "adaptive_lasso", "scad", "sis", "ols")


def ols(bench: Bench) -> Estimates:
    for n in (50, 60, 70, 80, 90, 100, 120, 140, 160):
        arms = {method: OneShot(method, runs=n) for method in ("lasso", "ols")}
        yield from estimate(f"n={n}", bench.runs(arms, problems.case(1)), means_by_arm)


def _at_three_sizes(bench: Bench, analyses: Mapping[str, Callable[..., OneShot]]) -> Estimates:
    for number, n, name in product((1, 2), (50, 80, 120), analyses):
        arms = {name: analyses[name](runs=n)}
        runs = bench.runs(arms, problems.case(number), slowness=5 if name == "elasticnet" else 1)
        yield from estimate(f"Case {number} n={n} {name}", runs, means, name)


def baselines(bench: Bench) -> Estimates:
    return _at_three_sizes(bench, {method: partial(OneShot, method) for method in _METHODS})


def strict_penalties(bench: Bench) -> Estimates:
    return _at_three_sizes(bench, {rule: partial(OneShot, rule=rule) for rule in RULES})
