import doctest
import importlib
import re
from pathlib import Path

import pytest

import s3stats as s3
from tests.helpers import ROOT
from tools import pages
from tools.outputs import differences
from tools.r import rscript

STALE = "If the new output is right, write it into the page with: make pages"
TEXTS = {str(page.relative_to(ROOT)): page.read_text("utf-8") for page in pages.PAGES}
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("s3stats/**/*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize(
    "name", [name for name in TEXTS if re.search("```(python|sh)\n", TEXTS[name])]
)
def test_the_examples_run_and_their_output_is_shown(name):
    assert not re.search(r"```text\n\s*```", TEXTS[name])
    assert differences(TEXTS[name], pages.run_page(TEXTS[name], ".")) == [], STALE


@pytest.mark.parametrize(
    ("shown", "fresh", "agree"),
    [
        ("yield   88.34  0.9", "yield  88.35   0.89", True),
        ("mean 10.0, 94% of runs", "mean 9.99, 95% of runs", True),
        ("x1  -0.00  1.2e-16\n-----", "x1   0.00  -3e-15\n------", True),
        ("yield 88.34", "yield 88.36", False),
        ("effect -2.5", "effect 2.5", False),
        ("33 runs", "34 runs", False),
        ("Selected: x12", "Selected: x13", False),
        ("a 1.5", "a 1.5\nother 5", False),
    ],
)
def test_output_may_differ_only_in_a_last_digit(shown, fresh, agree):
    for page in ("```text\n{}\n```\n".format, lambda text: re.sub("(?m)^", "#> ", text)):
        assert (differences(page(shown), page(fresh)) == []) == agree


@pytest.mark.xdist_group("r")
@pytest.mark.parametrize("name", [name for name in TEXTS if pages.r_code(TEXTS[name])])
def test_the_r_examples_run(name, r_env):
    assert rscript(pages.r_code(TEXTS[name]), r_env)


@pytest.mark.xdist_group("r")
@pytest.mark.parametrize("source", pages.R_VIGNETTES, ids=lambda path: path.name)
def test_the_r_vignettes_knit_and_their_rendering_is_current(source, r_env):
    fresh, kept = (
        p.read_text("utf-8") for p in (pages.knit(source, r_env), source.with_suffix(".md"))
    )
    code = [
        [line for line in pages.r_code(t).splitlines() if line[:2] != "#>"] for t in (fresh, kept)
    ]
    assert code[0] == code[1] != []
    assert differences(kept, fresh) == [], STALE
    assert pages.INSTALLED_VIGNETTE.read_text("utf-8") == pages.as_installed(kept)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(importlib.import_module(module))
    assert attempted and not failed


def test_links_lead_somewhere():
    for name, text in TEXTS.items():
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (ROOT / Path(name).parent / target).exists(), f"{name}: {target}"


def test_the_reference_names_everything_public():
    problem = s3.problems.case(1, 20)
    fits = [model(20).fit(problem.draw(0), seed=0) for model in (s3.S3, s3.BayesS3)]
    study, sim = s3.S3(5).start(), s3.simulate(s3.S3(20), problem, reps=2)
    objects = [*fits, s3.S3(5), s3.BayesS3(5), study, study.status(), sim, problem, problem.draw(0)]
    objects += [
        fits[0].summary(),
        fits[0].canonical(),
        fits[0].diagnostics(reps=2),
        s3.design(4, 3),
    ]
    names = {
        *s3.__all__,
        *s3.problems.__all__,
        *(n for o in objects for n in dir(o) if n[0] != "_"),
    }
    mentioned = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", TEXTS["docs/api.md"]))))
    assert names - mentioned == set()
