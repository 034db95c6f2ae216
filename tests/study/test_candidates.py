"""Studies whose runs are rows of a list, and rounds of given sizes."""

import itertools
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import s3stats as s3
from tests.helpers import filled, finish, shared_data

NAMES = ["metal", "load", "temp"]


@pytest.fixture
def stock():
    rows = itertools.product(["Co", "Ni", "Pd"], [0.5, 1.0, 2.0], [60.0, 70.0, 80.0, 90.0])
    table = pd.DataFrame(rows, columns=NAMES)
    return table.assign(item=[f"{i:03}" for i in table.index], price=table.index * 1.25)


def lab(runs):
    wobble = 0.1 * np.sin(runs["temp"] * runs["load"])
    return 5 * (runs["metal"] == "Pd") + 3 * runs["load"] + runs["temp"] / 10 + wobble


def test_runs_and_recipe_are_rows_with_their_other_columns(stock):
    stock.to_csv("stock.csv", index=False)
    study = s3.BayesS3(NAMES, rounds=[6, 3, 2], candidates="stock.csv").start("t.json", seed=1)
    Path("stock.csv").unlink()
    while not study.done:
        study.ask(name := f"round{study.status().round}.xlsx")
        sheet = pd.read_excel(name, engine="openpyxl")  # This makes 7 of the item 007.
        assert s3.Study.open("t.json").tell(filled(sheet, lab)).notes == []
    results = study.results()
    runs = results.runs
    assert runs.groupby("round").size().tolist() == [6, 3, 2]
    assert len(runs.merge(stock)) == runs["item"].nunique() == 11
    item = results.optimum.to_frame().T.infer_objects().merge(stock)["item"].item()
    assert sorted(study.status().recipe) == sorted(NAMES)
    summary, report = str(results.summary()), results.report("r.html").read_text("utf-8")
    assert all(f"item = {item}" in text for text in (str(study.status()), summary, report))
    assert "for a constraint" not in summary
    assert study.confirm(1)["item"].item() == item
    other = results.recommend(hold={"metal": "Co"}).to_frame().T.infer_objects()
    assert other.merge(stock)["metal"].tolist() == ["Co"]


def test_the_recipe_lists_a_factor_that_does_not_matter(stock):
    runs = stock.assign(y=5 * (stock["metal"] == "Pd") + stock["load"] + np.sin(stock.index**2) / 9)
    results = s3.BayesS3(NAMES, candidates=stock).analyse(runs, seed=1)
    recipe = results.summary().tables[1].frame.set_index("factor")
    assert sorted(recipe.index) == sorted(NAMES)
    assert recipe.at["temp", "status"] in ("as listed", "doubtful")


def test_bare_names_take_their_settings_from_the_list(stock):
    stock = stock.assign(time=np.linspace(5, 40, len(stock)), stirred=stock.index % 2 == 0)
    given = s3.Factor("temp", 50, 100, unit="°C")
    model = s3.BayesS3(["metal", "load", given, "time", "stirred"], candidates=stock)
    assert model.factors == [
        s3.Factor("metal", levels=("Co", "Ni", "Pd")),
        s3.Factor("load", values=(0.5, 1, 2)),
        given,
        s3.Factor("time", 5, 40),
        s3.Factor("stirred", levels=(False, True)),
    ]


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("metal", "Pt", "row 6, column 'metal': 'Pt' is none of 'Co', 'Ni', 'Pd'"),
        ("metal", None, "row 6, column 'metal': the setting is missing"),
        ("temp", None, "row 6, column 'temp': the setting is missing"),
        ("temp", "7o", "row 6, column 'temp': '7o' is not a finite number"),
        ("temp", np.inf, "row 6, column 'temp'"),
        ("temp", 72, r"row 6, column 'temp': 72 is no setting of temp \(60 to 90 in steps of 10"),
        ("load", 1.5, "row 6, column 'load': 1.5 is no setting of load"),
    ],
)
def test_a_cell_that_does_not_fit_is_named(stock, column, cell, message):
    factors = [
        s3.Factor("metal", levels=("Co", "Ni", "Pd")),
        s3.Factor("load", values=(0.5, 1, 2)),
        s3.Factor("temp", 60, 90, step=10),
    ]
    stock = stock.astype(object)
    stock.loc[5, column] = cell
    with pytest.raises(s3.InputError, match=message):
        s3.BayesS3(factors, candidates=stock)


