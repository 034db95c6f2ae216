import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

import s3stats as s3
from s3stats.simulation.chunks import Job

PROBLEM = s3.problems.case(1, p=30, signs="random")
ARMS = {"S3": s3.S3(30), "lasso": s3.OneShot(match_size=True), "halving": s3.Halving()}


@pytest.fixture(scope="module")
def sim():
    return s3.simulate(ARMS, PROBLEM, reps=90)


def test_results_do_not_depend_on_the_workers_or_on_later_replications(sim):
    parallel = s3.simulate(ARMS, PROBLEM, reps=50, n_jobs=2).replications
    pd.testing.assert_frame_equal(parallel, sim.replications[:150], check_exact=True)


def test_a_killed_simulation_resumes(monkeypatch):
    code = (
        "import os, s3stats as s3\n"
        "s3.simulate(s3.S3(30), s3.problems.case(1, 30), 70, checkpoint='work',"
        " progress=lambda done, total: done == 40 and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 9
    next(Path("work").glob("*/20-40.npz")).write_bytes(b"torn")
    arguments = s3.S3(30), s3.problems.case(1, 30), 70
    whole, computed, compute = s3.simulate(*arguments), [], Job.__call__
    monkeypatch.setattr(
        Job, "__call__", lambda job, span: computed.append(span.start) or compute(job, span)
    )
    assert s3.simulate(*arguments, checkpoint="work").replications.equals(whole.replications)
    assert computed == [20, 40, 60]
    s3.simulate(s3.S3(30, q=0.5), arguments[1], 20, checkpoint="work")
    assert computed[3:] == [0]


def test_a_cluster_that_loses_a_worker_gives_the_same_results(sim):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        workers = list(client.run(os.getpid).values())

        def kill_one(done, total):
            if done and len(workers) == 2:
                os.kill(workers.pop(), signal.SIGKILL)

        found = s3.simulate(ARMS, PROBLEM, reps=90, client=client, progress=kill_one)
    assert len(workers) == 1
    pd.testing.assert_frame_equal(found.replications, sim.replications, check_exact=True)


def test_rivals_are_matched_on_runs_and_size(sim):
    ours, lasso, halving = (sim.replications.query("arm == @arm").reset_index() for arm in ARMS)
    assert lasso["n_stage1"].equals(ours["n_stage1"])
    assert (halving["n_stage1"] <= ours["n_stage1"]).all()
    assert lasso["k_modelled"].equals(lasso["k_selected"].clip(upper=ours["k_modelled"]))


def test_paired_intervals_are_scipys(sim):
    ours, _, halving = (sim.replications.query("arm == @arm")["f1"] for arm in ARMS)
    row = sim.paired("f1").iloc[1]
    assert (row["lower"], row["upper"]) == pytest.approx(
        ttest_rel(ours, halving).confidence_interval()
    )
    assert len(sim.plot_forest().axes[0].get_yticks()) == 2


@pytest.mark.parametrize("method", ["lasso", "gds"])
@pytest.mark.parametrize("split", [0.4, 0.6])
def test_a_one_shot_budget_is_never_exceeded(method, split):
    rows = s3.simulate(s3.OneShot(method, budget=50, split=split), PROBLEM, reps=5).replications
    assert set(rows["n_stage1"]) == {50 * split}
    assert rows["n_total"].max() <= 50


def test_progress_is_silent_unless_asked_for(capfd):
    s3.simulate(s3.S3(30), PROBLEM, reps=2)
    assert capfd.readouterr() == ("", "")
    s3.simulate(s3.S3(30), PROBLEM, reps=40, progress=True)
    assert capfd.readouterr().err.endswith("20 of 40 done\n40 of 40 done\n")


def test_bad_arguments():
    with pytest.raises(s3.InputError, match="model has 40 factors; the problem has 30"):
        s3.simulate(s3.S3(40), PROBLEM)
    with pytest.raises(s3.InputError, match="cannot be first"):
        s3.simulate(s3.OneShot(), PROBLEM)


def paired(**options):
    """The call that made the checkpoints in samples/, under each release."""
    arms = {"S3": s3.S3(12, budget=60, keep=["x2"]), "lasso": s3.OneShot(runs=8)}
    return s3.simulate(arms, s3.problems.case(1, 12), 23, seed=5, **options).replications


@pytest.fixture
def computed(monkeypatch):
    starts, compute = [], Job.__call__
    monkeypatch.setattr(
        Job, "__call__", lambda job, span: starts.append(span.start) or compute(job, span)
    )
    return starts


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_a_released_checkpoint_is_used_once_its_first_chunk_is_borne_out(version, computed):
    shutil.copytree(Path(__file__).parent / "samples" / version, "work")
    resumed = paired(checkpoint="work")
    assert paired(checkpoint="work").equals(resumed) and computed == [0]
    pd.testing.assert_frame_equal(resumed, paired())


def test_a_checkpoint_that_cannot_be_used_is_mentioned(computed):
    shutil.copytree(Path(__file__).parent / "samples" / "0.1.0", "work")
    (path,) = Path("work").glob("*/0-20.npz")
    arrays = dict(np.load(path))
    np.savez(path, **arrays | {"rows": arrays["rows"] + 1})
    with pytest.warns(s3.S3Warning, match="another version of s3stats, whose results differ"):
        resumed = paired(checkpoint="work")
    assert computed == [0, 20] and resumed.equals(paired())
    with pytest.warns(s3.S3Warning, match="holds work of an earlier version"):
        s3.simulate(s3.S3(12), s3.problems.case(1, 12), 2, checkpoint="work")
