"""What the pages ask of the server, against what Python does."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest

import s3stats as s3
from s3stats.app.examples import EXAMPLES
from tests.app.serving import YIELD, RefusalError, draft, ranges
from tests.helpers import ROOT

NAME = "trial.json"


def typed(**columns):
    """Cells as the grid holds them. Each argument maps runs to the texts in one column."""
    cells = {}
    for name, texts in columns.items():
        for run, text in texts.items():
            cells.setdefault(str(run), {})[name if name == "outcome" else f"column:{name}"] = text
    return {"cells": cells}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.title)
def test_an_example_has_a_lab_and_its_definition_reads_back_unchanged(app, example):
    name = app.do("example", title=example.title)
    app.change("ask", name)
    review = app.do("review", study=name, entry={"cells": app.do("simulate", study=name)})
    waiting = app.view("study", study=name)["status"]["waiting"]
    assert [change["run"] for change in review["changes"]] == waiting != []
    assert "Nothing differs" in app.change("amend", name, draft=app.view("definition", study=name))


def test_a_real_study_is_offered_no_invented_results(app):
    name = app.do("start", draft=draft(ranges("a", "b"), YIELD, title="Example - Coating"))
    with pytest.raises(RefusalError, match="Only a worked example"):
        app.do("simulate", study=name)


def test_every_kind_of_factor_response_and_constraint_can_be_defined(app):
    factors = [
        *ranges("a", "b", "c"),
        {"name": "dose", "low": "0,1", "high": "10", "scale": "log", "hard": "yes"},
        {"name": "ligand"},
        {"name": "speed", "values": "1; 2; 4", "default": "2"},
        {"name": "damp", "low": "20", "high": "80", "measured": "yes"},
    ]
    responses = [
        {"name": "sealed", "goal": "maximize", "kind": "binary", "trials": "20"},
        {"name": "defects", "goal": "minimize", "kind": "count"},
    ]
    constraints = [
        {"type": "mixture", "rule": "a; b; c", "total": "1"},
        {"type": "at most", "rule": "a; b; c", "total": "2"},
        {"rule": "dose * speed <= 20"},
        {"type": "forbid", "rule": "ligand = p; speed = 4"},
    ]
    sizes = pd.DataFrame({"ligand": list("pqr"), "size": [1.5, 2, 4]})
    defined = draft(factors, responses, constraints, rounds="12, 6", setups="6")
    upload = app.upload("sizes.csv", sizes)
    defined["descriptors"] = [app.do("descriptors", upload=upload, draft=defined)]
    assert len(app.do("check", draft=defined)["runs"]["rows"]) > 1
    app.change("ask", app.do("start", draft=defined), given=[["damp", "55,5"]])
    model = s3.BayesS3(
        [
            *(s3.Factor(name, 0, 1) for name in "abc"),
            s3.Factor("dose", 0.1, 10, scale="log", hard=True),
            s3.Factor("ligand", levels=list("pqr"), descriptors=sizes.set_index("ligand")),
            s3.Factor("speed", values=(1, 2, 4), default=2),
            s3.Factor("damp", 20, 80, measured=True),
        ],
        rounds=[12, 6],
        setups=6,
        response=[
            s3.Response("sealed", kind="binary", trials=20),
            s3.Response("defects", "minimize", kind="count"),
        ],
        constraints=[
            s3.Mixture(list("abc")),
            s3.AtMost(list("abc"), 2),
            "dose * speed <= 20",
            s3.Forbid(ligand="p", speed=4),
        ],
    )
    expected = model.start(seed=1).ask(given={"damp": 55.5})
    pd.testing.assert_frame_equal(s3.Study.open(app.folder / NAME).ask(), expected)


def test_candidates_give_bare_factors_their_settings(app):
    stock = pd.DataFrame({"a": np.arange(20), "b": list("pq") * 10, "item": np.arange(20) + 100})
    defined = draft([{"name": "a"}, {"name": "b"}], YIELD, rounds="8, 4")
    defined["candidates"] = app.upload("stock.csv", stock)
    assert app.do("check", draft=defined)["candidates"] == 20
    sheet = s3.Study.open(app.folder / app.do("start", draft=defined)).ask()
    assert len(sheet) == 8 and (sheet["item"].astype(int) == sheet["a"] + 100).all()


@pytest.mark.parametrize(
    "text",
    [
        "dose;kind;y\n1,5;p;7,25\n2,5;q;8,5\n",
        "Trial 7,,\nOperator,Ann,\n\ndose,kind,y\n1.5,p,7.25\n2.5,q,8.5\n",
    ],
)
def test_the_columns_of_runs_already_made_are_found_without_knowing_their_names(app, text):
    upload = app.upload("runs.csv", text.encode())
    assert [column["name"] for column in app.do("columns", upload=upload)] == ["dose", "kind", "y"]


def test_every_mistake_is_placed_at_its_cell(app):
    factors = [{}, {"name": "a", "low": "3", "high": "2"}, {"name": "b", "low": "0", "high": "x"}]
    found = app.do("check", draft=draft([*factors, *ranges("c")], [{"name": "y", "goal": "big"}]))
    places = [(problem["grid"], problem["row"], problem["key"]) for problem in found["problems"]]
    assert sorted(places) == [
        ("Factors", 1, "low"),
        ("Factors", 2, "high"),
        ("Responses", 0, "goal"),
    ]
    found = app.do("check", draft=draft(ranges("a", "b"), YIELD, [{"rule": "a + z <= 1"}]))
    assert (found["problems"][0]["grid"], found["problems"][0]["key"]) == ("Constraints", "rule")
    found = app.do("check", draft=draft(ranges("a", "b"), YIELD, budget="many"))
    assert found["problems"] == [
        {"text": "The budget must be a whole number; got 'many'.", "part": "plan"}
    ]


def test_the_template_starts_a_study_with_its_plan(app):
    book = openpyxl.load_workbook(path := app.download("template"))
    book["Plan"].append([24, 2])
    book.save(path)
    loaded = app.do("from-workbook", upload=app.upload(path.name, path.read_bytes()))
    model = s3.Study.open(app.folder / app.do("start", draft=loaded | {"title": "glue"})).model
    assert (type(model), model.budget, model.rounds) == (s3.BayesS3, 24, 2)


def test_the_review_shows_how_each_cell_is_read_and_saves_nothing(app):
    study = s3.BayesS3(3, 24).start(app.folder / NAME, seed=1)
    planned, before = study.ask()["x1"][0], study.path.read_bytes()
    moved = planned - np.sign(planned or 1) / 8
    entry = typed(
        y={1: "7,5", 2: "51; 53", 3: "<0,5"},
        outcome={4: "failed", 5: "lost"},
        x1={1: str(moved).replace(".", ",")},
        notes={2: "=1+1"},
    )
    changes = app.do("review", study=NAME, entry=entry)["changes"]
    read = {(c["run"], cell["name"]): cell for c in changes for cell in c["cells"]}
    words = ["7.5", "51; 53", "<0.5", "failed", "lost"]
    assert [read[run, "y"]["value"] for run in range(1, 6)] == words
    assert read[1, "x1"]["kind"] == "departed" and study.path.read_bytes() == before
    app.change("record", NAME, entry=entry)
    assert study.measurements["value"].tolist() == [7.5, 51, 53, 0.5]
    assert (study.status().failed, study.status().lost) == ([4, 5], [5])
    assert (study.runs["x1"][0], study.runs["notes"][1]) == (moved, "=1+1")


def test_a_correction_is_flagged_and_contradictions_are_placed(app):
    study = s3.BayesS3(3, 24).start(app.folder / NAME, seed=1)
    study.tell(study.ask().head(2).assign(y=[1.0, 2.0]))
    for entry in (typed(y={1: ""}), typed(y={1: "3"}, outcome={1: "lost"}), typed(y={1: "x"})):
        [problem] = app.do("review", study=NAME, entry=entry)["problems"]
        assert (problem["run"], problem["key"]) == (1, "column:y")
    entry = typed(y={2: "2.5"})
    assert app.do("review", study=NAME, entry=entry)["correct"]
    app.change("record", NAME, entry=entry | {"correct": True, "reason": "misread"})
    assert "run 2: y from 2 to 2.5 (misread)" in [
        line["words"] for line in app.view("history", study=NAME)
    ]


def test_the_published_method_runs_to_its_recipe_and_can_change_course(app):
    names = [f"x{j}" for j in range(1, 7)]
    app.do("start", draft=draft(ranges(*names), YIELD, method="s3"))
    study = s3.Study.open(app.folder / NAME)
    app.change("keep", NAME, factors=["x6"])
    while not study.done:
        app.change("ask", NAME)
        sheet = study.ask().eval("y = 9 * x1 + sin(run) / 9")
        app.change("record", NAME, entry={"upload": app.upload("filled.csv", sheet)})
    results, learnt = study.results(), app.do("learnt", study=NAME)
    selected = [factor["name"] for factor in learnt["factors"] if factor["standing"] == "selected"]
    assert set(selected) == set(results.selected) >= {"x1", "x6"}
    numbers = learnt["recipe"]["responses"][0]["numbers"]
    assert numbers == results.at_optimum.loc["y"].dropna().to_dict()

    with pytest.raises(RefusalError, match="Add runs to the study first"):
        app.change("hold", NAME, values=[["x2", "0,25"]])
    app.change("extend", NAME, runs="4", rounds="1", setups="")
    app.change("hold", NAME, values=[["x2", "0,25"]])
    app.change("ask", NAME)
    assert study.ask()["x2"].tolist() == [0.25] * 4
    assert len(pd.read_excel(app.download("runs", NAME), engine="openpyxl")) == results.nobs


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_explore_finds_the_best_for_locks_and_goals_and_leaves_the_study_alone(app):
    runs = pd.DataFrame(np.random.default_rng(0).random((20, 2)), columns=["a", "b"])
    runs = runs.eval("y = 4 * a + 2 * b + sin(99 * a) / 9").eval("cost = a + b + sin(99 * b) / 20")
    factors = [s3.Factor(name, 0, 1) for name in "ab"]
    responses = [s3.Response("y"), s3.Response("cost", "minimize")]
    results = s3.BayesS3(factors, response=responses).analyse(runs, 1, path=app.folder / NAME)
    before, found = (app.folder / NAME).read_bytes(), app.do("explore", study=NAME)
    assert found["recipe"]["compromise"]
    assert app.do("figure", study=NAME, kind="tradeoff", response="y", axes=[])["table"]["rows"]

    goals = [found["goals"][0], found["goals"][1] | {"goal": "limit", "high": "1,2"}]
    recipe = app.do("explore", study=NAME, goals=goals, locks=[["a", 0.5]])["recipe"]
    limited = [responses[0], s3.Response("cost", "limit", high=1.2)]
    expected = results.recommend(limited, hold={"a": 0.5})
    assert [float(row["value"]) for row in recipe["settings"]] == expected[["a", "b"]].tolist()
    assert recipe["settings"][0]["why"] == "locked" and (app.folder / NAME).read_bytes() == before
    app.change("adopt", NAME, goals=goals)
    assert s3.Study.open(app.folder / NAME).model.response == limited


def test_the_forecast_is_the_planners(app):
    defined = draft(ranges(*"abcdef"), YIELD, method="s3")
    [row] = app.do("forecast", draft=defined, active="2", effect="6")["rows"]
    model = s3.S3(6)
    table = s3.plan(6, 2, 3, methods=["s3"], reps=20, c=[model.c], q=[model.q]).table
    assert (row["power"], row["runs"]) == (table["power"][0], table["runs"][0])


def test_studies_of_earlier_releases_are_listed_and_a_damaged_one_is_named(app):
    for name in ("v1-bayes-mid-round.json", "v2-coating-changed-mid-round.json"):
        shutil.copy(ROOT / "tests" / "study" / "samples" / name, app.folder)
        waiting = s3.Study.open(app.folder / name).status().waiting
        rows = app.view("runs", study=name)["rows"]
        assert [row["id"] for row in rows if row["state"] == "pending"] == waiting != []
    (app.folder / "cut.json").write_bytes((app.folder / name).read_bytes()[:900])
    (app.folder / "settings.json").write_text("{}")
    cards = {card["name"]: card for card in app.view("studies")}
    assert len(cards) == 3 and cards["cut.json"]["damage"].startswith("cut.json is damaged")
    assert cards[name]["next"]["screen"] == "runs"
