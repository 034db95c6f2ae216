"""What calling from R costs, in turns with Python: python benchmarks/r_overhead.py"""

import sys
import tempfile
from pathlib import Path
from subprocess import PIPE, Popen
from time import perf_counter

import numpy as np

import s3stats as s3

sys.path.insert(0, str(Path(__file__).parents[1]))
from tools.r import install_r_package

TURNS = 15  # Short and alternating, because the speed of a shared machine drifts.
IN_R = """
library(s3stats)
response <- function(x) 4 * x$x1 + 3 * x$x2 + 2 * x$x3 + 2 * x$x1 * x$x2 + sin(seq_len(nrow(x)))
work <- list(
  function(n) for (seed in seq_len(n)) s3_fit(80, response, seed = seed),
  function(n) for (seed in seq_len(n)) s3_fit(80, response, "bayes", seed = seed),
  function(n) s3_simulate(s3_model(80), s3_problem("case1"), reps = n, seed = 0)
)
input <- file("stdin", "r")
while (length(order <- scan(input, n = 2, quiet = TRUE))) {
  cat(system.time(work[[order[1]]](order[2]), gcFirst = FALSE)[["elapsed"]], "\\n")
  flush(stdout())
}
"""


def response(x):
    a, b, c = (x[name].to_numpy() for name in ("x1", "x2", "x3"))
    return 4 * a + 3 * b + 2 * c + 2 * a * b + np.sin(np.arange(1, len(x) + 1))


def fits(model, n):
    for seed in range(1, n + 1):
        model(80).fit(response, seed=seed)


WORK = {
    "S3 fit": (lambda n: fits(s3.S3, n), 30),
    "BayesS3 fit": (lambda n: fits(s3.BayesS3, n), 5),
    "simulate": (lambda n: s3.simulate(s3.S3(80), s3.problems.case(1), n), 500),
}


def in_python(job, n):
    start = perf_counter()
    job(n)
    return perf_counter() - start


def in_r(session, number, n):
    print(number, n, file=session.stdin, flush=True)
    return float(session.stdout.readline())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "work.R").write_text(IN_R)
        options = {"env": install_r_package(folder), "stdin": PIPE, "stdout": PIPE, "text": True}
        with Popen(["Rscript", "work.R"], cwd=folder, **options) as session:
            for number, (name, (job, n)) in enumerate(WORK.items(), 1):
                turns = [(in_r(session, number, n), in_python(job, n)) for _ in range(TURNS + 1)]
                r, python = 1000 * np.transpose(turns[1:]) / n  # The first turn warms up.
                times = f"R {np.median(r):.1f} ms, Python {np.median(python):.1f} ms"
                print(
                    f"{name}: {times}; quartiles of the ratio",
                    np.percentile(r / python, [25, 50, 75]).round(2),
                )
