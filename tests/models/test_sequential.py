import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import s3stats as s3
from tests.helpers import assert_same_results, lab_factors, lab_response

both = pytest.mark.parametrize("model", [s3.S3, s3.BayesS3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c": 0}, "c must be a number strictly between 0 and 1; got 0"),
        ({"q": 1.2}, "q must be a number strictly between 0 and 1; got 1.2"),
        ({"factors": ["a", "b", "a"]}, "Duplicate factor names: 'a'"),
        ({"factors": 10**9}, "from 1 to 5,000"),
        ({"factors": 1}, "at least 2 factors"),
        ({"factors": ["a", "Round"]}, "'Round' clashes with the column 'round'"),
        ({"factors": ["a", "y"]}, "'y' clashes"),
        ({"response": "run"}, "'run' clashes"),
        ({"goal": "max"}, "goal must be one of"),
        ({"scorer": "forest"}, "scorer must be one of"),
        ({"budget": 20}, "the minimum is 24"),
        ({"keep": ["x81"]}, "no factor named 'x81'"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(arguments, message):
    with pytest.raises(s3.InputError, match=message):
        s3.S3(**{"factors": 80} | arguments)


def test_a_bayesian_budget_that_is_too_small_names_the_minimum():
    with pytest.raises(s3.InputError, match="the minimum is 17"):
        s3.BayesS3(80, budget=16).start()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([1.0], "must return 12 numbers, one for each run; it returned 1"),
        (None, "must be 12 numbers"),
        (["1"] * 12, "row 1 must be a number"),
        ([True] * 12, "row 1 must be a number"),
        (np.ones((12, 2)), "returned 12 × 2"),
        ([np.inf] + [1] * 11, "run 1 is infinite"),
        ([np.nan] * 12, "all are missing"),
    ],
)
def test_a_bad_answer_is_refused_and_kept(answer, message):
    with pytest.raises(s3.InputError, match=message) as caught:
        s3.S3(20).fit(lambda runs: answer, seed=1)
    assert caught.value.answer is answer


@both
@pytest.mark.parametrize("trouble", [ZeroDivisionError, KeyboardInterrupt])
def test_paid_runs_survive_an_exception_and_the_fit_goes_on(model, trouble):
    sizes = []

    def flaky(runs):
        if sizes:
            raise trouble
        sizes.append(len(runs))
        return lab_response(runs)

    with pytest.raises(trouble) as caught:
        model(lab_factors()).fit(flaky, seed=1)
    assert caught.value.runs["y"].count() == sizes[0]
    whole = model(lab_factors()).fit(lab_response, seed=1)
    assert_same_results(caught.value.study.run(lab_response), whole)


@pytest.mark.parametrize("model", [s3.S3(lab_factors(), c=0.9), s3.BayesS3(lab_factors())])
@pytest.mark.parametrize("seed", range(3))
def test_natural_units_steps_and_levels(model, seed):
    results = model.fit(lab_response, seed=seed)
    assert results.optimum[["temp", "supplier", "f7"]].tolist() == [190, "B", 0]
    assert set(results.runs["supplier"]) == {"A", "B"}
    assert not (results.runs["temp"] % 5).any()
    assert "supplier^2" not in results.params
    assert results.predict(results.optimum).item() == pytest.approx(59.8, abs=0.5)
    assert results.nobs == results.n_stage1 + results.n_stage2 == len(results.runs)


@both
def test_minimising_is_maximising_the_negative(model):
    up = model(lab_factors()).fit(lab_response, seed=2)
    down = model(lab_factors(), goal="minimize").fit(lambda runs: -lab_response(runs), seed=2)
    assert down.optimum.equals(up.optimum)
    assert down.signs.equals(up.signs)
    np.testing.assert_allclose(down.params, -up.params, atol=1e-9)


@both
@settings(max_examples=8)
@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.integers(-9, 9), st.integers(0, 99))
@pytest.mark.slow
def test_units_change_no_decision(model, shift, scale, power, seed):
    problem = s3.problems.case(1, p=30)
    factors = [f"x{j}" for j in range(1, 31)]  # Without steps, they are rounded in their units.
    coded = [s3.Factor(name, -1, 1, step=0.125) for name in factors]
    natural = [s3.Factor(name, shift - scale, shift + scale, step=scale / 8) for name in factors]
    plain = model(coded).fit(problem.draw(seed), seed=seed)
    truth = problem.draw(seed)

    def response(runs):
        return (truth(((runs - shift) / scale).round(6)) + shift) * 10.0**power

    other = model(natural).fit(response, seed=seed)
    assert other.selected == plain.selected
    np.testing.assert_allclose(
        (other.runs[factors] - shift) / scale, plain.runs[factors], atol=1e-6
    )
    np.testing.assert_allclose((other.optimum - shift) / scale, plain.optimum, atol=1e-5)


@both
def test_a_flat_response_selects_nothing(model):
    results = model(20).fit(lambda runs: np.full(len(runs), 7.0), seed=1)
    assert (results.selected, results.optimum) == ([], None)
    assert results.params["Intercept"] == pytest.approx(7)
    assert "never varied" in results.summary().as_text()
    assert "None of the 20 factors" in results.report("r.html").read_text(encoding="utf-8")


@both
@pytest.mark.parametrize("p", [2, 3, 40])
def test_one_noise_free_factor_gets_its_quadratic(model, p):
    results = model(p).fit(lambda runs: 3 * runs["x2"] - 3 * runs["x2"] ** 2, seed=1)
    assert results.selected[0] == "x2"
    assert results.optimum["x2"] == pytest.approx(0.5, abs=0.01)
    assert results.canonical().response == pytest.approx(0.75, abs=0.01)
    assert "x2^2" in results.summary().as_text()


@pytest.mark.parametrize("seed", range(4))
def test_without_noise_a_quadratic_is_called_one_and_a_wave_is_not(seed):
    model = s3.BayesS3(3, 20)
    bowl = model.fit(lambda runs: 3 * runs["x2"] - 3 * runs["x2"] ** 2, seed=seed)
    wave = model.fit(lambda runs: np.sin(3 * runs["x2"]), seed=seed)
    assert bowl.beyond_quadratic < 0.1 and wave.beyond_quadratic > 0.9
    assert "not a quadratic" not in bowl.summary().as_text()


@both
def test_randomness_comes_from_the_seed_alone_and_nothing_is_printed(model, capfd):
    before = pickle.dumps(np.random.get_state())  # noqa: NPY002
    fresh = model(lab_factors()).fit(lab_response)
    assert_same_results(fresh, model(lab_factors()).fit(lab_response, seed=fresh.seed))
    assert pickle.dumps(np.random.get_state()) == before  # noqa: NPY002
    assert capfd.readouterr() == ("", "")


def test_a_series_in_another_order_is_matched_by_its_index():
    def shuffled(runs):
        return pd.Series(lab_response(runs)).iloc[::-1]

    model = s3.S3(lab_factors())
    assert_same_results(model.fit(shuffled, seed=1), model.fit(lab_response, seed=1))


def test_importing_is_light():
    code = "import s3stats, sys; print({'numba', 'pandas', 'sklearn'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
