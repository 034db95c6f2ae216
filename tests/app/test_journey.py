"""A coating study in Chromium, from an empty folder to a confirmed recipe, beside one in Python."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import s3stats as s3
from s3stats.render.words import show
from tools.browser import running_app

pytestmark = [
    pytest.mark.xdist_group("browser"),
    pytest.mark.filterwarnings("ignore:The sampler's chains"),
]
RESPONSES = ["hardness", "gloss", "VOC"]
FACTORS = """Name\tLow\tHigh\tLevels\tUnit\tStep\tHard
resin\t30\t70\t\t%\t0,5\t
pigment\t10\t40\t\t%\t0,5\t
solvent\t10\t40\t\t%\t0,5\t
additive\t\t\tnone; wax; silica\t\t\t
oven\t120\t180\t\t°C\t5\tyes
"""


def goals(limit):
    return [
        s3.Response("hardness", low=50, high=95),
        s3.Response("gloss", low=40, high=90.5),
        s3.Response("VOC", "limit", high=limit),
    ]


def in_python():
    factors = [
        s3.Factor("resin", 30, 70, unit="%", step=0.5),
        s3.Factor("pigment", 10, 40, unit="%", step=0.5),
        s3.Factor("solvent", 10, 40, unit="%", step=0.5),
        s3.Factor("additive", levels=("none", "wax", "silica")),
        s3.Factor("oven", 120, 180, unit="°C", step=5, hard=True),
    ]
    blend = s3.Mixture(["resin", "pigment", "solvent"], 100)
    return s3.BayesS3(factors, 22, 2, response=goals(3.5), constraints=[blend]).start(seed=7)


def measured(sheet):
    noise = np.sin(7 * sheet["run"])
    hardness = 30 + 0.5 * sheet["resin"] + 0.1 * sheet["oven"] + 6 * (sheet["additive"] == "silica")
    results = {"hardness": hardness + noise, "gloss": 98 - sheet["pigment"] - noise}
    results["VOC"] = sheet["solvent"] / 10 + noise / 20
    return sheet.assign(**{name: values.round(2) for name, values in results.items()})


def from_spreadsheet(table):
    return table.to_csv(sep="\t", decimal=",", index=False, header=False, lineterminator="\r\n")


def define(tab):
    tab.press("New study")
    tab.fill("Name of the study", "Coating")
    tab.paste("Name, factor 1", FACTORS)
    tab.paste("Name, response 1", "hardness\tmaximize\t50\t\t95\ngloss\tmaximize\t40\t\t90,5\n")
    tab.paste("Name, response 3", "VOC\tlimit\t\t\t3,5\n")
    tab.paste("Type, constraint 1", "mixture\tresin; pigment; solvent\t100\n")
    tab.fill("Budget", "22")
    tab.fill("Rounds", "2")
    tab.page.get_by_text("More settings").click()
    tab.fill("Seed", "7")
    tab.shows("resin + pigment + solvent = 100")
    tab.audit()
    tab.press("Start the study")


def weigh(tab, sheet):
    tab.shows(f"Round 1 of Coating: {len(sheet)} runs")
    assert tab.page.locator("tr.setup").count() == sheet["setup"].nunique() > 1
    tab.fill("Batch size", "250")
    amounts = tab.page.locator(".sheet td b").filter(has_text=" g").all_inner_texts()
    parts = sheet[["resin", "pigment", "solvent"]].to_numpy().ravel()
    assert amounts == [f"{2.5 * part:.2f} g" for part in parts]
    tab.audit()


def slip_and_undo(tab, sheet, twin):
    """Run 1's results go to run 2."""
    tab.open("Results")
    tab.paste("hardness, run 2", from_spreadsheet(sheet[RESPONSES].head(1)))
    tab.record()
    tab.press("History and undo")
    tab.audit()
    tab.press("Undo the last step")
    tab.shows("Its entries are back on Results", "#notices")
    assert float(tab.cell("hardness, run 2").input_value()) == sheet["hardness"][0]
    twin.tell(pd.DataFrame({"run": [2]}).join(sheet[RESPONSES]))
    twin.undo()


