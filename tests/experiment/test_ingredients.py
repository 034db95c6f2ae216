"""At most a few of many ingredients."""

import itertools

import numpy as np
import pytest

import s3stats as s3
from s3stats.experiment.covering import covering
from s3stats.experiment.region import Region
from s3stats.experiment.space import FactorSpace
from s3stats.surface.search import best_setting

NAMES = list("abcdefg")


def region_of(*constraints, low=0, high=1, step=None, **held):
    factors = [s3.Factor(name, low, high, step=step) for name in NAMES]
    return Region(FactorSpace(factors), constraints, held)


@pytest.mark.parametrize(
    ("others", "options"),
    [
        ([], {}),
        ([], {"low": 2, "high": 5, "step": 3}),
        ([s3.Mixture(NAMES)], {}),
        ([s3.Mixture(NAMES)], {"step": 0.1}),
        ([s3.Mixture(NAMES)], {"high": 0.4}),
        ([" + ".join(NAMES) + " <= 0.5"], {}),
    ],
)
def test_a_first_round_covers_the_ingredients_and_their_pairs_evenly(others, options):
    """Seven triples can hold each of the 21 pairs once, so 14 runs would ideally have it twice."""
    region, rng = region_of(s3.AtMost(NAMES, 3), *others, **options), np.random.default_rng(0)
    x = covering(region, rng.uniform(-1, 1, (14, 7)), np.empty((0, 7)), rng, range(7))
    present = (region.space.decode(x) > options.get("low", 0)).astype(int)
    together = (present.T @ present)[np.triu_indices(7, 1)]
    assert region.allows(x).all() and (present.sum(axis=1) == 3).all()
    assert np.ptp(present.sum(axis=0)) <= 2 and together.min() >= 1 and together.max() <= 3


def test_a_held_ingredient_takes_one_of_the_places():
    region, rng = region_of(s3.AtMost(NAMES, 2), a=0.5), np.random.default_rng(0)
    x = covering(region, np.tile(region.default, (6, 1)), np.empty((0, 7)), rng, range(7))
    runs = region.space.decode(x)
    assert (runs[:, 0] == 0.5).all() and (runs[:, 1:] > 0).sum(axis=0).tolist() == [1] * 6
    with pytest.raises(s3.InputError, match="No run satisfies 'at most 1 of.*with a, b held"):
        region_of(s3.AtMost(NAMES, 1), a=0.5, b=1)


@pytest.mark.parametrize("seed", range(12))
def test_a_blend_is_refused_only_if_brute_force_finds_none(seed):
    rng = np.random.default_rng(seed)
    steps, total = rng.choice([2, 3, 5, 7], 4).tolist(), int(rng.integers(10, 45))
    factors = [s3.Factor(n, 0, 4 * step, step=step) for n, step in zip("abcd", steps, strict=True)]
    grid = itertools.product(*(range(0, 5 * step, step) for step in steps))
    blends = {b for b in grid if sum(b) == total and np.count_nonzero(b) <= 2}
    constraints = [s3.Mixture(list("abcd"), total), s3.AtMost(list("abcd"), 2)]
    if not blends:
        with pytest.raises(s3.InputError, match="No run satisfies"):
            Region(FactorSpace(factors), constraints)
        return
    region = Region(FactorSpace(factors), constraints)
    runs = region.space.decode(region.settle(region.scatter(rng, 20), rng))
    assert set(map(tuple, runs.tolist())) <= blends


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("mixed", [False, True])
def test_the_search_finds_the_best_few_of_every_choice(mixed, seed):
    rng = np.random.default_rng(seed)
    region = region_of(s3.AtMost(NAMES, 3), *[s3.Mixture(NAMES)] * mixed, step=0.1)
    linear, pairs = rng.normal(size=7), 3 * rng.normal(size=(7, 7))

    def objective(x):
        u = (x + 1) / 2
        return u @ linear + np.sum(u @ pairs * u, axis=1) - 2 * np.sum(u**2, axis=1)

    amounts = np.array(list(itertools.product(range(11), repeat=3)))
    amounts = amounts[amounts.sum(axis=1) == 10] if mixed else amounts
    every = np.vstack([amounts @ np.eye(7)[list(c)] for c in itertools.combinations(range(7), 3)])
    values = objective(every / 5 - 1)
    found = best_setting(objective, region, range(7), region.default[None], rng)[None]
    assert region.allows(found)[0] and values.max() - objective(found)[0] <= 0.1 * values.std()


def test_a_component_makes_room_only_among_those_that_may_be_present():
    region = region_of(s3.AtMost(NAMES, 2), s3.Mixture(NAMES))
    pure = region.space.encode(np.eye(7)[3])
    x = region.along(pure, 3, np.linspace(-1, 1, 5))
    assert region.allows(x).all() and (x[:, 3] == np.linspace(-1, 1, 5)).all()


def test_text_names_the_ingredients_and_levels_may_be_absent():
    factors = [s3.Factor("1,4-dioxane", 0, 1), s3.Factor("Salt and pepper", 0, 1)]
    factors.append(s3.Factor("wax", levels=("none", "bees", "palm")))
    for text in (
        "At most 1 of 1,4-dioxane, Salt and pepper and WAX",
        "at most 1 of: wax; `1,4-dioxane`; Salt and pepper",
    ):
        region = Region(FactorSpace(factors), [text])
        grid = np.array(list(itertools.product([0, 0.5], [0, 1], [0, 1, 2])))
        assert (region.satisfies(grid) == (np.count_nonzero(grid, axis=1) <= 1)).all()
        assert region.space.decode(region.default).tolist() == [0, 0, 0]
        assert region.moved_defaults == []


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: s3.AtMost("ab", 1), "two or more factor names"),
        (lambda: s3.AtMost(["a", "a"], 1), "twice"),
        (lambda: s3.AtMost(["a", "b"], 0), "whole number of at least 1"),
        (lambda: region_of(s3.AtMost(NAMES, 2), low=-1), "goes below zero"),
        (lambda: region_of(s3.AtMost(NAMES, 2), s3.Mixture(NAMES), high=0.4), "No run satisfies"),
    ],
)
def test_what_makes_no_sense_is_refused(make, message):
    with pytest.raises(s3.InputError, match=message):
        make()
