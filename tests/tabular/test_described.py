"""Descriptors, kinds and the newer constraints in the workbook and the shell."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import s3stats as s3
from s3stats.cli import commands
from s3stats.tabular.descriptor_table import read_descriptors
from s3stats.tabular.template import write_template
from s3stats.tabular.workbook import read_experiment

SOLVENTS = pd.DataFrame(
    {"boiling point": [100, 66, 165.5, 101], "polarity": [1, 0.207, np.nan, 1 / 6]},
    ["water", "THF", "DMAc", "1,4-dioxane"],
)
METALS = ["Ni", "Fe", "Co"]


def shell(*words):
    return CliRunner().invoke(commands, words, catch_exceptions=False).output


def experiment_of(path):
    return s3.Study.open(path).model.specification.experiment


@pytest.fixture
def book():
    sizes = pd.DataFrame({"width": [3.0, 4, 9]}, [10, 20, 30])
    factors = [
        *(s3.Factor(name, 0, 1, step=0.1) for name in METALS),
        s3.Factor("solvent", levels=list(SOLVENTS.index), descriptors=SOLVENTS, default="THF"),
        s3.Factor("mesh", levels=[10, 20, 30], descriptors=sizes),
        s3.Factor("damp", 20, 80, measured=True),
    ]
    responses = [
        s3.Response("germ", kind="binary", trials="sown"),
        s3.Response("sealed", "limit", low=0.9, kind="binary", trials=12),
        s3.Response("defects", "minimize", kind="count"),
    ]
    constraints = [s3.AtMost(METALS, 2), "Ni * Fe ≤ 0.2", "at most 1 of Fe, Co"]
    s3.BayesS3(factors, 30, response=responses, constraints=constraints).start("t.json", seed=1)
    shell("template", "e.xlsx", "--from", "t.json")
    return openpyxl.load_workbook("e.xlsx")


def test_a_running_study_comes_back_whole_from_its_workbook(book):
    old = experiment_of("t.json")
    new = read_experiment("e.xlsx", running=old)
    assert (new.space.factors, new.responses) == (old.space.factors, old.responses)
    assert new.constraints == old.constraints and old.constraints[0] == s3.AtMost(METALS, 2)
    echoed = shell("init", "u.json", "--experiment", "e.xlsx")
    for words in ("germ (passes of sown)", "not set: damp", "solvent (4 levels by 2 columns)"):
        assert words in echoed


def test_a_level_and_a_descriptor_are_amended_on_their_sheet(book):
    book["Descriptors"].append(["toluene", 111, 0.099])
    book["Descriptors 2"]["B2"], book["Constraints"]["C2"] = 3.5, 1
    book.save("e.xlsx")
    assert "factor solvent, factor mesh" in shell("amend", "t.json", "--experiment", "e.xlsx")
    amended = experiment_of("t.json")
    solvent, mesh = amended.space.factors[3:5]
    assert solvent.descriptors.loc["toluene"].tolist() == [111, 0.099]
    assert mesh.descriptors["width"].to_dict() == {10: 3.5, 20: 4, 30: 9}
    assert ((s3.Study.open("t.json").ask()[METALS] > 0).sum(axis=1) <= 1).all()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("Descriptors_B3", "6..6", "Descriptors, cell B3: '6..6' is not a finite number"),
        ("Descriptors_A3", "water", "Descriptors, cell A3: 'water' has a row already, row 2"),
        ("Descriptors_A3", None, "Descriptors, cell A3: the level is missing"),
        ("Descriptors_A1", "liquid", "Descriptors, does not say which factor"),
        ("Factors_D5", "water; THF; DMF", "Factors, cell .5: .*no row for 'DMF'"),
        ("Factors_L7", "maybe", "Factors, cell L7: measured must be yes or no"),
        ("Responses_J2", "ordinal", "Responses, cell J2: kind must be one of"),
        ("Responses_K3", 2.5, "Responses, cell K3: .*trials must be a whole number"),
        ("Responses_C3", 90, "Responses, cell .3: .*such as 0.8 for 80%"),
        ("Constraints_C2", None, "Constraints, cell C2: say under total how many"),
        ("Constraints_C2", 1.5, "Constraints, cell C2: .*whole number"),
        ("Constraints_B2", "Ni; Fee", "Constraints, cell B2: .*Did you mean 'Fe'"),
    ],
)
def test_a_fault_is_named_by_sheet_and_cell(book, place, value, message):
    sheet, cell = place.split("_")
    book[sheet][cell] = value
    book.save("e.xlsx")
    with pytest.raises(s3.InputError, match=f"e.xlsx, sheet {message}"):
        read_experiment("e.xlsx")


def test_the_template_takes_a_thousand_levels_from_its_sheet():
    write_template("e.xlsx")
    book = openpyxl.load_workbook("e.xlsx")
    book["Factors"].append(["ligand"])
    for row in [["Ligand", "cone"], *([f"L{i}", i**0.5] for i in range(1000))]:
        book["Descriptors"].append(row)
    book.save("e.xlsx")
    ligand = read_experiment("e.xlsx").space.factors[-1]
    assert len(ligand.levels) == 1000 and ligand.descriptors.loc["L81", "cone"] == 9


def test_a_file_is_read_in_its_own_dialect():
    text = "Solvents\n;Solvent;smiles;bp;polarity\n;;;°C;\n1;water;O;100;1\n"
    text += "2;THF;C1CCOC1;66,5;n/a\n;Mean;;83,25;1\n"
    Path("d.csv").write_text(text, encoding="utf-8")
    with pytest.warns(
        s3.S3Warning, match="as units; row 6 was set aside.*'smiles' of solvent hold text"
    ):
        found = read_descriptors("d.csv", ["temp", "solvent"])
    assert found.fillna(-1).to_dict("split") == {
        "index": ["water", "THF"],
        "columns": ["bp", "polarity"],
        "data": [[100, 1], [66.5, -1]],
    }


def test_the_shell_needs_no_workbook():
    SOLVENTS.rename(str.upper).to_csv("d.csv", index_label="solvent")
    rows = "".join(f"{name},0,1,\n" for name in METALS) + "solvent,,,water; THF; DMAc\n"
    Path("f.csv").write_text(f"name,low,high,levels\n{rows}", encoding="utf-8")
    echoed = shell(
        *("init", "t.json", "--factors", "f.csv", "--descriptors", "d.csv"),
        *("--response", "yield", "--response", "cost:minimise", "--response", "a:b"),
        *("--constraint", "at most 2 of Ni, Fe, Co", "--constraint", "Ni * Fe <= 0.1"),
    )
    assert "yield: maximize; cost: minimize; a:b: record" in echoed and "compromise" in echoed
    assert experiment_of("t.json").space.factors[3].descriptors.equals(SOLVENTS[:3])
    runs = s3.Study.open("t.json").ask()
    assert ((runs[METALS] > 0).sum(axis=1) <= 2).all() and runs.eval("Ni * Fe").max() <= 0.1 + 1e-12
