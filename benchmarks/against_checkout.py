"""The CPU time of a whole S3 fit, here and in another checkout, and whether their runs agree.

python benchmarks/against_checkout.py PATH
"""

import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path

SIZES, PAIRS = (20, 40, 80, 200), 150

# It answers each line "p seed" with the time and a digest of the runs and coefficients.
WORKER = """
import hashlib, json, sys, time
import numpy as np
import s3stats as s3

for line in sys.stdin:
    p, seed = map(int, line.split())
    noise = np.random.default_rng(seed)
    lab = lambda runs: runs.to_numpy()[:, :5] @ [5, 4, 3, 3, 2] + noise.normal(size=len(runs))
    start = time.process_time()
    model = s3.S3(p)
    built = time.process_time()
    fit = model.fit(lab, seed=seed)
    end = time.process_time()
    numbers = [fit.runs] if fit.optimum is None else [fit.runs, fit.params, fit.optimum]
    digest = hashlib.sha256(b"".join(t.to_numpy(float).tobytes() for t in numbers)).hexdigest()
    print(json.dumps([1000 * (end - start), 1000 * (built - start), digest]), flush=True)
"""


def start_worker(checkout):
    threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        [sys.executable, "-c", WORKER],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        cwd=checkout,
        env=os.environ | threads | {"PYTHONPATH": str(checkout)},
        text=True,
    )


def fit(worker, p, seed):
    print(p, seed, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def compare(here, there, p):
    """The two take turns to go first, so that the machine's drift falls on both."""
    fit(here, p, PAIRS), fit(there, p, PAIRS)  # Loads the compiled code.
    pairs = []
    for seed in range(PAIRS):
        turn = 1 if seed % 2 else -1
        pairs.append([fit(worker, p, seed) for worker in (here, there)[::turn]][::turn])
    logs = [math.log(ours[0] / theirs[0]) for ours, theirs in pairs]
    whole, built = (
        [statistics.fmean(pair[k][i] for pair in pairs) for k in (0, 1)] for i in (0, 1)
    )
    print(
        f"| {p} | {whole[0]:.1f} ({built[0]:.1f}) | {whole[1]:.1f} ({built[1]:.1f}) "
        f"| {math.exp(statistics.fmean(logs)):.3f} ({statistics.stdev(logs) / PAIRS**0.5:.3f}) "
        f"| {sum(ours[2] == theirs[2] for ours, theirs in pairs)} of {PAIRS} |"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1], "s3stats").is_dir():
        sys.exit(__doc__)
    print("| p | Here, ms (building the model) | There | Geometric mean ratio (se) | Identical |")
    print("|---|---|---|---|---|")
    ours, theirs = Path(__file__).resolve().parents[1], Path(sys.argv[1]).resolve()
    with start_worker(ours) as here, start_worker(theirs) as there:
        for p in SIZES:
            compare(here, there, p)
