"""Run the examples on the Markdown pages, and write their output into them: make pages

Blocks marked python, sh or r are run, in order, in a scratch folder. A text block straight after
one holds what it printed, and an image straight after that holds the figure that it drew. Blocks
marked shell are set-up commands, which the installation tests cover.
"""

import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from matplotlib import pyplot

from tools.r import ROOT, install_r_package, rscript, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("vignettes/*.md"))]
R_VIGNETTES = sorted(ROOT.glob("vignettes/*.Rmd"))
PAGES = [page for page in PAGES if page.with_suffix(".Rmd") not in R_VIGNETTES]
_EXAMPLE = re.compile(
    r"(?P<block>^```(?P<language>python|sh)\n(?P<code>.*?)^```\n)"
    r"(?P<output>\n```text\n.*?^```\n)?"
    r"(?P<image>\n!\[[^\n]*\]\((?P<figure>[^)]*)\)\n)?",
    re.DOTALL | re.MULTILINE,
)


def run_page(text, figure_folder):
    """The page with fresh output. Runs in the current folder."""
    names = {}
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def refreshed(example):
        printed = io.StringIO()
        if example["language"] == "sh":
            printed.write(run("bash", "-ec", example["code"], env=os.environ | {"PATH": path}))
        else:
            with contextlib.redirect_stdout(printed):
                exec(example["code"], names)
        if example["image"]:
            assert pyplot.get_fignums(), f"no figure for {example['figure']}"
            target = Path(figure_folder, example["figure"])
            target.parent.mkdir(parents=True, exist_ok=True)
            pyplot.savefig(target, dpi=90)
        pyplot.close("all")
        output = f"\n```text\n{printed.getvalue().rstrip()}\n```\n" * bool(example["output"])
        return example["block"] + output + (example["image"] or "")

    return _EXAMPLE.sub(refreshed, text)


def r_code(text):
    return "\n".join(re.findall(r"^```r\n(.*?)^```\n", text, re.DOTALL | re.MULTILINE))


def knit(source, env):
    """Writes the Markdown and its figures into the current folder."""
    shutil.copy(source, ".")
    rscript(f"knitr::knit('{source.name}', quiet = TRUE)", env)
    return Path(source.with_suffix(".md").name)


INSTALLED_VIGNETTE = ROOT / "rpackage" / "vignettes" / "s3stats.Rmd"


def as_installed(rendered):
    """The R package's copy has its output already, so that building it needs no Python."""
    title, _, body = rendered.removeprefix("# ").partition("\n")
    body = re.sub(r"\[([^]]*)\]\(\.\./[^)]*\)", r"\1", body).strip()
    return f"""---
title: {title}
output: rmarkdown::html_vignette
vignette: >
  %\\VignetteIndexEntry{{{title}}}
  %\\VignetteEngine{{knitr::rmarkdown}}
  %\\VignetteEncoding{{UTF-8}}
---

<!-- Written by `make pages` from vignettes/getting-started-r.Rmd. Edit that. -->

{body}
"""


def refresh_r_vignette(source, env):
    rendered = knit(source, env)
    shutil.copy(rendered, source.parent)
    INSTALLED_VIGNETTE.write_text(as_installed(rendered.read_text("utf-8")), "utf-8")
    for home in (source.parent, INSTALLED_VIGNETTE.parent):
        shutil.copytree("figures", home / "figures", dirs_exist_ok=True)


if __name__ == "__main__":
    pyplot.switch_backend("Agg")
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            page.write_text(run_page(page.read_text("utf-8"), page.parent), "utf-8")
    for source in R_VIGNETTES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            refresh_r_vignette(source, install_r_package(folder))
