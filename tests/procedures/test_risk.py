"""Planning and recipes where runs fail."""

import numpy as np
import pytest

import s3stats as s3

pytestmark = pytest.mark.filterwarnings("ignore::s3stats.S3Warning")


def played(measure, seed, p=6, **options):
    procedure = s3.BayesS3(p, 40, 4, **options).specification.begin(seed)
    procedure.run(measure)
    return procedure


def slope(x, rng):
    return 2 * x[:, 0] + x[:, 1] + 0.1 * rng.normal(size=len(x))


@pytest.mark.parametrize(
    ("fails", "best"),
    [
        (lambda x: x[:, 0] + x[:, 1] > 0.6, 1.6),
        (lambda x: (x[:, 0] + 1) ** 2 + (x[:, 1] + 1) ** 2 > 3.2, 1.0),
    ],
    ids=["straight", "curved"],
)
def test_the_recipe_stays_just_inside_an_edge(fails, best, rng):
    studies = [played(lambda x: np.where(fails(x), np.nan, slope(x, rng)), s) for s in range(4)]
    recipes = np.array([study.conclusion.optimum for study in studies])
    assert not fails(recipes).any()
    assert np.mean(recipes[:, :2] @ [2, 1]) > best - 0.6  # A tenth of the response's range.
    drivers = np.mean([study.surrogate().failure.inclusion for study in studies], axis=0)
    assert drivers[:2].min() > 0.8 > 0.4 > drivers[2:].max()


def test_failures_by_chance_do_not_move_the_recipe(rng):
    def measure(x):
        return np.where(rng.random(len(x)) < 1 / 7, np.nan, slope(x, rng))

    studies = [played(measure, seed) for seed in range(4)]
    assert np.mean([study.conclusion.optimum[:2] @ [2, 1] for study in studies]) > 2.9
    chances = [study.surrogate().failure.mean_at_runs.mean() for study in studies]
    assert chances == pytest.approx([study.data.failed.mean() for study in studies], abs=0.06)


def test_after_a_round_of_failures_the_runs_turn_to_the_defaults():
    procedure = s3.BayesS3(20, 40, 4).specification.begin(0)
    first = procedure.propose()
    procedure.absorb(first, np.full(len(first), np.nan))
    reaches = np.abs(procedure.propose()).max(axis=1)
    assert reaches.min() < 0.2
    assert reaches.max() > 0.8


def test_after_one_success_the_runs_gather_around_it():
    procedure = s3.BayesS3(8, 40, 4).specification.begin(0)
    first = procedure.propose()
    procedure.absorb(first, np.where(np.arange(len(first)) == 0, 1.0, np.nan))
    gaps = np.linalg.norm(procedure.propose() - first[0], axis=1)
    assert 0 < gaps.mean() < 0.6 * np.linalg.norm(first[1:] - first[0], axis=1).mean()