def upload_round(tab, sheet):
    book = openpyxl.load_workbook(tab.download("Workbook", "round.xlsx"))
    assert book["About"]["A1"].value == "Coating, round 2"
    book["About"]["B2"] = "Ann"
    for column in book["Runs"].iter_cols():
        if column[0].value in RESPONSES:
            for cell, value in zip(column[1:], sheet[column[0].value], strict=True):
                cell.value = value
    book.save("round.xlsx")
    tab.open("Results")
    tab.upload("Upload a filled sheet", "round.xlsx")
    tab.wait_for_dialog()
    tab.press("Record")
    tab.shows("Confirm the recipe")


def read_the_recipe(tab, results):
    shown = tab.page.locator(".recipe tr").evaluate_all(
        "rows => rows.map(row => [row.cells[0].innerText, row.querySelector('b').innerText])"
    )
    assert dict(shown) == {name: show(value, 12) for name, value in results.optimum.items()}
    panels = tab.page.locator(".expected").all_inner_texts()
    for panel, (_, row) in zip(panels, results.at_optimum.iterrows(), strict=True):
        assert show(row["mean"]) in panel
        assert f"{show(row['run_low'])} to {show(row['run_high'])} in one run" in panel
    tab.audit()


def explore(tab, results):
    def readings():
        values = "all => all.map(one => +one.dataset.value)"
        return tab.page.locator(".readings strong").evaluate_all(values)[:3]

    tab.open("Explore")
    assert readings() == pytest.approx(results.at_optimum["mean"].tolist(), rel=1e-3)
    tab.fill("pigment, typed", "25")
    tab.page.keyboard.press("Enter")
    tab.press("Lock pigment")
    tab.press("Find the best")
    tab.shows("The best with these locks")
    best = results.recommend(hold={"pigment": 25})
    assert readings() == pytest.approx(np.ravel(results.predict(best)).tolist(), rel=1e-3)
    tab.audit()


def test_a_coating_study_from_an_empty_folder_to_a_confirmed_recipe(folder, open_tab):
    twin = in_python()
    first = measured(twin.ask())
    with running_app(folder) as address:
        tab = open_tab(address)
        tab.audit()
        define(tab)
        weigh(tab, first)
        slip_and_undo(tab, first, twin)
        tab.paste("hardness, run 1", from_spreadsheet(first[RESPONSES].iloc[:-1]))
        tab.cell(f"No result?, run {len(first)}").select_option("failed")
        tab.page.wait_for_selector("body:not([data-saving])")
        tab.page.close()

    with running_app(folder) as address:  # Another port and browser: the folder kept the typing.
        tab = open_tab(address)
        tab.press("Coating")
        tab.open("Results")
        tab.shows(f"{len(first)} runs entered, not yet recorded")
        tab.audit()
        tab.press("Review and record")
        tab.audit()
        tab.press("Record")
        tab.shows("The best setting so far")
        twin.tell(first.iloc[:-1], failed=[len(first)])

        tab.open("Define")
        tab.fill("High, response 3", "3,2")
        tab.press("Apply the changes")
        tab.shows("Amended: responses", "#notices")
        twin.amend(goals(3.2))

        tab.open("Runs")
        tab.press("Plan round 2")
        upload_round(tab, second := measured(twin.ask()))
        twin.tell(second.assign(operator="Ann"))
        read_the_recipe(tab, results := twin.results())
        explore(tab, results)

        tab.open("Confirm")
        tab.press("Get confirmation runs")
        checks = twin.confirm().assign(**results.at_optimum["mean"].round(2))
        tab.paste(f"hardness, run {checks['run'][0]}", from_spreadsheet(checks[RESPONSES[:2]]))
        tab.record()
        tab.shows("Incomplete", ".ruling")
        tab.audit()
        tab.paste(f"VOC, run {checks['run'][0]}", from_spreadsheet(checks[RESPONSES[2:]]))
        tab.record()
        tab.shows("Confirmed", ".ruling")
        twin.tell(checks)
        report = tab.download("Save the report", "report.html")
        assert "bear the prediction out" in report.read_text("utf-8")
        tab.open("Studies")
        tab.shows("The recipe is confirmed")
        tab.audit()
        tab.page.close()

    study = s3.Study.open(folder / "Coating.json")
    pd.testing.assert_frame_equal(study.runs, twin.runs, check_exact=True)
    assert study.status().as_dict() == twin.status().as_dict()
    assert study.status().verdict == "confirmed" and study.status().failed == [len(first)]
