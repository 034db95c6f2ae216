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


def test_goals_that_cannot_be_traded_are_refused():
    with pytest.raises(s3.InputError, match="a needs low and high"):
        s3.BayesS3(3, response=[s3.Response("a"), RESPONSES[1]])
    with pytest.raises(s3.InputError, match="clashes"):
        s3.BayesS3(3, response=[RESPONSES[0], RESPONSES[0]])


@pytest.mark.parametrize(
    "options",
    [
        {"response": list(RESPONSES)},
        {"response": RESPONSES[2]},
        {"constraints": ["x1 <= x2"]},
        {"factors": [s3.Factor("a", levels=("p", "q", "r")), "b"]},
        {"factors": [s3.Factor("a", 0, 1, hard=True), "b"]},
    ],
)
def test_the_published_procedure_names_the_method_that_can_do_it(options):
    with pytest.raises(s3.InputError, match="BayesS3"):
        s3.S3(**{"factors": 5} | options)
