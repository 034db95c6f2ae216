"""The report in headless Chromium."""

import html
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import s3stats as s3
from s3stats.render.charts import Contour
from s3stats.render.figures.surface import contour
from s3stats.results import charts
from tests.helpers import HOSTILE, coating, coating_lab, lab_factors, lab_response

pytestmark = pytest.mark.xdist_group("browser")


@pytest.fixture
def visit(browser):
    """Opens a file. Any console message, error or request for another file fails the test."""
    trouble, pages = [], []

    def visit(path, **options):
        page, address = browser.new_page(**options), Path(path).resolve().as_uri()
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on(
            "request",
            lambda r: r.url == address or r.url.startswith("data:") or trouble.append(r.url),
        )
        page.goto(address)
        pages.append(page)
        return page

    yield visit
    for page in pages:
        page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def coated(tmp_path_factory):
    results = coating().fit(coating_lab, seed=1)
    return results, results.report(tmp_path_factory.mktemp("report") / "coating.html")


def setting(page, results):
    """As the Copy button gives it."""
    page.get_by_text("Copy the setting").click()
    pairs = dict(line.split("\t") for line in page.locator(".copied").input_value().splitlines())
    return pd.Series(
        {name: type(value)(pairs[name]) for name, value in results.optimum.to_dict().items()}
    )


def readings(page):
    return page.eval_on_selector_all(".readings strong", "all => all.map(e => +e.dataset.value)")


def assert_agrees(page, results):
    predicted = np.ravel(results.predict(setting(page, results)))
    spreads = [np.ptp(fit.sample.y) for fit in results.analysis.shown]
    assert (np.abs(readings(page)[: len(predicted)] - predicted) < 1e-3 * np.array(spreads)).all()


