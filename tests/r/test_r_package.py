"""The R package from outside. Its own tests are in rpackage/tests, and R CMD check runs them."""

import itertools
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import s3stats as s3
from tests.helpers import ROOT, assert_same_results
from tools.r import rscript, run

pytestmark = pytest.mark.xdist_group("r")  # One installation, and so one compilation.

FACTORS = [
    s3.Factor("température", 150, 200, step=5),
    s3.Factor("供給者", levels=("NA", "Müller")),
    *(s3.Factor(f"f {j}", 0.1, 0.7) for j in range(20)),
]
R_SETUP = """
factors <- c(
  list(s3_factor("température", 150, 200, step = 5)),
  list(s3_factor("供給者", levels = c("NA", "Müller"))),
  lapply(paste("f", 0:19), s3_factor, low = 0.1, high = 0.7)
)
several <- function(runs) {
  y <- runs[["température"]] / 4 + 9 * (runs[["供給者"]] == "Müller") - 20 * runs[["f 3"]]
  y <- y + seq_along(y) %% 3 / 4
  if (length(y) > 12) y[2] <- NA
  y
}
single <- function(runs) 9 * (runs[["供給者"]] == "Müller")
"""


def numbers_in_python(expression):
    """R code that has Python itself write these numbers of the study in r.json.

    In R's process, because a kernel's last bit depends on whether it came from numba's cache.
    """
    Path("expected.py").write_text(
        "import numpy as np, s3stats\n"
        "fit = s3stats.Study.open('r.json').results()\n"
        f"np.hstack([np.asarray(p, float).ravel('F') for p in [{expression}]]).tofile('expected')"
    )
    return "reticulate::py_run_file('expected.py')"


def assert_same_numbers():
    assert len(np.fromfile("numbers"))
    np.testing.assert_array_equal(np.fromfile("numbers"), np.fromfile("expected"))


def several(runs):
    y = (runs["température"] / 4 + 9 * (runs["供給者"] == "Müller") - 20 * runs["f 3"]).to_numpy()
    y = y + np.arange(1, len(y) + 1) % 3 / 4
    return np.where((np.arange(len(y)) == 1) & (len(y) > 12), np.nan, y)


def single(runs):
    return 9.0 * (runs["供給者"] == "Müller")


@pytest.mark.filterwarnings("ignore:Run .* gave NaN")
@pytest.mark.parametrize("method", ["s3", "bayes"])
@pytest.mark.parametrize("response", [several, single])
def test_r_and_python_give_identical_runs_and_results(r_env, method, response):
    code = f"""
    fit <- s3_fit(factors, {response.__name__}, method = "{method}", seed = 3, path = "r.json")
    writeBin(c(coef(fit), confint(fit), fit$runs$y, fit$runs[["f 3"]], fit$optimum[[1]]), "numbers")
    writeLines(fit$selected)
    """
    code += numbers_in_python(
        "fit.params, fit.conf_int(), fit.runs['y'], fit.runs['f 3'], fit.optimum.iloc[0]"
    )
    selected = rscript(R_SETUP + code, r_env).splitlines()
    ours = {"s3": s3.S3, "bayes": s3.BayesS3}[method](FACTORS).fit(response, seed=3)
    assert selected == ours.selected
    assert (len(selected) == 1) == (response is single)
    assert_same_results(s3.Study.open("r.json").results(), ours)
    assert_same_numbers()


