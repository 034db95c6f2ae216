"""Passes, accidents and measured factors from the shell."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

import s3stats as s3
from tests.cli.test_mending import run


def test_a_study_of_passes_with_a_measured_factor(rng):
    Path("f.csv").write_text("name,low,high\nheat,0,10\ntime,0,10\nhumidity,20,80\n")
    options = "--response germ --trials sown --measured humidity --rounds 16,4 --seed 1"
    assert "BayesS3" in run(f"init t.json --factors f.csv {options}")
    for name, flags in (("1.csv", "--lost 2"), ("2.csv", "")):
        run(f"ask t.json -o {name}" + " --given humidity=30" * (not flags))
        sheet = pd.read_csv(name)
        assert sheet[["humidity", "germ", "sown"]].isna().all(axis=None)
        sheet = sheet.assign(humidity=rng.uniform(20, 80, len(sheet)).round(), sown=50)
        chance = sheet["heat"] / 20 + sheet["humidity"] / 200
        sheet = sheet.assign(germ=rng.binomial(50, chance))
        sheet[~sheet["run"].isin([2, 3])].to_csv(name, index=False)
        run(f"tell t.json {name} {flags}")
        if flags:
            assert "Lost: run 3" in run("fail t.json 3 --accident")
    assert "18 measured, 0 failed, 2 lost" in run("status t.json")
    told = pd.read_csv(io.StringIO(run("runs t.json --measurements")))
    assert (len(told), set(told["trials"])) == (18, {50})

    results = s3.Study.open("t.json").results()
    predicted = results.predict(results.recommend(hold={"humidity": 70})).item()
    assert abs(predicted - 0.85) < 0.1
    assert f"{predicted:.4g}" in run("summary t.json --given humidity=70")
    run("ask t.json --given heat=3", code=2)


def test_analyse_takes_a_kind_and_least_squares_says_that_it_cannot(rng):
    runs = pd.DataFrame({"a": np.arange(24) % 6, "b": np.arange(24) // 6})
    runs.assign(y=rng.poisson(1 + 5 * runs["a"])).to_csv("r.csv", index=False)
    assert "the mean count" in run("analyse r.csv --kind count --goal minimize --seed 1")
    assert "is neither a pass nor a fail" in run("analyse r.csv --kind binary", code=2)
    runs.assign(y=["<1", *range(23)]).to_csv("r.csv", index=False)
    assert "s3stats analyse" in run("surface r.csv", code=2)
