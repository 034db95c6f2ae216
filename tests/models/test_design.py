import numpy as np
import pytest

import s3stats as s3
from tests.helpers import lab_factors


# The reference values are those of the designs in the repository weeseml/CVandDOE.
@pytest.mark.parametrize(("n", "p", "es2"), [(12, 26, 8.1231), (14, 24, 7.9420)])
def test_balanced_designs_match_the_published_ones(n, p, es2):
    made = s3.design(n, p, "es2", balanced=True, seed=0)
    assert not made.matrix.sum(axis=0).any()
    assert made.quality["es2"] <= es2 + 5e-5


@pytest.mark.parametrize(("n", "p", "variance"), [(12, 26, 5.8144), (14, 24, 5.8873)])
def test_var_s_plus_designs_match_the_published_ones(n, p, variance):
    quality = s3.design(n, p, "varsplus", seed=0).quality
    assert quality["var_s"] <= variance + 5e-5
    assert quality["ues"] > 0
    assert quality["efficiency"] >= 0.8


def test_the_frame_is_in_natural_units_and_follows_the_seed():
    made = s3.design(10, lab_factors(), starts=2, seed=3)
    assert set(made.frame["temp"]) == {150, 200}
    assert set(made.frame["supplier"]) == {"A", "B"}
    assert made.frame.equals(s3.design(10, lab_factors(), starts=2, seed=3).frame)
    assert "Negative pairs" in made.summary().as_text()


def test_a_declared_direction_turns_the_cone():
    factors = [s3.Factor(f"f{j}", 0, 1, direction=(-1) ** j) for j in range(20)]
    x = s3.design(16, factors, starts=5, seed=0).matrix * (-1) ** np.arange(20)
    assert (x.T @ x).min() >= 0


def test_known_interactions_are_brought_into_the_cone():
    x = s3.design(40, 40, interactions=["x1:x2"], starts=1, seed=0).matrix
    assert np.mean((x[:, 0] * x[:, 1]) @ x < 0) < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": 1}, "n must be"),
        ({"criterion": "d"}, "one of 'welch'"),
        ({"balanced": True}, "needs criterion='es2'"),
        ({"interactions": ["x1:z"]}, "no factor named 'z'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(s3.InputError, match=message):
        s3.design(**{"n": 8, "factors": 10} | options)