def test_r_and_python_agree_on_several_responses_under_constraints(r_env):
    code = """
    fit <- s3_fit(
      list(s3_factor("a", 1, 100, scale = "log"), s3_factor("b", 0, 9),
           s3_factor("g", levels = 3:5)),
      function(runs) list(cost = runs$a / 8 + runs$b, y = runs$b * runs$g + seq_along(runs$b) %% 3),
      "bayes", budget = 16, seed = 2, constraints = list(~ a + 2 * b <= 60, s3_forbid(g = 4)),
      response = list(s3_response("y"), s3_response("cost", "limit", high = 7)), path = "r.json"
    )
    found <- list(fit$optimum, fit$at_optimum, s3_recommend(fit, hold = c(g = 3)), s3_pareto(fit))
    writeBin(c(unlist(found), coef(fit[["y"]]), fit$beyond_quadratic), "numbers")
    """
    code += numbers_in_python(
        "fit.optimum, fit.at_optimum, fit.recommend(hold={'g': 3}), fit.pareto(), "
        "fit['y'].params, fit.beyond_quadratic"
    )
    rscript(code, r_env)
    ours = s3.BayesS3(
        [
            s3.Factor("a", 1, 100, scale="log"),
            s3.Factor("b", 0, 9),
            s3.Factor("g", levels=(3, 4, 5)),
        ],
        budget=16,
        constraints=["a + 2 * b <= 60", s3.Forbid(g=4)],
        response=["y", s3.Response("cost", "limit", high=7)],
    ).fit(lambda d: {"cost": d.a / 8 + d.b, "y": d.b * d.g.astype(int) + (d.index + 1) % 3}, seed=2)
    theirs = s3.Study.open("r.json").results()
    assert theirs.runs.equals(ours.runs) and theirs.optimum.equals(ours.optimum)
    assert_same_numbers()


@pytest.mark.filterwarnings("ignore:Run .* gave NaN")
def test_r_and_python_agree_on_candidates_descriptors_and_kinds_of_result(r_env):
    code = """
    stock <- expand.grid(heat = c(20, 50, 80, 110), lot = c("p", "q", "r", "s"), load = 1:3)
    lots <- data.frame(size = c(1, 2, 4, 9), row.names = levels(stock$lot))
    lab <- function(runs) {
      up <- replace(round(runs$heat / 10 + runs$load), runs$heat > 100, NA)
      trace <- runs$load / 8 + (runs$lot == "s")
      trace <- survival::Surv(pmax(trace, 0.2), trace > 0.2, type = "left")
      list(up = cbind(up, 15 - up), trace = trace)
    }
    fit <- s3_fit(
      list("heat", s3_factor("lot", descriptors = lots), "load"), lab, "bayes", rounds = c(8, 4),
      candidates = stock, constraints = ~ heat * load <= 240, seed = 2, path = "r.json",
      response = list(
        s3_response("up", kind = "binary", trials = 15), s3_response("trace", "minimize")
      )
    )
    found <- list(fit$at_optimum, s3_chance_of_failure(fit, stock), s3_pareto(fit)$trace)
    writeBin(unname(unlist(found)), "numbers")
    """
    code += numbers_in_python(
        "fit.at_optimum, fit.chance_of_failure(s3stats.Study.open('r.json').model.candidates), "
        "fit.pareto()['trace']"
    )
    rscript(code, r_env)

    def lab(runs):
        up = (runs["heat"] / 10 + runs["load"]).round().mask(runs["heat"] > 100)
        trace = runs["load"] / 8 + (runs["lot"] == "s")
        return {"up": up, "trace": trace.astype(object).mask(trace < 0.2, "<0.2")}

    rows = itertools.product([1, 2, 3], "pqrs", [20, 50, 80, 110])
    lots = pd.DataFrame({"size": [1, 2, 4, 9]}, list("pqrs"))
    ours = s3.BayesS3(
        ["heat", s3.Factor("lot", levels=list("pqrs"), descriptors=lots), "load"],
        rounds=[8, 4],
        candidates=pd.DataFrame(rows, columns=["load", "lot", "heat"]),
        constraints=["heat * load <= 240"],
        response=[s3.Response("up", kind="binary", trials=15), s3.Response("trace", "minimize")],
    ).fit(lab, seed=2)
    theirs = s3.Study.open("r.json").results()
    assert theirs.runs.equals(ours.runs) and theirs.measurements.equals(ours.measurements)
    assert theirs.optimum.equals(ours.optimum) and ours.runs["up"].isna().any()
    assert_same_numbers()


def test_a_study_moves_between_r_the_shell_and_python(r_env):
    first = (
        "study <- s3_study(factors, 't.json', 3); sheet <- s3_ask(study); sheet$y <- single(sheet)"
    )
    rscript(f"{R_SETUP}{first}; s3_tell(study, sheet[1:5, ]); write.csv(sheet, 's.csv')", r_env)
    run(sys.executable, "-m", "s3stats", "tell", "t.json", "s.csv")
    sheet = s3.Study.open("t.json").ask()
    s3.Study.open("t.json").tell(sheet.assign(y=single(sheet))[:1])
    rscript(f"{R_SETUP}s3_run(s3_open('t.json'), single)", r_env)
    assert_same_results(s3.Study.open("t.json").results(), s3.S3(FACTORS).fit(single, seed=3))


