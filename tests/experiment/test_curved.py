"""Curved constraints, against the same formulas written in NumPy."""

import itertools
import time

import numpy as np
import pytest
from scipy.optimize import minimize

import s3stats as s3
from s3stats.experiment.constraints import rules_of
from s3stats.experiment.covering import covering
from s3stats.experiment.parser import parse
from s3stats.experiment.region import Region
from s3stats.experiment.space import FactorSpace
from s3stats.surface.search import best_setting

SPACE = FactorSpace([s3.Factor("a", 0, 4), s3.Factor("b", 1, 3), s3.Factor("Dry time", 0.5, 2)])
FORMULAS = {
    "a * b <= 4": lambda a, b, t: a * b <= 4,
    "a / b <= 0.8": lambda a, b, t: a / b <= 0.8,
    "(a - 1) / (Dry time - 3) > -0.5": lambda a, b, t: (a - 1) / (t - 3) > -0.5,
    "1 <= a / (a + b) * 3 <= 1.5": lambda a, b, t: abs(3 * a / (a + b) - 1.25) <= 0.25,
    "log(a) + b**2 >= 4": lambda a, b, t: np.log(a) + b**2 >= 4,
    "-a^2 + 2^b^0.5 >= -1": lambda a, b, t: -(a**2) + 2 ** (b**0.5) >= -1,
    "2a² + b³ ≤ 20": lambda a, b, t: 2 * a**2 + b**3 <= 20,
    "b**-2 * a < 0,5": lambda a, b, t: a / b**2 < 0.5,
    "a x dry time <= 2 sqrt(b)": lambda a, b, t: a * t <= 2 * np.sqrt(b),
    "sqrt(a - b) <= 1": lambda a, b, t: (b <= a) & (a <= b + 1),
    "exp(-a / b) * LOG10(b) >= 0.1": lambda a, b, t: np.exp(-a / b) * np.log10(b) >= 0.1,
    "abs(a - b) >= ln(2)": lambda a, b, t: abs(a - b) >= np.log(2),
    "min(a, b, 2 Dry time) >= 1.5": lambda a, b, t: (a >= 1.5) & (b >= 1.5) & (t >= 0.75),
    "max(0,a-b) + max(1,5*a; b) <= 3": lambda a, b, t: np.fmax(0, a - b) + np.fmax(1.5 * a, b) <= 3,
    "pi * b^2 * `Dry time` <= 15": lambda a, b, t: np.pi * b * b * t <= 15,
    "1 / (a*a - 2*a + 1.1) <= b": lambda a, b, t: 1 / ((a - 1) ** 2 + 0.1) <= b,
}


@pytest.mark.parametrize("text", FORMULAS)
def test_text_means_what_it_means_on_paper_and_runs_keep_to_it(text):
    region, rng = Region(SPACE, [text]), np.random.default_rng(0)
    points = rng.uniform(SPACE.low, SPACE.high, (2000, 3))
    expected = FORMULAS[text](*points.T)
    assert 0.05 < expected.mean() < 0.95
    assert (region.satisfies(points) == expected).all()
    runs = SPACE.decode(region.settle(SPACE.encode(points[:200]), rng))
    near = runs[:, None] + 1e-10 * np.array(list(itertools.product([-1, 1], repeat=3)))
    assert FORMULAS[text](*near.T).any(axis=0).all()


def test_slopes_are_those_of_finite_differences():
    text = (
        "a**b / `Dry time` + sqrt(b) * exp(-a) - log(b) * log10(a) + abs(a - max(b, min(a, 2))) < 3"
    )
    (rule,), step = rules_of(text, SPACE), 1e-6 * np.eye(3)
    points = np.random.default_rng(0).uniform(SPACE.low + 0.1, SPACE.high, (50, 3))
    ends = [[rule.tangent(points + sign * row)[0] for row in step] for sign in (1, -1)]
    expected = np.subtract(*ends).T[:, rule.columns] / 2e-6
    np.testing.assert_allclose(rule.tangent(points)[1], expected, rtol=1e-5, atol=1e-6)


def test_a_factor_named_like_a_formula_keeps_its_meaning():
    names = dict.fromkeys(["w", "c", "w/c"])
    with pytest.warns(s3.S3Warning, match="read as 1 . `w/c` <= 0.5. Did you mean"):
        assert parse("w/c <= 0.5", names)[0].weights == {"w/c": 1}
    assert not parse("`w` / `c` <= 0.5", names)[0].linear


