"""Throughput of two workers against one, in turns: python benchmarks/workers.py"""

from time import perf_counter

import numpy as np

import s3stats as s3

REPS, TURNS = 800, 11  # Short and alternating, because the speed of a shared machine drifts.


def seconds(reps, n_jobs):
    start = perf_counter()
    s3.simulate(s3.S3(80), s3.problems.case(1), reps, n_jobs=n_jobs)
    return perf_counter() - start


if __name__ == "__main__":
    seconds(20, 1)
    print(f"starting the workers: {seconds(40, 2):.1f} s")
    one, two = np.transpose([(seconds(REPS, 1), seconds(REPS, 2)) for _ in range(TURNS)])
    print(f"replications a second: {REPS / np.median(one):.0f} and {REPS / np.median(two):.0f}")
    print("quartiles of the ratio:", np.percentile(one / two, [25, 50, 75]).round(2))
