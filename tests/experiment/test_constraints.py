import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import s3stats as s3
from s3stats.experiment.parser import parse
from s3stats.experiment.region import Region
from s3stats.experiment.space import FactorSpace

FACTORS = [
    s3.Factor("a", 0, 10),
    s3.Factor("b", 0, 10, step=2),
    s3.Factor("p H", 0.1, 10, scale="log"),
    s3.Factor("kind", levels=("x", "y", "z")),
    s3.Factor("speed", values=(1, 2, 7)),
]


@pytest.mark.parametrize(
    ("text", "weights", "relation", "limit"),
    [
        ("temp + 2 * time <= 260", {"temp": 1, "time": 2}, "<=", 260),
        ("3 ≥ `p H` / 2 − (a - 1) * 4", {"p H": 0.5, "a": -4}, "<=", -1),
        ("a = b + 1e1", {"a": 1, "b": -1}, "==", 10),
        ("-a > .5", {"a": 1}, "<", -0.5),
        ("débit.max*2 == `a − b`", {"débit.max": 2, "a − b": -1}, "==", 0),
    ],
)
def test_text_is_read_as_arithmetic_reads_it(text, weights, relation, limit):
    (found,) = parse(text, dict.fromkeys(weights))
    assert (found.weights, found.relation, found.limit) == (weights, relation, limit)


BAKERY = {
    "Rye flour": "%",
    "Rye": "wt%",
    "Salt": "g",
    "Yeast": "g",
    "Pre-heat": "min",
    "2-step proof": "min",
    "Oven temp": "°C",
    "Fat (solid)": "g",
    "share": None,
}


@pytest.mark.parametrize(
    ("text", "weights", "limit"),
    [
        ("Oven temp + 1.5*Pre-heat <= 260", {"Oven temp": 1, "Pre-heat": 1.5}, 260),
        ("Rye flour + Rye ≤ 85%", {"Rye flour": 1, "Rye": 1}, 85),
        ("Rye <= 12,5 % w/w", {"Rye": 1}, 12.5),
        ("salt + 2 YEAST <= 30 g", {"Salt": 1, "Yeast": 2}, 30),
        ("1,5*Salt - 0,125Yeast <= 3g", {"Salt": 1.5, "Yeast": -0.125}, 3),
        ("2 (Salt + 1 g) <= 1,200.5", {"Salt": 2}, 1198.5),
        ("Salt <= 2% of Fat (solid)", {"Salt": 1, "Fat (solid)": -0.02}, 0),
        ("Salt (g) <= 50% Yeast + 1", {"Salt": 1, "Yeast": -0.5}, 1),
        ("pre–heat + 2-step proof <= 90 minutes", {"Pre-heat": 1, "2-step proof": 1}, 90),
        ("oven  temp >= -5 ºC", {"Oven temp": -1}, 5),
        ("3 x `rye flour`-Rye <= 1", {"Rye flour": 3, "Rye": -1}, 1),
    ],
)
def test_text_is_read_by_the_names_and_units_of_the_factors(text, weights, limit):
    (found,) = parse(text, BAKERY)
    assert (found.weights, found.relation, found.limit) == (weights, "<=", limit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Salt <= 1,500", "could mean 1 . `Salt` <= 1.5, or 1 . `Salt` <= 1500"),
        ("Salt <= 3 kg", "'3 kg' is not in g, the unit of 'Salt'"),
        ("Salt + Rye <= 30%", "'30%' is not in g"),
        ("Pre-heat <= 2 h", "'2 h' is not in min"),
        ("share <= 40%", "could mean 40 or 0.4"),
        ("share <= 4 g", "'share' has no unit"),
        ("Rye <= 50% * 80", "'50%' is part of a product"),
        ("Rye <= 5 vol%", "not in wt%"),
        ("Salt <= 3 pinches", "no factor named 'pinches', nor is it a factor's unit"),
        ("Oven tmp <= 3", "no factor named 'Oven tmp'. Did you mean 'Oven temp'"),
        ("Salt Yeast <= 3", "no factor named 'Salt Yeast'"),
        ("Salt <= 1 000", "cannot be read at '000'"),
        ("Salt <= 1,2,3", "cannot be read"),
    ],
)
def test_text_with_no_sure_meaning_is_asked_about(text, message):
    with pytest.raises(s3.InputError, match=message):
        parse(text, BAKERY)


def test_two_readings_of_a_name_are_both_shown():
    names = dict.fromkeys(["PEG", "PEG-400", "Wax", "WAX"])
    with pytest.raises(s3.InputError, match="could mean .*`Wax`.*, or .*`WAX`"):
        parse("wax <= 3", names)
    with pytest.raises(s3.InputError, match="could mean"):
        parse("peg-400 <= 3", names)
    # Programs and saved studies rely on what arithmetic makes of it.
    with pytest.warns(s3.S3Warning, match="read as 1 . `PEG` <= 403. Did you mean 1 . `PEG-400`"):
        assert parse("PEG-400 <= 3", names)[0].limit == 403
    assert parse("`PEG-400` + PEG - 400 <= 3", names)[0].limit == 403


