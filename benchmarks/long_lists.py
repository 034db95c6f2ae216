"""A study among 1,000 candidates and among 100,000: python benchmarks/long_lists.py"""

import warnings
from time import process_time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import s3stats as s3


def seconds(rows, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(-1, 1, (rows, 8)).round(4)).rename(columns="x{}".format)

    def lab(runs):
        return np.sin(3 * runs["x0"]) + runs["x1"] * runs["x2"] + rng.normal(0, 0.1, len(runs))

    start = process_time()
    s3.BayesS3(list(table), rounds=[16, 8, 8], candidates=table).fit(lab, seed=seed)
    return process_time() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore", s3.S3Warning)
    with threadpool_limits(1):
        seconds(1000, 0)  # Loads the compiled code.
        short, long = np.mean([[seconds(1000, s), seconds(100_000, s)] for s in range(3)], axis=0)
    print(f"Three rounds: {short:.2f} s and {long:.2f} s, or {long / short:.1f} times as long")
