"""Naming the columns of a data file from the shell."""

import itertools

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from s3stats.cli import commands
from s3stats.experiment.responses import Response
from s3stats.models import screen
from tests.helpers import without_progress


def run(line, code=0):
    result = CliRunner().invoke(commands, line, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return without_progress(result.output)


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    runs = pd.DataFrame(itertools.product([1, 2, 3], repeat=3), columns=["a", "b", "shelf"])
    runs.assign(y=runs["a"] - runs["b"] + np.sin(runs.index) / 9).to_csv("d.csv", index=False)


@pytest.mark.parametrize("command", ["surface", "screen --seed 1"])
def test_naming_factors_or_leaving_columns_out_comes_to_the_same(command):
    named = run(f"{command} d.csv --factor a --factor b")
    assert named == run(f"{command} d.csv --exclude shelf --response y")
    assert "shelf" not in named
    assert "Did you mean 'shelf'" in run(f"{command} d.csv --exclude shelv", 2)


def test_the_choice_of_terms():
    assert run("surface d.csv --select all") == run("surface d.csv --all-terms")
    assert run("surface d.csv --select all") != run("surface d.csv --select bic")
    assert "contradict" in run("surface d.csv --select bic --all-terms", 2)


def test_a_workbook_gives_factors_responses_and_constraints(monkeypatch):
    def stop(data, **arguments):
        given.update(arguments)
        raise SystemExit(9)

    given = {}
    monkeypatch.setattr(screen, "screen", stop)
    run("template e.xlsx")
    assert "not overwritten" in run("template e.xlsx", 2)
    run("screen d.csv --experiment e.xlsx --constraint 'temp <= 130' --whole-plot day", 9)
    assert (len(given["factors"]), given["whole_plot"]) == (6, "day")
    assert [type(response) for response in given["response"]] == [Response] * 3
    assert given["constraints"][3:] == ["temp <= 130"]
