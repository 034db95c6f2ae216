"""Where the libraries underneath promise less than they seem to."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize

import s3stats as s3
from s3stats import _kernels
from s3stats.experiment import repair
from s3stats.experiment.region import Region
from s3stats.experiment.space import FactorSpace
from s3stats.screening.dantzig import dantzig_path
from s3stats.screening.homotopy import follow_path
from s3stats.tabular import spreadsheets
from tests.helpers import shared_data

FORK = """
import os, signal, warnings
import numpy as np, scipy.optimize as so
import s3stats as s3
from s3stats.experiment.region import Region
from s3stats.experiment.space import FactorSpace

def default():
    factors = [s3.Factor(f"x{j}", 0, 400 * step, step=step) for j, step in enumerate([7, 11, 13])]
    factors.append(s3.Factor("kind", levels="a b c".split()))
    rules = ["x0 + x1 + x2 = 1000", s3.Forbid(kind="a")]
    return Region(FactorSpace(factors), rules).default

def callers_own():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        limits = so.LinearConstraint([[2, 3]], 7, 9)
        assert so.milp([1, 1], integrality=1, constraints=limits, options={"threads": 4}).success

first = default()
callers_own()  # It starts a pool of four, which the child lacks.
if not os.fork():
    signal.alarm(30)
    os._exit(0 if (default() == first).all() else 1)
assert os.wait()[1] == 0
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_integer_programmes_work_in_a_forked_child_and_leave_the_callers_alone():
    subprocess.run([sys.executable, "-c", FORK], check=True, timeout=120)


def test_a_search_that_reaches_its_limit_does_not_claim_that_no_run_exists(monkeypatch):
    steps, total = (101, 103, 107, 109), 2 * 101 + 3 * 103 + 107 + 4 * 109
    counts = itertools.product(range(11), repeat=4)
    assert any(np.dot(steps, count) == total for count in counts)
    factors = [s3.Factor(f"x{j}", 0, 60 * step, step=step) for j, step in enumerate(steps)]
    rules = [f"x0 + x1 + x2 + x3 = {total}"]
    region = Region(FactorSpace(factors), rules)
    monkeypatch.setattr(repair, "_MOST_NODES", 0)
    with pytest.raises(s3.InputError, match="reached its limit, though there may be one"):
        Region(FactorSpace(factors), rules)
    rng = np.random.default_rng(0)
    assert region.allows(region.settle(region.scatter(rng, 3), rng)).all()


def test_a_dantzig_programme_that_fails_is_named(monkeypatch):
    failure = scipy.optimize.OptimizeResult(x=None, success=False, status=4, message="Trouble.")
    monkeypatch.setattr(scipy.optimize, "milp", lambda *_, **__: failure)
    with pytest.raises(s3.InputError, match="Dantzig selector cannot be computed.*Trouble"):
        dantzig_path(np.eye(3), np.arange(3.0), np.array([0.5]))


def test_a_panic_in_a_workbook_reader_is_a_damaged_file_but_an_interrupt_is_not():
    panic = type("PanicException", (BaseException,), {})
    from s3stats.tabular.xlsx import new_workbook, saved

    content = saved(new_workbook("Runs", [["a"], [1]]))
    for raised, seen in ((panic, s3.InputError), (KeyboardInterrupt, KeyboardInterrupt)):
        with pytest.raises(seen), spreadsheets.worksheets(content, "book.xlsx"):
            raise raised("index out of bounds")


def test_compiled_code_is_kept_apart_by_its_options(monkeypatch):
    from numba.core import cpu

    function = getattr(follow_path, "__wrapped__", follow_path)
    keys = [_kernels.cache_key(function)]
    monkeypatch.setitem(_kernels._OPTIONS, "fastmath", {"nsz"})
    keys.append(_kernels.cache_key(function))
    monkeypatch.setattr(cpu, "CPUTargetOptions", object)
    assert _kernels._without_reference_counts() == {}
    assert len({*keys, _kernels.cache_key(function)}) == 3


@pytest.mark.parametrize(("ci", "outcome"), [("1", pytest.fail), ("", pytest.skip)])
def test_missing_published_data_is_a_failure_only_under_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as caught:
        shared_data("absent.csv")
    assert caught.type is outcome.Exception
