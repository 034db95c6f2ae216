"""Throughput of two workers against one, in turns: python benchmarks/workers.py"""

from time import perf_counter

import s3stats as s3

REPS = 4000


def seconds(reps, n_jobs):
    start = perf_counter()
    s3.simulate(s3.S3(80), s3.problems.case(1), reps, n_jobs=n_jobs)
    return perf_counter() - start


if __name__ == "__main__":
    seconds(20, 1)
    print(f"starting the workers: {seconds(40, 2):.1f} s")
    for _ in range(3):
        one, two = seconds(REPS, 1), seconds(REPS, 2)
        print(f"{REPS / one:.0f} and {REPS / two:.0f} replications a second: {one / two:.2f}×")