def test_objects_survive_save_rds_and_a_new_session(r_env):
    make = """
    study <- s3_study(factors, seed = 1); sheet <- s3_ask(study); sheet$y <- single(sheet)
    fit <- s3_fit(factors, single, seed = 1)
    sim <- s3_simulate(problem = s3_problem(p = 20), reps = 2)
    surface <- s3_surface(mpg ~ wt, mtcars)
    before <- list(coef(fit), coef(surface), s3_diagnostics(sim))
    saveRDS(mget(c("study", "sheet", "fit", "sim", "surface", "before")), "all.rds")
    """
    use = """
    with(readRDS("all.rds"), stopifnot(
      identical(before, list(coef(fit), coef(surface), s3_diagnostics(sim))),
      identical(s3_run(s3_tell(study, sheet), single)$runs, fit$runs)
    ))
    cat("whole")
    """
    rscript(R_SETUP + make, r_env)
    assert rscript(R_SETUP + use, r_env) == "whole"


def test_names_typed_in_the_c_locale_match(r_env):
    code = "cat(s3_fit(factors, single, seed = 3)$selected == '供給者')"
    assert rscript(R_SETUP + code, r_env | {"LC_ALL": "C"}) == "TRUE"


def test_no_worker_outlives_a_parallel_simulation(r_env):
    """Left alone, workers would hold the pipes open for five minutes."""
    code = """
    go <- function(n) s3_simulate(problem = s3_problem(p = 20), reps = 40, seed = 1, n_jobs = n)
    cat(identical(go(2)$replications, go(1)$replications), identical(go(2)$means, go(1)$means))
    """
    assert rscript(code, r_env, timeout=240) == "TRUE TRUE"


def test_a_fit_works_inside_mclapply(r_env):
    code = """
    one <- function(method) coef(s3_fit(factors, single, method, seed = 1))
    cold <- parallel::mclapply(c("s3", "bayes"), one, mc.cores = 2)
    serial <- lapply(c("s3", "bayes"), one)
    warm <- parallel::mclapply(c("s3", "bayes"), one, mc.cores = 2)
    cat(identical(cold, serial), identical(warm, serial))
    """
    assert rscript(R_SETUP + code, r_env, timeout=240) == "TRUE TRUE"


def test_the_app_runs_beside_r_and_ends_with_it(r_env):
    code = """
    app <- s3_app(port = 0, wait = FALSE)
    answers <- function() !inherits(try(readLines(app$url, warn = FALSE), TRUE), "try-error")
    port <- as.numeric(strsplit(app$url, "[:/]")[[1]][5])
    said <- tryCatch(s3_app(port = port), s3_input_error = conditionMessage)
    stopifnot(answers(), grepl("cannot be used", said))
    close(app)
    stopifnot(!answers(), grepl("stopped", capture.output(app)))
    process <- s3_app(port = 0, wait = FALSE)$process
    cat(process$pid)
    """
    pid = int(rscript(code, r_env | {"no_proxy": "127.0.0.1"}))
    state = ["ps", "-o", "stat=", "-p", str(pid)]
    for _ in range(600):
        if subprocess.run(state, capture_output=True, text=True).stdout.strip()[:1] in ("", "Z"):
            return
        time.sleep(0.1)
    pytest.fail("the app outlived R")


def test_the_versions_agree_and_every_export_has_an_example():
    package = ROOT / "rpackage"
    assert f"Version: {s3.__version__}\n" in (package / "DESCRIPTION").read_text()
    pages = [page.read_text(encoding="utf-8") for page in package.glob("man/*.Rd")]
    examples = "".join(page.partition(r"\examples{")[2] for page in pages)
    for line in (package / "NAMESPACE").read_text().splitlines():
        assert not line.startswith("export(") or line[7:-1] + "(" in examples, line
