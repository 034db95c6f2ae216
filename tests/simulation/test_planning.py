import s3stats as s3


def test_the_cheapest_setting_that_is_enough_is_recommended():
    plan = s3.plan(20, active=3, effect=3, c=[0.3, 0.9], budgets=[30, 40], reps=20)
    enough = plan.table.query("power >= 0.9 and false_selections <= 1")
    assert plan.met
    assert plan.recommended["runs"] == enough["runs"].min()
    assert plan.model.budget == plan.recommended["budget"]
    assert plan.recommended["setting"] in plan.summary().as_text()
    assert plan.plot().axes[0].get_xlabel() == "runs"


def test_a_hopeless_problem_is_said_to_be():
    plan = s3.plan(20, effect=0.05, methods=["s3"], reps=10)
    assert not plan.met
    assert "no setting has power of 0.9" in plan.summary().as_text()


def test_a_sweep_has_a_gap_for_each_cell():
    sweep = s3.sweep(s3.problems.case(1, 30), c=[0.5, 0.6], q=[0.4, 0.6, 0.8], reps=4)
    assert sweep.table["gap"].equals(sweep.table["S3"] - sweep.table["lasso"])
    assert sweep.plot().axes[0].images[0].get_array().shape == (2, 3)