@pytest.mark.parametrize("text", ["a / b <= 40%", "a * b <= 3 g", "a * (b + 1 kg) <= 3"])
def test_a_unit_is_never_guessed_at(text):
    with pytest.raises(s3.InputError, match="plain number|not in g"):
        parse(text, {"a": "g", "b": "g"})


def ball(step):
    """Of radius 0.24 in six dimensions, so a thousandth of the box."""
    factors = [s3.Factor(f"x{j}", 0, 1, step=step) for j in range(6)]
    text = " + ".join(f"(x{j} - 0.7)**2" for j in range(6)) + " <= 0.0578"
    return Region(FactorSpace(factors), [text])


@pytest.mark.parametrize("step", [None, 0.05])
def test_runs_spread_through_a_thousandth_of_the_box(step):
    region, rng = ball(step), np.random.default_rng(0)
    corners = rng.choice([-1.0, 1.0], (40, 6))
    for x in (
        covering(region, corners, corners[:0], rng, range(6)),
        region.settle(region.scatter(rng, 40), rng),
    ):
        runs = region.space.decode(x)
        radii = np.linalg.norm(runs - 0.7, axis=1) / 0.0578**0.5
        assert radii.max() <= 1 + 1e-12 and len(np.unique(runs, axis=0)) >= 38
        # Uniform points have their centre here, a spread of 0.085, and half are within 0.89.
        assert np.abs(runs.mean(axis=0) - 0.7).max() < 0.06 and runs.std(axis=0).min() > 0.055
        assert np.mean(radii < 0.89) > 0.15


def test_the_only_allowed_settings_of_a_grid_are_all_found():
    factors = [s3.Factor(name, 1, 12, step=1) for name in "abc"]
    region = Region(FactorSpace(factors), ["a**2 + b**2 == c**2"])
    rng = np.random.default_rng(0)
    runs = region.space.decode(region.settle(region.scatter(rng, 200), rng))
    assert set(map(tuple, runs.tolist())) == {(3, 4, 5), (4, 3, 5), (6, 8, 10), (8, 6, 10)}


def test_curved_equations_hold_beside_a_mixture():
    factors = [s3.Factor(name, 0.05, 0.9) for name in "abcd"]
    factors.append(s3.Factor("dose", 0.001, 10, scale="log"))
    constraints = [s3.Mixture(list("abcd")), "a * b == 0.04", "dose * c**2 = 0.01"]
    region, rng = Region(FactorSpace(factors), constraints), np.random.default_rng(0)
    x = region.settle(region.scatter(rng, 50), rng)
    a, b, c, d, dose = region.space.decode(x).T
    np.testing.assert_allclose([a + b + c + d, a * b / 0.04, dose * c**2 / 0.01], 1, rtol=1e-6)
    assert region.allows(x).all() and np.ptp(a) > 0.3 and np.ptp(c) > 0.3


@pytest.mark.parametrize("seed", range(3))
def test_the_best_setting_on_a_curved_limit_is_that_of_slsqp(seed):
    region, rng = ball(None), np.random.default_rng(seed)
    slopes, peak = rng.normal(size=6), rng.uniform(0, 1, 6)

    def objective(x):
        u = (x + 1) / 2
        return u @ slopes - np.square(u - peak).sum(axis=-1)

    inside = {"type": "ineq", "fun": lambda x: 0.0578 - np.square((x + 1) / 2 - 0.7).sum()}
    best = -minimize(lambda x: -objective(x), np.full(6, 0.4), constraints=inside).fun
    found = best_setting(objective, region, range(6), region.default[None], rng, dial=False)
    assert region.allows(found[None])[0]
    assert best - objective(found) < 0.01 * (best - objective(np.full(6, 0.4)))


def test_an_empty_region_is_refused_soon_with_the_constraints_that_clash():
    constraints = [f"a * b <= {20 + i}" for i in range(30)] + ["a * b >= 9", "a**2 + b**2 <= 16"]
    start = time.process_time()
    with pytest.raises(s3.InputError) as caught:
        Region(SPACE, constraints)
    assert "satisfies 'a * b >= 9' and 'a**2 + b**2 <= 16' within" in str(caught.value)
    assert time.process_time() - start < 10
