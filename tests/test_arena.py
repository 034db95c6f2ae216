"""The arena must stay the one on which the rivals were run, and compare rightly."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import differential_evolution

from benchmarks.arena import compare, problems
from benchmarks.arena.__main__ import RIVALS
from benchmarks.arena.play import study
from benchmarks.arena.sets import build, members, space_filling


def test_the_problems_have_not_changed_since_the_rivals_were_run():
    stored = pd.read_csv(RIVALS).query("method == 'space-filling'")
    assert set(stored["family"]) == {*problems.OPEN, *problems.SET_APART}
    now = [space_filling(build(*key)) for key in stored[["family", "seed"]].to_numpy()]
    np.testing.assert_allclose(now, stored["loss"], atol=0.05)


def test_the_open_problems_span_the_sizes_and_share_none_with_those_set_apart():
    keys = members("open", 60)
    assert not set(keys) & set(members("apart", 60))
    sizes = pd.DataFrame([vars(build(*key)) for key in keys])[["p", "budget", "rounds"]]
    assert np.mean(sizes["p"] <= 12) == 0.5
    assert sizes.min().tolist() == [2, 12, 2]
    assert (sizes.max() >= [190, 115, 10]).all()
    assert (sizes.max() <= [200, 120, 10]).all()


@pytest.mark.parametrize("family", ["polynomial", "smooth", "kinks", "hills"])
def test_no_independent_search_beats_the_best_value(family):
    problem = next(found for seed in range(99) if (found := build(family, seed)).p <= 5)
    found = differential_evolution(
        lambda u: -problem.mean(u.T),
        [(0, 1)] * problem.p,
        seed=0,
        tol=1e-8,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    best, median, _ = problem._landmarks
    assert -found.fun - best < 0.002 * (best - median)


def test_ratios_come_with_their_standard_errors():
    ours, theirs = pd.Series([1.0, 8.0]), pd.Series([4.0, 8.0])
    assert compare.geometric(ours, theirs) == f"0.50 ({0.5 * np.log(2):.2f})"
    assert compare.of_means(ours, theirs) == "0.75 (0.33)"


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_a_study_is_scored_on_the_true_surface():
    problem = build("curves", 0)
    outcome = study(problem)
    assert outcome["loss"] < space_filling(problem) / 2
    assert outcome["f1"] > 0.8
