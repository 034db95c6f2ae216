import doctest
import importlib
import re
from pathlib import Path

import pytest

import s3stats as s3
from tests.helpers import ROOT
from tools import pages
from tools.r import rscript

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
    """Digits may differ on another processor, so the output itself is not compared."""
    for text in (TEXTS[name], pages.run_page(TEXTS[name], ".")):
        assert not re.search(r"```text\n\s*```", text)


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