def test_lists_that_cannot_be_used(stock):
    with pytest.raises(s3.InputError, match="no column for the factor temp. Did you mean 'tmp'"):
        s3.BayesS3(NAMES, candidates=stock.rename(columns={"temp": "tmp"}))
    with pytest.raises(s3.InputError, match="no candidates"):
        s3.BayesS3(NAMES, candidates=stock[:0])
    with pytest.raises(s3.InputError, match="every row has Co"):
        s3.BayesS3(NAMES, candidates=stock[:12])
    with pytest.raises(s3.InputError, match="None of the 36 candidates"):
        tied = stock.assign(load=stock["temp"] / 100)[[*NAMES]]
        s3.BayesS3(NAMES, candidates=tied, constraints="temp - 100 * load >= 5")
    with pytest.raises(s3.InputError, match="does not provide for candidates. Use BayesS3"):
        s3.S3(NAMES, candidates=stock)


def test_ranges_and_constraints_narrow_the_list_until_it_runs_out(stock):
    factors, rule = ["metal", "load", s3.Factor("temp", 60, 70)], s3.Forbid(metal="Ni")
    with pytest.warns(s3.S3Warning, match="18 row.* outside the range of temp .* row 3, with 80"):
        model = s3.BayesS3(factors, rounds=[8, 8, 8], candidates=stock, constraints=rule)
    with pytest.warns(s3.S3Warning, match="budget is 24 runs, but only 12 candidates"):
        study = model.start(seed=1)
    assert study.status().most_runs_left == 12
    results = finish(study, lab)
    assert set(results.runs["item"]) == set(stock.query("temp <= 70 and metal != 'Ni'")["item"])
    assert results.nobs == 12 and "every candidate has been run" in str(study.status())
    for step in (study.ask, lambda: study.extend(2)):
        with pytest.raises(s3.StudyError, match="every candidate has been run"):
            step()
    study.change(s3.Factor("temp", 60, 80))
    with pytest.warns(s3.S3Warning, match="Only 6 candidate"):
        study.extend(9)
    assert set(study.ask()["temp"]) == {80}


def test_other_columns_never_clash_with_the_sheet(stock):
    with pytest.warns(s3.S3Warning, match="'Y' is a response, and was not used"):
        model = s3.BayesS3(NAMES, 8, 2, candidates=stock.assign(Y=1.0, Run=7, batch="old"))
    study = model.start(seed=1)
    sheet = study.ask()
    assert list(sheet)[5:] == ["item", "price", "listed Run", "listed batch", "y"]
    assert sheet["y"].isna().all()
    sheet.loc[0, "item"] = "other lot"
    with pytest.warns(s3.S3Warning, match="'other lot' where the list has"):
        study.tell(filled(sheet, lab))
    assert study.runs["item"].tolist() == sheet["item"].tolist()