def test_runs_keep_to_a_constraint_in_the_users_words():
    factors = [s3.Factor("Pre-heat", 0, 30, unit="min"), s3.Factor("Bake time", 0, 30, unit="min")]
    region = Region(FactorSpace(factors), ["pre-heat + 1,5 bake time <= 40 min"])
    grid = np.array(list(itertools.product(range(31), repeat=2)), dtype=float)
    assert (region.satisfies(grid) == (grid @ [1, 1.5] <= 40)).all()


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ("1 / a <= 3", "divides by a, whose range includes zero"),
        ("b * (a - speed) ** -2 <= 3", "divides by a - 1 . speed, whose range includes zero"),
        ("a / log(`p H`) <= 3", "divides by log.p H., whose range"),
        ("a / 2 speed <= 3", "Add brackets"),
        ("sin(a) <= 1", "The functions are sqrt"),
        ("max(a) <= 1", "two or more terms"),
        ("max(1,5*a, b) <= 3", "could mean"),
        ("a * 9**9**9 <= 1", "too large"),
        ("a * sqrt(-1) <= 1", "undefined"),
        ("a * kind <= 1", "has levels"),
        ("a * b >= 101", "No run satisfies"),
        ("b * speed == 5", "No run satisfies"),
        ("sqrt(-1 - a) >= 0", "No run satisfies"),
        ("a" + "*a" * 900 + " <= 1", "more than 100 operations"),
        ("a" + "**a" * 30 + " <= 1", "limit of 20"),
        ("abs(" * 30 + "a" + ")" * 30 + " <= 1", "limit of 20"),
        ("__import__('os').getcwd() <= a", "cannot be read"),
        (s3.AtMost(["a", "kind"], 1), "its first must be 'none' or 'no'"),
        ("at most 1 of a, sped", "no factor named 'sped'"),
        ("a / 0 <= 3", "divides by zero"),
        ("a + b", "cannot be read at its end"),
        ("a <= 2;5", "cannot be read at ';5'"),
        ("open('made', 'w') <= a", "cannot be read"),
        ("a - a <= 1", "depends on no factor"),
        ("a <= 1e999", "too large"),
        ("sped <= 3", "no factor named 'sped'. Did you mean 'speed'"),
        ("kind <= 1", "has levels"),
        ("(" * 30 + "a" + ")" * 30 + " <= 1", "limit of 20"),
        ("a + " * 600 + "a <= 1", "limit of 2,000 characters"),
        (s3.Forbid(kind="w"), "'w' is no setting of 'kind'"),
        (s3.Forbid(a=5, kind="x"), "'a' is continuous"),
        (3, "Each constraint must be"),
    ],
)
def test_a_bad_constraint_is_refused_with_its_cause(constraint, message):
    with pytest.raises(s3.InputError, match=message):
        s3.BayesS3(FACTORS, constraints=[constraint])


def test_an_empty_region_names_only_the_constraints_that_clash():
    constraints = ["a + b >= 15", "speed <= 2", "a <= 4", s3.Forbid(kind="x")]
    with pytest.raises(s3.InputError) as caught:
        s3.BayesS3(FACTORS, constraints=constraints)
    assert "satisfies 'a + b >= 15' and 'a <= 4' within" in str(caught.value)
    with pytest.raises(s3.InputError, match="ranges and steps of b"):
        s3.BayesS3(FACTORS, constraints=["4.5 <= b <= 5.5"])


def test_defaults_move_to_the_nearest_allowed_setting_with_a_note():
    with pytest.warns(s3.S3Warning, match="nearest allowed setting: a = 3.0, kind = [yz]"):
        study = s3.BayesS3(FACTORS, constraints=["a <= 3", s3.Forbid(kind="x")]).start(seed=1)
    assert "a = 3.0" in str(study.status())


@given(st.integers(0, 999), st.integers(6, 22), st.sampled_from(["<=", ">=", "==", "<"]))
def test_any_point_settles_on_an_allowed_run(seed, limit, relation):
    constraints = [f"a + b + speed {relation} {limit}", "a - 2 * `p H` >= -9"]
    constraints.append(s3.Forbid(kind=["x", "y"], speed=7))
    region, rng = Region(FactorSpace(FACTORS), constraints), np.random.default_rng(seed)
    x = region.settle(region.scatter(rng, 12, 0.5), rng)
    runs = region.space.frame(region.space.decode(x))
    assert (
        runs.assign(total=runs.eval("a + b + speed").round(9))
        .eval(f"total {relation} {limit}")
        .all()
    )
    assert (runs["a"] - 2 * runs["p H"] >= -9 - 1e-9).all()
    assert not (runs["kind"].isin(["x", "y"]) & (runs["speed"] == 7)).any()
    assert runs["b"].isin(range(0, 11, 2)).all() and runs["speed"].isin([1, 2, 7]).all()
    assert runs["a"].between(0, 10).all() and runs["p H"].between(0.1, 10).all()


@given(st.lists(st.sampled_from([2, 3, 5, 7]), min_size=3, max_size=3), st.integers(1, 40))
def test_a_stepped_mixture_is_refused_only_if_brute_force_finds_no_blend(steps, total):
    factors = [
        s3.Factor(name, 0, 4 * step, step=step) for name, step in zip("abc", steps, strict=True)
    ]
    blends = {b for b in itertools.product(*(range(0, 5 * s, s) for s in steps)) if sum(b) == total}
    mixture, rng = [s3.Mixture(["a", "b", "c"], total)], np.random.default_rng(0)
    if not blends:
        with pytest.raises(s3.InputError, match="No run satisfies"):
            Region(FactorSpace(factors), mixture)
        return
    region = Region(FactorSpace(factors), mixture)
    runs = region.space.decode(region.settle(region.scatter(rng, 6), rng))
    assert set(map(tuple, runs.tolist())) <= blends
