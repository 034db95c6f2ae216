"""S3 and BayesS3's two models: python benchmarks/bayes.py [paper] [varied] [early] [chains]"""

import sys
import warnings

import numpy as np
from common import mean_and_error, print_table

import s3stats as s3
from s3stats import problems

REPS = 40, 12  # Of the quadratic model, and of the default.


def compare(problem, runs, reps, published=None):
    """The default model takes most of the time, so it gets the fewest replications."""
    if published is None:
        published = s3.simulate(s3.S3(problem.p), problem, 200, n_jobs=-1).replications
    arms = {"S3": published}
    for surface, count in zip(("quadratic", "auto"), reps, strict=True):
        model = s3.BayesS3(problem.p, runs, surface=surface)
        arms[surface] = s3.simulate(model, problem, count, n_jobs=-1).replications
    measures = {"F1": "f1", "LOSS": "loss"} if problem.k else {"F1": "f1", "LOSS": "k_selected"}
    return {"Runs": runs} | {
        f"{label}: {arm}": mean_and_error(found[measure])
        for label, measure in measures.items()
        for arm, found in arms.items()
    }


def paper_problems():
    """For pure noise, the number of factors selected stands in place of LOSS."""
    rows = []
    for problem, runs in (
        (problems.case(1, signs="random"), 62),
        (problems.case(1, signs="random"), 36),
        (problems.case(2, signs="random"), 62),
        (problems.borehole(signs="random"), 62),
        (problems.case(3, signs="random"), 100),
        (problems.null(), 62),
    ):
        rows.append({"Problem": problem.name} | compare(problem, runs, REPS))
    print_table(rows)


def own(function, k, p=60, **options):
    active = [f"x{j + 1}" for j in range(k)]
    return problems.custom(
        lambda runs: function(*runs.to_numpy().T), p, active, signs="random", **options
    )


def plane(a, b, c, d, e):
    return 4 * a + 3 * b + 2 * c + 1.5 * d + e + 2 * a * b


def mistyped(rng, n):
    return rng.normal(size=n) + 60 * (rng.random(n) < 1 / 60)


VARIED = {
    "1 active of 60": problems.sparse(60, [2]),
    "3 of 10": problems.sparse(10, [3, 2, 1], interactions=[1.5], squares=[-2]),
    "8 of 10": problems.sparse(10, np.linspace(3, 1, 8)),
    "5 of 25": problems.sparse(25, [3, 2, 2, 1, 1], interactions=[1.5], squares=[-2]),
    "12 of 80": problems.sparse(80, np.linspace(4, 1, 12), interactions=[1.5, -1]),
    "20 equal of 80": problems.sparse(80, [2] * 20),
    "3 large and 37 tiny of 80": problems.sparse(80, [4, 3, 2] + [0.2] * 37),
    "5 weak of 80": problems.sparse(80, [0.5] * 5),
    "6 of 200": problems.sparse(200, [4, 3, 2, 2, 1, 1], interactions=[2], squares=[-3]),
    "Heavy tails (t, 2 df), 5 of 60": own(plane, 5, noise=lambda rng, n: rng.standard_t(2, n)),
    "One response in 60 mistyped": own(plane, 5, noise=mistyped),
}


def varied_problems():
    """BayesS3 gets the runs that S3 takes on average."""
    rows = []
    for name, problem in VARIED.items():
        published = s3.simulate(s3.S3(problem.p), problem, reps=100, n_jobs=-1).replications
        runs = round(published["n_total"].mean())
        rows.append({"Problem": name} | compare(problem, runs, REPS, published))
    print_table(rows)


def stopping_early():
    rows = []
    for problem in (problems.case(1, signs="random"), problems.case(2, signs="random")):
        arms = {
            stop: s3.BayesS3(80, 62, rounds=5, stop_early=stop, surface="quadratic")
            for stop in (False, True)
        }
        sim = s3.simulate(arms, problem, reps=50, n_jobs=-1)
        for stop, found in sim.replications.groupby("arm"):
            runs, loss = mean_and_error(found["n_total"], 1), mean_and_error(found["loss"])
            rows.append({"Problem": problem.name, "stop_early": stop, "Runs": runs, "LOSS": loss})
    print_table(rows)


def disagreeing_chains():
    problem, model = VARIED["5 weak of 80"], s3.BayesS3(80, 61)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The sampler's chains")
        fits = (model.fit(problem.draw(seed), seed=seed) for seed in range(40))
        disagreed = [100 * (not fit.convergence.agreed) for fit in fits]
    print_table([{"Problem": "5 weak of 80", "Disagreed (%)": mean_and_error(disagreed, 0)}])


if __name__ == "__main__":
    parts = {"paper": paper_problems, "varied": varied_problems, "early": stopping_early}
    parts["chains"] = disagreeing_chains
    for part in sys.argv[1:] or parts:
        parts[part]()
