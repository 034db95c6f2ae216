"""The screens in Chromium: empty, with mistakes, with hostile names, shared, and large."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

import s3stats as s3
from s3stats.cli import commands
from tests.helpers import HOSTILE
from tools.browser import LONG

pytestmark = pytest.mark.xdist_group("browser")
TABLET = {"viewport": {"width": 768, "height": 1024}, "has_touch": True}


def at(app, screen, study="trial.json"):
    return f"{app.server.address}#screen={screen}&study={study}"


@pytest.fixture
def study(folder):
    study = s3.BayesS3(3, 24).start(folder / "trial.json", seed=1)
    study.ask()
    return study


def test_a_mistake_shows_at_its_cell_and_the_typing_survives_a_reload(app, open_tab):
    tab = open_tab(app.server.address)
    tab.press("New study")
    tab.cell("Name, factor 1").focus()
    for text in ("temp", "200", "150"):
        tab.page.keyboard.type(text)
        tab.page.keyboard.press("Tab")
    tab.paste("Name, factor 2", "time\t1\t2\n")
    tab.paste("Name, response 1", "y\tmaximize\n")
    tab.shows("low (200) must be less than high (150)", ".problems >> nth=0")
    tab.page.reload()
    tab.shows("1 cell to mend")
    assert tab.cell("Low, factor 1").get_attribute("aria-invalid") == "true"
    tab.press("Start the study")
    expect(tab.cell("Low, factor 1")).to_be_focused(timeout=LONG)
    tab.audit()
    tab.page.keyboard.type("100")
    tab.shows("Ready to start")
    assert not list(app.folder.glob("*.json"))


def test_typing_goes_on_while_a_grid_grows_or_comes_into_view(app, open_tab):
    tab, names = open_tab(f"{app.server.address}#screen=define"), [f"x{j}" for j in range(1, 8)]
    tab.cell("Name, factor 1").focus()
    tab.page.keyboard.type("\n".join(names))
    tab.cell("Rule, constraint 1").focus()
    tab.page.keyboard.type("x1 <")
    tab.settle()
    tab.page.keyboard.type("= x2")
    tab.page.wait_for_selector("body:not([data-saving])")
    grids = app.view("draft", key="define")["value"]["grids"]
    assert [row["name"] for row in grids["Factors"] if row] == names
    assert grids["Constraints"][0] == {"rule": "x1 <= x2"}


def test_empty_screens_say_what_comes_next_also_on_a_tablet(app, open_tab):
    s3.BayesS3(3, 24).start(app.folder / "trial.json", seed=1)
    tab = open_tab(at(app, "runs"), **TABLET)
    for screen in ("Runs", "Results", "Learn", "Explore", "Confirm"):
        tab.open(screen)
        tab.shows("Plan round 1", ".empty")
        tab.audit()
    tab.page.goto(at(app, "learn", "gone.json"))
    tab.shows("This folder has no study named 'gone.json'")
    tab.audit()


def test_results_go_in_by_keyboard_and_a_bad_one_is_placed(app, study, open_tab):
    tab = open_tab(at(app, "results"))
    tab.cell("y, run 1").focus()
    tab.page.keyboard.type("1.5\nabc\n3")
    tab.press("Review and record")
    tab.shows("Run 2, y: 'abc' is not a finite number", ".problems")
    tab.audit()
    tab.page.get_by_role("button", name="Run 2, y").press("Enter")
    expect(tab.cell("y, run 2")).to_be_focused(timeout=LONG)
    tab.page.keyboard.type("2")
    tab.paste("y, run 4", "7\n" * 50)
    tab.shows("Nothing was pasted", "#notices")
    tab.page.get_by_role("button", name="Review and record").press("Enter")
    tab.page.get_by_role("button", name="Record", exact=True).dblclick()
    tab.shows("Recorded 3 runs", "#notices")
    assert study.runs["y"].tolist() == [1.5, 2, 3]
    assert len(app.view("history", study="trial.json")) == 1


def test_two_tabs_and_the_shell_cannot_overwrite_each_other(app, study, open_tab):
    first, second = (open_tab(at(app, "results")) for _ in range(2))
    for tab, value in ((first, "10"), (second, "20")):
        tab.fill("y, run 1", value)
        tab.press("Review and record")
    first.press("Record")
    first.shows("Recorded 1 run", "#notices")
    second.press("Record")
    second.shows("changed elsewhere, so nothing was done", "#notices")
    assert study.runs["y"].tolist() == [10] and second.cell("y, run 1").input_value() == "20"

    second.press("Review and record")
    second.shows("corrects 10", "dialog")
    Path("sheet.csv").write_text("run,y\n2,30\n")
    assert CliRunner().invoke(commands, ["tell", str(study.path), "sheet.csv"]).exit_code == 0
    second.press("Record")
    second.shows("changed elsewhere, so nothing was done", "#notices")
    expect(first.cell("y, run 2")).to_have_value("30", timeout=LONG)
    assert study.runs["y"].tolist() == [10, 30]


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_runs_already_made_are_analysed_and_markup_in_any_name_stays_text(app, open_tab):
    number, kind, response = HOSTILE
    runs = pd.DataFrame({number: np.linspace(0, 1, 12).round(2), kind: HOSTILE * 4})
    runs[response] = 5 * runs[number] + runs[kind].map(len) / 9 + np.sin(np.arange(12)) / 9
    file = {
        "name": f"{kind}.csv",
        "mimeType": "text/csv",
        "buffer": runs.to_csv(index=False).encode(),
    }
    tab = open_tab(app.server.address)

    def stays_text(*names):
        for name in names:
            tab.shows(name)
        assert tab.page.locator("img[src=x], body script").count() == 0
        assert tab.page.evaluate("window.hacked") is None

    tab.upload("Open a table of runs", file)
    stays_text(f"What is in {kind}.csv?", *HOSTILE)
    tab.audit()
    tab.press("Go on")
    tab.fill("Name of the study", title := "&lt;b&gt; #1 'a' {{7}} 100%")
    tab.fill("Unit, factor 1", kind)
    stays_text(*HOSTILE)
    tab.press("Only analyse these runs")
    stays_text(title, "The recipe", *HOSTILE)
    tab.open("Explore")
    stays_text(*HOSTILE)
    tab.open("Confirm")
    tab.press("Get confirmation runs")
    tab.open("Runs")
    stays_text(number, kind)
    tab.open("Confirm")
    tab.paste(f"{response}, run 13", f"-90\t\t{kind}\n-91\n-92\n")
    tab.press("Review and record")
    stays_text(kind, response)
    tab.press("Record")
    stays_text("Missed", response)
    tab.audit()
    tab.open("Studies")
    stays_text(title)
    study = s3.Study.open(app.folder / f"{title}.json")
    assert [factor.name for factor in study.model.factors] == [number, kind]


def test_200_factors_and_500_runs_draw_only_the_cells_in_view(app, open_tab):
    names = [f"x{j}" for j in range(1, 201)]
    runs = pd.DataFrame(np.random.default_rng(0).choice([-1, 1], (500, 200)), columns=names)
    s3.BayesS3(200, 20, 1).start(app.folder / "trial.json", 1, earlier=runs.assign(y=runs.index))
    tab = open_tab(at(app, "results"))
    assert tab.page.locator(".grid input").count() < 2000
    tab.page.locator(".tabulator-tableholder").evaluate("grid => grid.scrollTo(0, 1e6)")
    expect(tab.cell("y, run 500")).to_have_value("499", timeout=LONG)
    tab.cell("y, run 500").press_sequentially("12")
    tab.cell("Settings shown").select_option(label="x181 to x200")
    expect(tab.cell("x200, run 1")).to_have_value(str(runs["x200"][0]), timeout=LONG)
    tab.shows("1 run entered")
    tab.open("Define")
    assert tab.page.locator(".grid input").count() < 1000
    tab.page.locator(".tabulator-tableholder").first.evaluate("grid => grid.scrollTo(0, 1e6)")
    expect(tab.cell("Name, factor 200")).to_have_value("x200", timeout=LONG)
