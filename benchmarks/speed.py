"""Speed against the baseline, side by side on one core: python benchmarks/speed.py"""

import os
import subprocess
import sys
import tempfile
from time import process_time

import numpy as np
import pandas as pd
from baseline import plain_stage1
from threadpoolctl import threadpool_limits

import s3stats as s3
from s3stats._kernels import kernel
from s3stats.posterior.cholesky import factorise, workspace

TIMING_SETTINGS = [(40, 0.60, 60), (80, 0.55, 60), (200, 0.45, 30)]  # p, c, replications


def timed(work, *arguments):
    start = process_time()
    work(*arguments)
    return 1000 * (process_time() - start)


def one_replication(problem, model, bayes, seed):
    procedure, measure = model.specification.begin(seed), problem.draw(seed).lab.measure
    rng, again = np.random.default_rng(seed), problem.draw(seed).lab.measure
    return {
        "baseline": timed(
            plain_stage1, problem.draw(seed).lab.measure, problem.p, model.c, 0.65, rng
        ),
        "stage1": timed(procedure.run_stage1, measure),
        "stage2": timed(procedure.run, measure),
        "fit": timed(model.fit, lambda runs: again(runs.to_numpy()), seed),
        "bayes": timed(bayes.specification.begin(seed).run, problem.draw(seed).lab.measure),
    }


def side_by_side():
    rows = {}
    for p, c, reps in TIMING_SETTINGS:
        arguments = s3.problems.case(1, p), s3.S3(p, c), s3.BayesS3(p, surface="quadratic")
        one_replication(*arguments, reps)  # Loads the compiled code.
        rows[p] = pd.DataFrame([one_replication(*arguments, seed) for seed in range(reps)]).mean()
    table = pd.DataFrame(rows).T.rename_axis("p")
    table["baseline/stage1"] = table.baseline / table.stage1
    table["stage2/stage1"] = table.stage2 / table.stage1
    table["fit/engine"] = table.fit / (table.stage1 + table.stage2)
    table["bayes/baseline"] = table.bayes / table.baseline
    print("Mean CPU time in ms, Case 1", table.round(2).to_string(), sep="\n")


def in_new_process(setup, work, **environment):
    """CPU seconds for ``work``, and the process's peak memory in MB."""
    code = (
        f"import re, time\n{setup}\nstart = time.process_time()\n{work}\n"
        "peak = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "print(time.process_time() - start, int(peak) / 1024)"
    )
    variables = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **environment}
    output = subprocess.check_output([sys.executable, "-c", code], env=variables)
    return map(float, output.split())


def fit_code(model, p):
    return f"r = s3.{model}({p}).fit(s3.problems.case(1, {p}).draw(1), seed=1)"


def scaling():
    print("\nOne whole fit")
    for p in (500, 1000, 2000):
        seconds, memory = in_new_process(
            "import s3stats as s3\n" + fit_code("S3", 20), fit_code("S3", p)
        )
        each = 1e9 * seconds / (s3.S3(p).c * p**3)
        print(f"S3 p={p}: {seconds:.2f} s, {memory:.0f} MB, {each:.2f} ns per n·p²")


def large_rounds():
    for p, runs in ((1000, 95), (30, 500)):
        setup = "import s3stats as s3\n" + fit_code("BayesS3", 20)
        work = f"s3.BayesS3({p}, {runs}).fit(s3.problems.curved('friedman', {p}).draw(1), seed=1)"
        seconds, memory = in_new_process(setup, work)
        print(f"BayesS3 p={p}, {runs} runs in three rounds: {seconds:.0f} s, {memory:.0f} MB")


@kernel
def by_hand(matrix, work, times):
    for _ in range(times):
        for i in range(len(matrix)):
            for k in range(i, matrix.shape[1]):
                work[i, k] = matrix[i, k]
        factorise(work, matrix.shape[1])


@kernel
def by_lapack(matrix, work, times):
    """The factor alone, which is less than ``factorise`` gives."""
    for _ in range(times):
        np.linalg.cholesky(matrix[:, : len(matrix)])


def kernels():
    for n in (30, 62, 100):
        x = np.random.default_rng(0).normal(size=(n, n))
        arguments = np.hstack([x @ x.T + np.eye(n), x[:, :2]]), workspace(n, n + 2)
        by_hand(*arguments, 1), by_lapack(*arguments, 1)
        ratio = timed(by_lapack, *arguments, 5000) / timed(by_hand, *arguments, 5000)
        print(f"Cholesky of {n} runs, LAPACK's time over ours: {ratio:.1f}")


def start_up():
    print(f"\nimport s3stats: {next(in_new_process('', 'import s3stats')):.3f} s")
    print(f"import and reach S3: {next(in_new_process('', 'from s3stats import S3')):.2f} s")
    with tempfile.TemporaryDirectory() as cache:
        for model in ("S3", "BayesS3"):
            for state in ("compiling", "from the cache"):
                setup = "import s3stats as s3; s3.S3"
                seconds, _ = in_new_process(setup, fit_code(model, 80), NUMBA_CACHE_DIR=cache)
                print(f"first {model} fit, {state}: {seconds:.2f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        side_by_side()
        kernels()
    if "--quick" not in sys.argv:
        scaling()
        large_rounds()
        start_up()
