"""Random combinations of every kind of factor and constraint, checked on the user's own numbers."""

import numpy as np
import pandas as pd
import pytest

import s3stats as s3
from s3stats.experiment.covering import covering

pytestmark = [
    pytest.mark.filterwarnings("ignore:The defaults break"),
    pytest.mark.filterwarnings("ignore:The sampler's chains"),
]
DUST = 1e-9


class Drawn:
    """Constraints are drawn around a ``witness``, so that some run is allowed."""

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.factors, self.constraints, self.checks, self.witness = [], [], [], {}
        numbers = [self._number(f"n{j}") for j in range(rng.integers(2, 5))]
        for add in (self._levels, self._ingredients, self._measured):
            if rng.random() < 0.7:
                numbers += add()
        for _ in range(rng.integers(1, 4)):
            self._limit(*rng.choice(numbers, 2, replace=False))

    def _add(self, factor, value, check):
        self.factors.append(factor)
        self.witness[factor.name] = value
        self.checks.append(lambda runs: check(runs[factor.name]))

    def _number(self, name):
        low, hard = self.rng.choice([0.5, 1, 20]), bool(self.rng.random() < 0.12)
        grid = low * np.array([1, 2, 3, 4, 5.0])
        options = [{}, {"scale": "log"}, {"step": low}, {"values": grid[[0, 1, 4]]}]
        options = options[self.rng.integers(4)]
        grid = options.get("values", grid)
        listed = "step" in options or "values" in options
        self._add(
            s3.Factor(name, low, 5 * low, hard=hard, **options),
            self.rng.choice(grid),
            lambda x: x.isin(grid) if listed else x.between(low, 5 * low),
        )
        return name

    def _levels(self):
        levels = [f"L{i}" for i in range(self.rng.choice([2, 4, 70]))]
        table = pd.DataFrame(self.rng.normal(size=(len(levels), 3)), levels)
        factor = s3.Factor("kind", levels=levels, descriptors=table if len(levels) > 4 else None)
        self._add(factor, "L0", lambda x: x.isin(levels))
        self._add(s3.Factor("lid", levels=("on", "off")), "on", lambda x: x.isin(["on", "off"]))
        self.constraints.append(s3.Forbid(kind="L1", lid="off"))
        self.checks.append(lambda runs: (runs["kind"] != "L1") | (runs["lid"] != "off"))
        return []

    def _ingredients(self):
        rng = self.rng
        names, most = [f"i{j}" for j in range(rng.integers(3, 9))], rng.integers(2, 4)
        low, step, mixed = rng.choice([0, 0, 2]), rng.choice([None, 1, 2]), rng.random() < 0.6
        for name, more in zip(names, [8, 12] + [0] * 6, strict=False):
            high = low + rng.choice([12, 20])
            self._add(
                s3.Factor(name, low, high, step=step),
                low + more,
                lambda x, high=high: x.between(low, high) & (not step or (x - low) % step == 0),
            )
        if mixed:
            total = 20 + low * len(names)
            self.constraints.append(s3.Mixture(names, total))
            self.checks.append(lambda runs: (runs[names].sum(axis=1) - total).abs() < 1e-6)
        for few in [names, names[1:]][: rng.integers(3)]:
            self.constraints.append(s3.AtMost(few, most))
            self.checks.append(lambda runs, few=few, k=most: (runs[few] > low).sum(axis=1) <= k)
            most -= 1
        return names[:3]

    def _measured(self):
        self.factors.append(s3.Factor("damp", 20, 80, measured=True))
        return []

    def _limit(self, a, b):
        forms = [f"{a} + 2 * {b}", f"{a} * {b}", f"{a} / ({b} + 1)", f"sqrt({a}) - log({b} + 1)"]
        form = self.rng.choice([*forms, f"({a} - 2)**2 + abs({b} - 3)"])
        value, room = pd.DataFrame([self.witness]).eval(form)[0], self.rng.choice([0.02, 0.3])
        low, high = (round(value + side * room * (abs(value) + 1), 3) for side in (-1, 1))
        low, high = [(low, None), (None, high), (low, high)][self.rng.integers(3)]
        self.constraints.append(" <= ".join(str(x) for x in (low, form, high) if x is not None))
        ends = -np.inf if low is None else low - DUST, np.inf if high is None else high + DUST
        self.checks.append(lambda runs: runs.eval(form).between(*ends))

    def check(self, runs):
        for check in self.checks:
            assert check(runs).all(), (self.constraints, runs[~check(runs)])


@pytest.mark.parametrize("seed", range(60))
def test_any_point_leads_to_an_allowed_run(seed):
    drawn = Drawn(seed)
    model = s3.BayesS3(drawn.factors, 40, constraints=drawn.constraints)
    region, rng = model.specification.experiment.region, drawn.rng
    design = rng.uniform(-1, 1, (10, len(region)))
    near, allowed = region.near(region.scatter(rng, 30, 0.3), rng)
    x = np.vstack(
        [
            region.default,
            near[allowed],
            region.settle(1.2 * design, rng),
            covering(region, design, design[:0], rng, range(len(region))),
        ]
    )
    assert region.allows(x).all()
    drawn.check(region.space.frame(region.space.decode(x)))


@pytest.mark.parametrize("seed", range(100, 110))
def test_every_planned_run_and_recipe_is_allowed(seed):
    drawn = Drawn(seed)
    goals = [s3.Response("y"), s3.Response("z", "minimize")][: 1 + seed % 2]

    def lab(runs):
        numbers = runs.select_dtypes("number").drop(columns="damp", errors="ignore")
        shares = numbers / (1 + pd.Series(drawn.witness)[numbers.columns].astype(float))
        return pd.DataFrame({"y": shares.sum(axis=1), "z": shares["n0"] ** 2}).iloc[:, : len(goals)]

    factors = [factor for factor in drawn.factors if not factor.measured]
    results = s3.BayesS3(factors, 24, 2, response=goals, constraints=drawn.constraints).fit(
        lab, seed=seed
    )
    drawn.check(results.runs)
    drawn.check(pd.DataFrame([results.optimum.to_dict()]))
    if len(goals) > 1:
        drawn.check(results.pareto())