def move_everything(page, results):
    for i, slider in enumerate(page.get_by_role("slider").all()[:4]):
        before = readings(page)
        slider.fill(str(int(slider.get_attribute("max")) * (i + 2) // 7))
        assert_agrees(page, results)
        assert i or readings(page) != before
    for menu in page.locator("select").all():
        menu.select_option(index=0)
        assert_agrees(page, results)


def test_the_whole_model_agrees_with_python_and_keeps_the_mixture(coated, visit):
    results, path = coated
    page = visit(path)
    assert readings(page)[-1] == pytest.approx(results.desirability, abs=1e-4)
    move_everything(page, results)
    assert setting(page, results)[["resin", "filler", "solvent"]].sum() == pytest.approx(100)
    page.get_by_text("Reset to the recipe").click()
    assert setting(page, results).tolist() == results.optimum.tolist()


def least_squares():
    runs = pd.DataFrame(itertools.product([1.0, 2, 3], [10.0, 20, 40], "pqr"), columns=list("abk"))
    y = runs.eval("a * b - 3 * a**2") + 5 * (runs["k"] == "q") * runs["a"] + np.sin(np.arange(27))
    return s3.ResponseSurface(runs.assign(y=y, day=list("uv") * 13 + ["v"]), block="day").fit(None)


def blend():
    runs = pd.DataFrame(np.random.default_rng(0).dirichlet([1] * 3, 14), columns=list("abc"))
    return s3.ResponseSurface(
        runs.assign(y=runs.eval("a + 9 * a * b") + np.sin(np.arange(14)) / 9)
    ).fit()


@pytest.mark.parametrize(
    "make",
    [
        least_squares,
        blend,
        lambda: s3.S3(lab_factors()).fit(lab_response, seed=1),
        lambda: s3.BayesS3(lab_factors(), surface="quadratic").fit(lab_response, seed=1),
        lambda: s3.BayesS3(6, 30, goal="minimize").fit(
            lambda r: np.exp(r["x1"] * r["x2"] + np.sin(3 * r["x3"])), seed=1
        ),
    ],
)
def test_every_kind_of_fit_agrees_with_python(make, visit):
    results = make()
    move_everything(visit(results.report("report.html")), results)


def test_keys_typing_and_dragging_move_a_setting_and_a_constraint_is_marked(coated, visit):
    results, path = coated
    page = visit(path)
    page.get_by_role("slider", name="oven").press("Home")
    page.keyboard.press("ArrowRight")
    assert setting(page, results)["oven"] == 125
    for name, value in (("time", "59.5"), ("oven", "178")):
        page.get_by_label(f"{name}, typed").fill(value)
        page.keyboard.press("Enter")
    assert setting(page, results)[["time", "oven"]].tolist() == [59.5, 180]
    assert page.locator(".verdict").inner_text() == "Not allowed: oven + 2 * time <= 260"
    page.wait_for_selector(".banned", state="attached")
    panel = page.locator(".card", has_text="time (min)").locator("svg").first
    panel.click(position={"x": 5, "y": 30})
    assert setting(page, results)["time"] == 10 and not page.locator(".verdict").inner_text()


def drawn(page):
    page.wait_for_selector(".matrix[aria-busy=false]")


def overprinted(page, labels):
    """The pairs of these labels that touch each other."""
    boxes = page.eval_on_selector_all(
        labels, "all => all.map(one => [one.textContent, one.getBoundingClientRect().toJSON()])"
    )
    return [
        (first, second)
        for (first, a), (second, b) in itertools.combinations(boxes, 2)
        if a["left"] < b["right"] and b["left"] < a["right"]
        if a["top"] < b["bottom"] and b["top"] < a["bottom"]
    ]


def test_a_locked_component_stays_while_the_others_make_room(coated, visit):
    results, path = coated
    page = visit(path)
    type_in(page, resin=50, filler=25)
    page.get_by_role("button", name="Lock filler").click()
    type_in(page, resin=45)
    assert setting(page, results)[["resin", "filler", "solvent"]].tolist() == [45, 25, 30]
    assert page.get_by_label("filler, typed").is_disabled()
    page.get_by_text("Reset to the recipe").click()
    assert page.get_by_label("filler, typed").is_enabled()


def test_axes_name_levels_and_round_numbers_and_reset_restores_them(coated, visit):
    page = visit(coated[1], viewport={"width": 1600, "height": 900})
    drawn(page)
    axes = {
        name: page.locator(".card", has_text=name).locator(".axis span").all_text_contents()
        for name in ("additive", "catalyst", "oven")
    }
    assert axes["additive"] == ["none", "wax", "silica", "PTFE"]
    assert axes["catalyst"] == ["0.01", "0.1", "1"] and len(axes["oven"]) > 2
    assert overprinted(page, ".axis span") == []
    ticks = "all => all.map(one => one.innerHTML)"
    before = page.eval_on_selector_all(".ticks", ticks)
    type_in(page, filler=40, catalyst=1, time=10, oven=120)
    drawn(page)
    assert page.eval_on_selector_all(".ticks", ticks) != before
    page.get_by_text("Reset to the recipe").click()
    drawn(page)
    assert page.eval_on_selector_all(".ticks", ticks) == before


def test_a_contour_on_a_log_scale_has_plain_numbers():
    chart = Contour(*[np.geomspace(0.1, 5, 9)] * 2, np.eye(9), [1, 1], list("xyz"), [True, False])
    figure = contour(chart, Figure())
    figure.draw_without_rendering()
    labels = figure.axes[0].get_xticklabels(which="both")
    shown = [one.get_text() for one in labels if 0.099 < one.get_position()[0] < 5.01]
    assert list(filter(None, shown)) == ["0.1", "0.2", "0.5", "1", "2", "5"]


def test_thirty_factors_and_ten_responses_stay_in_one_legible_matrix(visit):
    runs = pd.DataFrame(np.random.default_rng(0).random((60, 30))).add_prefix("factor ")
    slopes = np.random.default_rng(1).normal(size=(30, 10))
    made = (runs @ slopes + np.sin(np.arange(600)).reshape(60, 10) / 9).add_prefix("response ")
    responses = [s3.Response(name, low=-9, high=9) for name in made]
    model = s3.ResponseSurface(runs.join(made), responses, terms=[[name] for name in runs])
    Path("page.html").write_text(model.fit(None).profiler().as_html(), encoding="utf-8")
    page = visit("page.html")
    boxes = [card.bounding_box() for card in page.locator(".card").all()]
    assert len(boxes) == 30 and len({box["y"] for box in boxes}) == 1
    assert min(box["width"] for box in boxes) >= 100
    assert overprinted(page, ".axis span") == overprinted(page, ".reading b, .ticks span") == []
    assert page.locator(".later").is_visible() and page.locator(".lower").is_visible()
    page.locator(".matrix").evaluate("matrix => matrix.scrollTo(1e5, 1e5)")
    page.wait_for_selector(".card:last-child .curve", state="attached")
    assert page.locator(".earlier").is_visible() and page.locator(".later").is_hidden()
    assert page.locator(".readings").bounding_box()["x"] >= 0


def test_the_recipe_has_every_factor():
    results = s3.S3(lab_factors(30)).fit(lab_response, seed=1)
    text = results.report("report.html").read_text(encoding="utf-8")
    recipe = text[text.index("Recommended setting") :].partition("</table>")[0]
    assert all(f">{name}</td>" in recipe for name in results.optimum.index)
    assert recipe.count(">default</td>") == 30 - len(results.selected) > 0


def test_a_blending_term_is_shown_as_the_change_that_it_makes_within_the_bounds():
    shares = 0.3 + 0.1 * np.array([(a, b, 4 - a - b) for a in range(5) for b in range(5 - a)]) / 4
    runs = pd.DataFrame(shares, columns=list("abc"))
    runs["y"] = runs.eval("a + 400 * a * b") + np.sin(np.arange(15)) / 1000
    analysis = s3.ResponseSurface(runs).fit(None).analysis
    effects = charts.effects(analysis, 0.05).table.set_index("term")["estimate"]
    assert effects["a:b, across the runs"] == pytest.approx(400 * 0.1**2 / 4, rel=0.01)


def test_it_fits_a_phone_and_prints_without_controls(coated, visit):
    page = visit(coated[1], viewport={"width": 360, "height": 700}, is_mobile=True, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    assert page.locator(".card svg").first.is_visible() and not page.locator(".reset").is_visible()


def test_hostile_names_stay_text_in_the_report_and_in_a_notebook(visit):
    factors = [s3.Factor(HOSTILE[0], 0, 1, unit=HOSTILE[1]), s3.Factor(HOSTILE[1], levels=HOSTILE)]
    model = s3.BayesS3(
        factors, 16, 1, response=HOSTILE[2], constraints=s3.Forbid({HOSTILE[1]: HOSTILE[2]})
    )
    results = model.fit(lambda runs: 3 * runs[HOSTILE[0]] + runs[HOSTILE[1]].map(len) / 9, seed=1)
    cell = f"<!doctype html><link rel='icon' href='data:,'>{results.profiler()._repr_html_()}"
    Path("notebook.html").write_text(cell, encoding="utf-8")
    for frame in (
        visit(results.report("report.html")).main_frame,
        visit("notebook.html").frames[1],
    ):
        assert frame.evaluate("window.hacked") is None
        assert set(frame.locator("option").all_text_contents()) == set(HOSTILE)
        assert HOSTILE[2][:20] in frame.locator(".readings").inner_text()
        assert f"{HOSTILE[0]} ({HOSTILE[1]})" in frame.locator(".card h3").all_text_contents()


@pytest.mark.filterwarnings("ignore:The sampler's chains")  # Sixty runs leave this surface open.
def test_eighty_factors_fit_in_3_mb_and_internal_names_are_put_in_words():
    curved = s3.problems.curved("enzyme", 80)
    for model, problem in ((s3.BayesS3(80), curved), (s3.S3(80), s3.problems.case(1))):
        path = model.fit(problem.draw(0), seed=0).report("report.html")
        assert path.stat().st_size < 3e6
        text = html.unescape(path.read_text(encoding="utf-8"))
        assert text.index("Expect y") < text.index("Profiler</h2>") < text.index("diagnostics</h2>")
        headings = [cell.rpartition(">")[2] for cell in text.split("</th>")[:-1]]
        assert not [h for h in headings if "_" in h or h in ("rho", "delta", "s0", "eta", "rhat")]


def described(levels):
    rng, names = np.random.default_rng(0), [f"L{i}" for i in range(levels)]
    table = pd.DataFrame(rng.normal(size=(levels, 3)), names)
    factors = [s3.Factor("a", 0, 1), s3.Factor("lid", levels=tuple("pqr"))]
    factors.append(s3.Factor("ligand", levels=names, descriptors=table))

    def lab(runs):
        bulk = table.loc[runs["ligand"], 0].to_numpy()
        return np.sin(2 * bulk) + 2 * runs["a"] * (1 + bulk / 2) + (runs["lid"] == "q")

    return s3.BayesS3(factors, 30, 2).fit(lab, seed=1)


def counted(response, draw):
    rng = np.random.default_rng(0)
    model = s3.BayesS3(3, 30, 2, response=response)
    return model.fit(lambda runs: draw(rng, runs["x1"] - runs["x2"] ** 2), seed=1)


@pytest.mark.filterwarnings("ignore:The sampler's chains")
@pytest.mark.parametrize(
    "make",
    [
        lambda: described(8),
        lambda: counted(
            s3.Response("y", kind="binary", trials=20),
            lambda rng, u: rng.binomial(20, 1 / (1 + np.exp(-2 * u))),
        ),
        lambda: counted(
            s3.Response("y", "minimize", kind="count"), lambda rng, u: rng.poisson(3 * np.exp(u))
        ),
    ],
)
def test_descriptors_passes_and_counts_agree_with_python(make, visit):
    results = make()
    Path("page.html").write_text(results.profiler().as_html(), encoding="utf-8")
    move_everything(visit("page.html"), results)


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_of_a_thousand_levels_the_best_are_offered(visit):
    results = described(1000)
    path = results.report("report.html")
    page = visit(path)
    menu = page.get_by_label("ligand", exact=True)
    offered = menu.locator("option").all_text_contents()
    assert offered[0] == results.optimum["ligand"] and path.stat().st_size < 3e6
    assert set(offered) == set(results.level_ranking("ligand").index[:30])
    menu.select_option(index=29)
    assert_agrees(page, results)


def type_in(page, **values):
    for name, value in values.items():
        page.get_by_label(f"{name}, typed").fill(str(value))
        page.keyboard.press("Enter")
    return page.locator(".verdict").inner_text()


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_curved_constraints_and_few_ingredients_are_kept_to(visit):
    factors = [s3.Factor(name, 0, 1, step=0.1) for name in "abcd"]
    factors += [s3.Factor("heat", 0, 4), s3.Factor("time", 1, 3)]
    curve = "sqrt(heat) * time^2 <= 9"
    constraints = [s3.Mixture(list("abcd")), s3.AtMost(list("abcd"), 2), curve]
    results = s3.BayesS3(factors, 30, 2, constraints=constraints).fit(
        lambda runs: runs.eval("5 * a + heat + time"), seed=1
    )
    Path("page.html").write_text(results.profiler().as_html(), encoding="utf-8")
    page = visit("page.html")
    assert not type_in(page, a=1, time=3, heat=1)
    assert type_in(page, heat=1.01) == f"Not allowed: {curve}"
    assert not type_in(page, heat=0, a=0.4)
    assert sorted(setting(page, results)[list("abcd")]) == [0, 0, 0.4, 0.6]
    assert type_in(page, d=0.2) == "Not allowed: at most 2 of a, b, c, d"
    assert not type_in(page, b=0)
    assert_agrees(page, results)


@pytest.mark.filterwarnings("ignore:The sampler's chains")
def test_failure_has_a_row_and_a_measured_factor_may_leave_its_range(visit):
    runs = pd.DataFrame(np.random.default_rng(0).random((40, 3)), columns=["a", "heat", "damp"])
    runs["y"] = runs.eval("a + 2 * damp").astype(object).mask(runs["heat"] > 0.7, "failed")
    factors = [s3.Factor(name, 0, 1, measured=name == "damp") for name in runs.columns[:3]]
    results = s3.BayesS3(factors).analyse(runs, seed=1)
    Path("page.html").write_text(results.profiler().as_html(), encoding="utf-8")
    page, chances = visit("page.html"), []
    assert "damp, measured, not set" in page.locator(".card h3").all_text_contents()
    for heat in (0.2, 0.7, 0.95):
        type_in(page, heat=heat, damp=1.02)
        now = setting(page, results)
        chances.append(readings(page)[1])
        assert chances[-1] == pytest.approx(
            results.chance_of_failure(now.to_frame().T)[0], abs=1e-3
        )
        assert_agrees(page, results)
    assert now["damp"] == 1.02 and chances[0] < 0.2 < 0.8 < chances[2]
