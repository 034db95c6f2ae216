"""What calling from R costs, in turns with Python: python benchmarks/r_overhead.py"""

import sys
import tempfile
from pathlib import Path
from time import perf_counter

import numpy as np

import s3stats as s3

sys.path.insert(0, str(Path(__file__).parents[1]))
from tools.r import install_r_package, run

FITS, REPS, TURNS = 100, 500, 5
IN_R = f"""
library(s3stats)
response <- function(x) 4 * x$x1 + 3 * x$x2 + 2 * x$x3 + 2 * x$x1 * x$x2 + sin(seq_len(nrow(x)))
work <- list(
  function(n) for (seed in seq_len(n)) s3_fit(80, response, seed = seed),
  function(n) for (seed in seq_len(n)) s3_fit(80, response, "bayes", seed = seed),
  function(n) s3_simulate(s3_model(80), s3_problem("case1"), reps = n, seed = 0)
)
for (job in work) job(3)
cat(mapply(function(job, n) system.time(job(n))[["elapsed"]], work, c({FITS}, {FITS // 5}, {REPS})))
"""


def response(x):
    a, b, c = (x[name].to_numpy() for name in ("x1", "x2", "x3"))
    return 4 * a + 3 * b + 2 * c + 2 * a * b + np.sin(np.arange(1, len(x) + 1))


def fits(model, n):
    for seed in range(1, n + 1):
        model(80).fit(response, seed=seed)


WORK = {
    "S3 fit": (lambda n: fits(s3.S3, n), FITS),
    "BayesS3 fit": (lambda n: fits(s3.BayesS3, n), FITS // 5),
    "simulate": (lambda n: s3.simulate(s3.S3(80), s3.problems.case(1), n), REPS),
}


def in_python(job, n):
    job(3)
    start = perf_counter()
    job(n)
    return perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        env, turns = install_r_package(folder), []
        Path(folder, "work.R").write_text(IN_R)
        for _ in range(TURNS):
            in_r = np.array(run("Rscript", "work.R", env=env, cwd=folder).split(), dtype=float)
            turns.append([in_r, [in_python(*job) for job in WORK.values()]])
    for (name, (_, n)), (r, python) in zip(WORK.items(), np.median(turns, axis=0).T, strict=True):
        times = f"R {1000 * r / n:.2f} ms, Python {1000 * python / n:.2f} ms"
        print(f"{name}: {times}, ratio {r / python:.2f}")
