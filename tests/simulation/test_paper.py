import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import s3stats as s3
from s3stats.simulation import paper
from s3stats.simulation.paper.bench import Bench, Estimate, estimate
from s3stats.simulation.paper.comparison import compare


@pytest.mark.parametrize("name", paper.RECIPES)
def test_every_table_has_a_value_for_each_published_number(name, monkeypatch):
    """For speed, cells with the same kinds of arm share one small simulation."""
    simulations, simulate = {}, Bench.simulate

    def small(bench, arms, problem, slowness=1):
        key = (tuple(arms), problem.name, getattr(arms.get("S3"), "scorer", ""))
        if key not in simulations:
            simulations[key] = simulate(bench, arms, problem)
        return simulations[key]

    if name == "scorers":
        pytest.importorskip("shap")
    monkeypatch.setattr(Bench, "simulate", small)
    monkeypatch.setattr(
        paper.grids, "SPARSITIES", paper.grids.SPARSITIES if name == "ksweep" else [5]
    )
    monkeypatch.setattr(paper.criteria, "SPARSITIES", [5])
    made = s3.reproduce(name, reps=2)
    missing = made.table[made.table["reps"].isna()]
    assert (missing["row"] + missing["measure"]).str.contains("SS_EC").all()
    assert made.title in made.summary().as_text()
    assert made.plot().axes[0].has_data()
    pyplot.close("all")


def test_the_interaction_pilot_agrees_with_the_paper():
    assert set(s3.reproduce("phi_plus", reps=30).table["verdict"]) == {"agrees"}


def test_the_jackknife_error_of_a_mean_is_the_usual_one(rng):
    runs = pd.DataFrame({"a": rng.normal(size=30)}).rename_axis("rep")
    (entry,) = estimate("row", runs, lambda runs: dict(runs.mean()))
    assert (entry.ours, entry.se) == pytest.approx((runs["a"].mean(), runs["a"].sem()))


def test_a_difference_counts_only_beyond_rounding_and_both_errors():
    entries = [
        Estimate("Case 1", "gap", -0.3005, 0.01, 500),
        Estimate("Case 2", "gap", -0.18, 0.01, 500),
    ]
    table = compare("heatmaps", entries, 500).query("measure == 'gap'")
    assert table["verdict"].tolist() == ["differs", "agrees"]
    assert table["z"].iloc[0] == pytest.approx(-0.15 / (0.01 * np.sqrt(2)))


@pytest.mark.parametrize(("error", "reps"), [(0.0, 20), (5.0, 20), (0.01, 3)])
def test_an_error_that_is_nil_or_huge_gives_no_verdict(error, reps):
    table = compare("heatmaps", [Estimate("Case 1", "gap", -0.3, error, reps)], 500)
    assert table.query("measure == 'gap'")["verdict"].iloc[0] == "too few replications"
