"""Problems and data that several test files use."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3

ROOT = Path(__file__).parents[1]
AWKWARD = [
    "<b>",
    "50%_x",
    "$a$",
    "=SUM(A1)",
    "温度",
    "débit, l/min",
    "-x",
    "@home",
    "a:b",
    'q"uote',
]
HOSTILE = [
    "</script><script>window.hacked = 1</script>",
    '"><img src=x onerror="window.hacked = 1">',
    "<!--<script>{{ 7 * 7 }} ${window.hacked = 1}",
]


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    need(path.exists(), f"{path}, other people's data that the project does not ship,")
    return path


def need(found, what):
    """What is missing from the set-up is skipped at home, and a failure in CI."""
    if not found and os.environ.get("CI"):
        pytest.fail(f"{what} is missing")
    if not found:
        pytest.skip(f"{what} is missing")


def need_r():
    need(shutil.which("Rscript"), "R")


def signs(rng, n, p):
    return rng.choice([-1.0, 1.0], (n, p))


def lab_factors(p=24):
    return [
        s3.Factor("temp", 150, 200, unit="°C", default=170, step=5),
        s3.Factor("supplier", levels=("A", "B")),
        s3.Factor("dose", 0.125, 1 / 3, unit="g"),
        *(s3.Factor(f"f{j}", 0, 10) for j in range(3, p)),
    ]


def wobble(runs, columns):
    """Noise that depends only on the settings, so that any order of telling gives the same."""
    return 0.3 * np.sin(runs[columns].to_numpy(float) @ np.arange(1, len(columns) + 1) ** 0.5)


def lab_response(runs):
    temp = (runs["temp"] - 175) / 25
    effect = 6 * temp - 5 * temp**2 + 8 * (runs["supplier"] == "B") - 0.6 * runs["f7"]
    return (50 + effect + wobble(runs, [c for c in runs if c[0] == "f"])).round(4).to_numpy()


def filled(sheet, response=lab_response):
    return sheet.assign(y=response(sheet))


def finish(study, response=lab_response):
    while not study.done:
        study.tell(filled(study.ask(), response))
    return study.results()


def assert_same_results(a, b):
    pd.testing.assert_frame_equal(a.runs, b.runs, check_exact=True)
    pd.testing.assert_series_equal(a.optimum, b.optimum, check_exact=True)
    pd.testing.assert_series_equal(a.params, b.params, check_exact=True)
    assert a.selected == b.selected


def awkward_fit(model=s3.S3, p=24, **options):
    factors = [s3.Factor(name, 0, 2, unit="<i>") for name in AWKWARD]
    factors += [s3.Factor("kind", levels=("=1+1", "+b"))]
    factors += [s3.Factor(f"f{j}", -1, 1) for j in range(len(factors), p)]
    noise = np.random.default_rng(1)

    def response(runs):
        effects = runs[AWKWARD[:4]].to_numpy() @ [9, 8, 7, 7] + 14 * (runs["kind"] == "+b")
        return effects - 2 * (runs["<b>"] - 1) ** 2 + noise.normal(size=len(runs))

    return model(factors, keep=[*AWKWARD[:4], "kind"], **options).fit(response, seed=1)


def coating():
    """Every kind of factor, constraint and goal in one experiment."""
    factors = [
        s3.Factor("resin", 30, 70, unit="%"),
        s3.Factor("filler", 10, 40, unit="%", step=1),
        s3.Factor("solvent", 10, 40, unit="%"),
        s3.Factor("additive", levels=("none", "wax", "silica", "PTFE")),
        s3.Factor("oven", 120, 180, unit="°C", step=5, hard=True),
        s3.Factor("time", 10, 60, unit="min"),
        s3.Factor("catalyst", 0.01, 1, scale="log"),
        s3.Factor("speed", values=(200, 400, 800)),
        s3.Factor("supplier", levels=("A", "B")),
    ]
    responses = [
        s3.Response("hardness", low=70, high=95),
        s3.Response("gloss", low=55, high=85, bounds=(0, 100), unit="%"),
        s3.Response("voc", "limit", high=1),
    ]
    blend = s3.Mixture(["resin", "filler", "solvent"], 100)
    constraints = [blend, "oven + 2 * time <= 260", s3.Forbid(additive="wax", supplier="B")]
    return s3.BayesS3(factors, 40, response=responses, constraints=constraints, setups=10)


def coating_lab(runs, noise=3):
    heat = (runs["oven"] - 150) / 30
    bonus = runs["additive"].map({"none": 0, "wax": 3, "silica": 8, "PTFE": -2})
    shake = noise * wobble(runs, ["resin", "filler", "time", "speed"])
    responses = {
        "hardness": 40
        + 0.5 * runs["resin"]
        + 0.3 * runs["filler"]
        + 6 * heat
        - 5 * heat**2
        + bonus
        + shake,
        "gloss": 95
        - runs["filler"]
        - bonus / 2
        - 20 * (np.log10(runs["catalyst"]) + 1) ** 2
        - shake,
        "voc": 0.1 * runs["solvent"] * np.exp(-runs["time"] / 60) + shake / 20,
    }
    return {name: values.round(4) for name, values in responses.items()}


def without_progress(output):
    """Whether a command shows how long it has worked depends on the machine."""
    return re.sub(r"(?m)^.*\.\.\. \d+ s\n", "", output)