def test_text_in_the_list_stays_text_on_the_sheet(stock):
    s3.BayesS3(NAMES, 8, 2, candidates=stock.assign(item="=1+1")).start(seed=1).ask("s.xlsx")
    cell = openpyxl.load_workbook("s.xlsx")["Runs"]["F2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_waiting_rows_give_way_to_untried_ones(stock):
    study = s3.BayesS3(NAMES, rounds=[9, 2], candidates=stock).start("t.json", seed=1)
    study.ask()
    with pytest.warns(s3.S3Warning, match="no longer fits"):
        study.hold({"metal": "Pd"})
    with pytest.warns(s3.S3Warning, match="no longer fits"):
        study.change(s3.Factor("load", values=(0.5, 2)))
    sheet = s3.Study.open("t.json").ask()
    assert sorted(sheet["item"]) == stock.query("metal == 'Pd' and load != 1")["item"].tolist()
    with pytest.raises(s3.InputError, match="needs a column"):
        study.change(s3.Factor("new", 0, 1))


def test_a_longer_list_brings_its_new_levels(stock):
    study = s3.BayesS3(NAMES, rounds=[6, 3], candidates=stock[:24]).start("t.json", seed=1)
    study.tell(filled(study.ask(), lab))
    told = study.runs
    assert "candidates" in s3.Study.open("t.json").amend(candidates=stock[24:])
    assert set(study.ask()["metal"]) == {"Pd"}
    pd.testing.assert_frame_equal(study.runs, told)
    study.undo()
    pd.testing.assert_frame_equal(s3.Study.open("t.json").model.candidates, stock[:24])


def test_rounds_keep_their_sizes_through_extensions():
    study = s3.BayesS3(3, rounds=[5, 2]).start("t.json", seed=1)
    study.extend(5, rounds=2)
    study.run(lambda runs: 3 * runs["x1"] + 0.1 * np.sin(9 * runs["x2"]))
    study.tell(study.confirm(2).assign(y=3.0))
    s3.Study.open("t.json").extend(rounds=[1, 4])
    runs = study.run(lambda runs: 3 * runs["x1"]).runs
    assert runs.groupby("round").size().tolist() == study.model.rounds == [5, 2, 3, 2, 2, 1, 4]
    with pytest.raises(s3.InputError, match="add up to 7 runs, but the budget is 9"):
        s3.BayesS3(3, 9, [5, 2])
    with pytest.raises(s3.InputError, match="size of each round"):
        s3.BayesS3(3, rounds=[5, 0])


def test_several_goals_trade_off_among_rows(stock):
    goals = [s3.Response("y", low=5, high=20), s3.Response("cost", "minimize", low=0, high=4)]
    results = s3.BayesS3(NAMES, 12, 1, response=goals, candidates=stock).fit(
        lambda runs: {"y": lab(runs), "cost": runs["load"]}, seed=1
    )
    front = results.pareto()
    assert len(front.merge(stock)) == len(front) > 1 and "item" in front


def test_a_list_is_simulated(stock):
    model = s3.BayesS3(NAMES, rounds=[6, 3], candidates=stock)
    problem = s3.problems.custom(lab, model.factors, NAMES, sigma=0.1)
    assert s3.simulate(model, problem, reps=2).replications["n_total"].tolist() == [9, 9]


def test_a_file_of_100000_rows_is_read_and_saved_once(rng):
    table = pd.DataFrame(rng.integers(1000, size=(100_000, 2)), columns=["a", "b"])
    table.to_csv("big.csv", index=False)
    study = s3.BayesS3(["a", "b"], 8, 1, candidates="big.csv").start("t.json", seed=1)
    size = Path("t.json").stat().st_size
    study.fail(study.ask()["run"][0])
    study.extend(2)
    assert len(s3.Study.open("t.json").model.candidates) == 100_000
    assert Path("t.json").stat().st_size < size + 20_000
    assert len(json.loads(Path("t.json").read_bytes())["steps"]) == 2


@pytest.mark.parametrize(
    ("name", "response"), [("direct_arylation.csv", "y"), ("tables/barrel.csv", "toughness")]
)
def test_a_published_table_from_start_to_report(name, response):
    table = pd.read_csv(path := shared_data(name))
    names = [column for column in table if column != response]
    means = table.groupby(names, as_index=False).mean()
    with pytest.warns(s3.S3Warning, match="is a response"):
        model = s3.BayesS3(names, rounds=[16, 6, 6], response=response, candidates=path)
    study = model.start("t.json", seed=1)
    while not study.done:
        study.tell(study.ask().drop(columns=response).merge(means))
    results = s3.Study.open("t.json").results()
    assert len(results.runs.drop_duplicates(names)) == 28
    best = results.optimum.to_frame().T.infer_objects().merge(means)[response].item()
    assert best > means[response].median()
    assert "a row of the candidates" in results.report("r.html").read_text("utf-8")


def test_a_setup_with_few_rows_neither_repeats_one_nor_changes(stock):
    factors = ["metal", "load", s3.Factor("temp", 60, 90, hard=True)]
    study = s3.BayesS3(factors, rounds=[8, 8], setups=4, candidates=stock).start(seed=1)
    study.ask()
    with pytest.warns(s3.S3Warning, match="no longer fits"):
        study.hold({"metal": "Pd"})
    runs = study.run(lab).runs
    assert runs["item"].is_unique and (runs.groupby("setup")["temp"].nunique() == 1).all()
    assert runs["round"].max() == 2
