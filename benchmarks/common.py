"""What the statistical benchmarks share."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed


def mean_and_error(values, digits=2):
    values = pd.Series(values, dtype=float)
    return f"{values.mean():.{digits}f} ({values.sem():.{digits}f})"


def over_seeds(work, reps, *arguments):
    """``work(*arguments, seed, noise_seed)`` for each replication, on every core."""
    seeds = np.random.default_rng(0).integers(2**31, size=(reps, 2)).tolist()
    return Parallel(-1)(delayed(work)(*arguments, *pair) for pair in seeds)


def print_table(rows):
    """As Markdown, ready for the docs."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    print(*("| " + " | ".join(map(str, line)) + " |" for line in lines), "", sep="\n", flush=True)
