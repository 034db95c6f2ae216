import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import f1_score, matthews_corrcoef

import s3stats as s3
from s3stats.simulation.metrics import screening_metrics


def test_the_true_maxima_are_the_papers():
    problems = s3.problems.case(1), s3.problems.case(2), s3.problems.borehole()
    assert [round(problem.maximum, 2) for problem in problems] == [31.5, 26.5, 309.58]


def test_case_1_is_the_papers_polynomial(rng):
    x = pd.DataFrame(rng.uniform(-1, 1, (9, 5)), columns=[f"x{j}" for j in range(1, 6)])
    formula = "20 + 4*x1 + 3*x2 + 2*x3 + 1.5*x4 + x5 + 2*x1*x2 - 1.5*x2*x3 - 1.5*x1**2 + x4**2"
    np.testing.assert_allclose(s3.problems.case(1, p=5).draw(0).mean(x), x.eval(formula))


def test_batches_are_ten_runs_long_across_calls():
    truth, runs = s3.problems.null(2, sigma=0).draw(0), pd.DataFrame({"x1": [0] * 13, "x2": 0})
    y = np.concatenate([truth(runs), truth(runs)])
    assert np.flatnonzero(np.diff(y)).tolist() == [9, 19]


def test_random_signs_move_the_factors_and_turn_them():
    problem, slopes = s3.problems.case(1, signs="random"), {}
    centre = pd.Series(0.0, [factor.name for factor in problem.factors])
    for truth in map(problem.draw, range(20)):
        name = truth.active[1]
        slopes[name] = truth.mean(centre.mask(centre.index == name, 1)).item() - 20
    assert len(slopes) > 10
    assert set(slopes.values()) == {-3, 3}


def test_a_problem_of_ones_own():
    factors = {"t": (0, 3), **{f"f{j}": (0, 1) for j in range(15)}}
    problem = s3.problems.custom(
        lambda runs: 9 * np.sin(runs["t"] / 1.4), factors, ["t"], sigma=0.1
    )
    assert problem.maximum == pytest.approx(9)
    reordered = s3.S3(problem.factors[::-1])
    assert s3.simulate(reordered, problem, reps=5).selection_rates["t"].item() == 1


@given(st.lists(st.tuples(st.booleans(), st.booleans()), max_size=30))
def test_metrics_match_scikit_learn(pairs):
    active, chosen = np.array([*pairs, (True, False), (False, True)]).T
    ours = screening_metrics(np.sum(active & chosen), chosen.sum(), active.sum(), len(active))
    assert ours["f1"] == pytest.approx(f1_score(active, chosen))
    assert ours["mcc"] == pytest.approx(matthews_corrcoef(active, chosen))
    assert (ours["type1"], ours["type2"]) == pytest.approx(
        (chosen[~active].mean(), 1 - chosen[active].mean())
    )
