"""Users' text stays text in every output."""

import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import s3stats as s3
from tests.helpers import AWKWARD, awkward_fit, filled, lab_factors

PLOTS = ["status", "scores", "correlations", "effects", "residuals", "contour", "profiles"]
pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


@pytest.fixture(scope="module", params=[s3.S3, s3.BayesS3])
def results(request):
    return awkward_fit(request.param)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_html(results):
    page = Page(results.summary().as_html())
    assert set(AWKWARD[:4]) <= set(page.texts)
    assert not page.tags & {"b", "i"}


def test_csv_holds_no_formula_and_full_precision(results):
    rows = list(csv.reader(io.StringIO(results.summary().as_csv())))
    assert not any(cell.startswith(("=", "+", "@")) for row in rows for cell in row)
    assert float(next(r for r in rows if r[:1] == ["Intercept"])[1]) == results.params["Intercept"]


def test_markdown(results):
    if not shutil.which("pandoc"):
        pytest.skip("pandoc is not installed")
    text = results.summary().as_markdown().encode()
    page = Page(
        subprocess.check_output(["pandoc", "-f", "gfm", "--wrap=none"], input=text).decode()
    )
    assert set(AWKWARD[:4]) <= set(page.texts)


def test_latex_is_escaped(results):
    text = results.summary().as_latex()
    for escaped in (r"\textless{}b\textgreater{}", r"50\%\_x", r"\$a\$", r"\toprule"):
        assert escaped in text


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no TeX")
def test_latex_compiles(results):
    body = results.summary().as_latex() + results.diagnostics(reps=2).summary().as_latex()
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("t.tex").write_text(start + body.replace("温度", "") + r"\end{document}", encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)
    assert "$a$" in subprocess.check_output(["pdftotext", "t.pdf", "-"]).decode()


@pytest.mark.parametrize("name", PLOTS)
def test_each_plot_draws_on_given_axes_and_keeps_names_out_of_mathtext(results, name):
    figure, ax = plt.subplots()
    assert getattr(results, f"plot_{name}")(ax=ax) is figure
    assert ax.has_data()
    for drawn in (figure, getattr(results, f"plot_{name}")()):
        drawn.canvas.draw()
        assert not any("$" in t.get_text() and t.get_parse_math() for t in drawn.findobj(plt.Text))
    plt.close("all")


def test_the_contour_marks_the_optimum_in_natural_units(results):
    star = results.plot_contour("<b>", "$a$").axes[0].lines[0]
    assert star.get_xydata()[0] == pytest.approx(results.optimum[["<b>", "$a$"]].tolist())
    plt.close("all")


def test_the_report_is_self_contained_and_leads_with_the_answer(results):
    page = Page(results.report("r.html").read_text(encoding="utf-8"))
    assert len(page.links) >= 8
    assert all(link.startswith("data:") for link in page.links)
    assert not page.tags & {"b", "i"}
    text = " ".join(page.texts)
    order = ["Recommended setting", "Coefficients", "The paper's diagnostics"]
    assert sorted(order, key=text.index) == order


@pytest.mark.parametrize("model", [s3.S3, s3.BayesS3])
def test_an_unfinished_study_has_a_report_and_the_study_file_is_safe_from_it(model):
    study = model(lab_factors()).start("trial.json", seed=1)
    assert "not finished" in study.report("r.html").read_text(encoding="utf-8")
    study.tell(filled(study.ask()))
    assert "<img" in study.report("r.html").read_text(encoding="utf-8")
    with pytest.raises(s3.InputError, match="not overwritten"):
        study.report("trial.json")
