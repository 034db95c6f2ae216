import numpy as np
import pytest

import s3stats as s3
from s3stats.experiment.experiment import Experiment
from s3stats.tabular.sources import factor_space

RESPONSES = (
    s3.Response("yield", "maximize", low=60, high=90, weight=2),
    s3.Response("cost", "minimize", low=3, high=8),
    s3.Response("hardness", "target", low=60, target=65, high=75),
    s3.Response("impurity", "limit", high=0.5),
    s3.Response("colour", "record"),
)


def test_desirability_is_the_weighted_geometric_mean_and_zero_past_a_limit():
    outcomes = np.array([[75, 4, 70, 0.4, 9], [95, 2, 65, 0.5, 0], [75, 4, 70, 0.6, 9]])
    found = Experiment(factor_space(2), RESPONSES).aim.desirability(list(outcomes.T))
    np.testing.assert_allclose(found, [(0.5**2 * 0.8 * 0.5) ** 0.25, 1, 0])


def test_where_nothing_is_desirable_the_merit_still_points_the_way():
    aim, seen = Experiment(factor_space(2), RESPONSES).aim, [np.array([0.0, 1.0])] * 5
    outcomes = np.array(
        [
            [40, 4, 70, 0.9, 0],
            [50, 4, 70, 0.9, 0],
            [50, 4, 70, 0.7, 0],
            [50, 4, 70, 0.4, 0],
            [61, 4, 70, 0.4, 0],
        ]
    )
    assert (np.diff(aim.merit(list(outcomes.T[:, None]), seen)[0]) > 0).all()


@pytest.mark.parametrize(
    ("goal", "options", "message"),
    [
        ("maximise", {}, "goal must be one of"),
        ("maximize", {"low": 1}, "give both low and high"),
        ("minimize", {"low": 3, "high": 3}, "rising order"),
        ("maximize", {"target": 3}, "only the goal 'target'"),
        ("target", {"low": 1, "high": 3}, "needs low, target and high"),
        ("limit", {}, "a limit needs low, high or both"),
        ("record", {"high": 1}, "takes no low"),
        ("maximize", {"weight": 0}, "weight must be above 0"),
        ("maximize", {"bounds": (5, 1)}, "bounds must be in rising order"),
        ("limit", {"low": 120, "bounds": (0, 100)}, "outside its bounds"),
    ],
)
def test_a_bad_response_is_refused(goal, options, message):
    with pytest.raises(s3.InputError, match=message):
        s3.Response("r", goal, **options)


@pytest.mark.parametrize("weight", [1, 3])
def test_goals_without_corners_get_a_compromise_in_any_units(weight):
    """On a straight trade-off, the weighted geometric mean peaks at the weight's share."""
    responses = (s3.Response("a", weight=weight), s3.Response("b", "minimize"))
    aim, share = Experiment(factor_space(2), responses).aim, np.linspace(0, 1, 101)
    outcomes = [5 + 1e-3 * share, -40 + 700 * share]
    assert aim.open and not aim.scored and aim.lone is None
    best = share[aim.merit([y[None] for y in outcomes], outcomes).argmax()]
    assert best == pytest.approx(weight / (weight + 1), abs=0.011)


def test_a_compromise_keeps_to_limits_and_never_prefers_a_beaten_outcome():
    responses = (s3.Response("a"), RESPONSES[1], RESPONSES[3])
    aim, rng = Experiment(factor_space(2), responses).aim, np.random.default_rng(0)
    seen = [np.array([0.0, 1]), np.array([2.0, 9]), np.array([0.0, 1])]
    a, cost = rng.uniform(-1, 2, (1, 500)), rng.uniform(1, 10, (1, 500))
    kept, broken = (aim.merit([a, cost, np.full_like(a, y)], seen) for y in (0.4, 0.6))
    assert (broken < kept).all() and broken.max() < 0
    for better in ([a + 0.1, cost], [a, cost - 0.1]):
        assert (aim.merit([*better, np.full_like(a, 0.4)], seen) > kept).all()
    assert not Experiment(factor_space(2), responses[::2]).aim.open


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "binomial"}, "kind must be one of"),
        ({"kind": "binary", "low": 60, "high": 90}, "such as 0.8 for 80%; got 60"),
        ({"kind": "binary", "bounds": (0, 100)}, "each bound must be a probability"),
        ({"kind": "count", "low": -1, "high": 4}, "low must be at least 0"),
        ({"kind": "count", "trials": 10}, "trials go with kind='binary'"),
        ({"kind": "binary", "trials": 2.5}, "trials must be a whole number"),
        ({"kind": "binary", "trials": "R"}, "another name"),
    ],
)
def test_what_does_not_fit_a_kind_is_refused(options, message):
    with pytest.raises(s3.InputError, match=message):
        s3.Response("r", **options)


def test_a_response_given_twice_is_refused():
    with pytest.raises(s3.InputError, match="clashes"):
        s3.BayesS3(3, response=[RESPONSES[0], RESPONSES[0]])


@pytest.mark.parametrize(
    "options",
    [
        {"response": list(RESPONSES)},
        {"response": RESPONSES[2]},
        {"response": s3.Response("y", kind="binary")},
        {"response": s3.Response("y", kind="count")},
        {"factors": [s3.Factor("a", 0, 1, measured=True), "b"]},
        {"constraints": ["x1 <= x2"]},
        {"factors": [s3.Factor("a", levels=("p", "q", "r")), "b"]},
        {"factors": [s3.Factor("a", 0, 1, hard=True), "b"]},
    ],
)
def test_the_published_procedure_names_the_method_that_can_do_it(options):
    with pytest.raises(s3.InputError, match="BayesS3"):
        s3.S3(**{"factors": 5} | options)
