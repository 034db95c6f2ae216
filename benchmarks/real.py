"""Many levels, and several goals: python benchmarks/real.py levels TABLE.csv, or goals"""

import sys
import warnings
from time import process_time

import numpy as np
import pandas as pd
from common import mean_and_error, print_table
from table_lab import ROUNDS, RUNS, TableLab
from threadpoolctl import threadpool_limits

import s3stats as s3

SEEDS = 50
GOALS = [
    s3.Response("yield", "maximize", low=55, high=85),
    s3.Response("cost", "minimize", low=4, high=10),
    s3.Response("hardness", "target", low=50, target=60, high=70),
    s3.Response("impurity", "limit", high=1.0),
]
NOISE = {"yield": 1.5, "cost": 0.25, "hardness": 1.0, "impurity": 0.05}


def levels(path):
    lab, rows = TableLab(path), []
    factors = [
        s3.Factor(name, **{"values" if name in lab.numeric else "levels": settings})
        for name, settings in lab.settings.items()
    ]
    model = s3.BayesS3(factors, RUNS, rounds=ROUNDS)
    model.fit(lab, seed=0)  # Loads the compiled code.
    for seed in range(SEEDS):
        start = process_time()
        fit = model.fit(lab, seed=seed)
        row = {"Seconds": process_time() - start, "Best run": fit.runs["y"].max()}
        row["Recipe"] = lab(fit.optimum.to_frame().T)[0]
        rows.append(row | {"Repeats": fit.runs.duplicated(lab.names).sum()})
    print_table([pd.DataFrame(rows).apply(mean_and_error).to_dict()])


def process(runs):
    """The limit binds: the heat and the time that raise the yield also raise the impurity."""
    heat, time, dose, filler, cure = runs.to_numpy(float).T
    return {
        "yield": 70 + 7 * heat + 4 * time + 3 * dose - 4 * heat**2 + 2 * heat * time,
        "cost": 7 + 1.5 * dose + 0.6 * time - filler,
        "hardness": 58 + 5 * filler + 4 * cure - 2 * filler * cure,
        "impurity": 0.8 * np.exp(0.5 * heat + 0.3 * time),
    }


def goals():
    rows = []
    for seed in range(SEEDS):
        active = [f"x{j + 1}" for j in np.random.default_rng(seed).permutation(20)[:5]]
        problem = s3.problems.custom(process, 20, active, sigma=NOISE, response=GOALS)
        truth = problem.draw(seed)
        fit = s3.BayesS3(20, 40, response=GOALS).fit(truth, seed=seed)
        true = truth.mean(fit.optimum).iloc[0]
        each = [
            np.interp(true["yield"], [55, 85], [0, 1]),
            np.interp(true["cost"], [4, 10], [1, 0]),
            np.interp(true["hardness"], [50, 60, 70], [0, 1, 0]),
        ]
        share, met = np.prod(each) ** (1 / 3) / problem.maximum, true["impurity"] <= 1
        row = {"Share of the best desirability": share, "Reached 90%": share >= 0.9}
        rows.append(row | {"Met the limit": met, "Both": met and share >= 0.9})
    print_table([pd.DataFrame(rows).apply(mean_and_error).to_dict()])


if __name__ == "__main__":
    warnings.simplefilter("ignore", s3.S3Warning)
    with threadpool_limits(1):
        {"levels": levels, "goals": goals}[sys.argv[1]](*sys.argv[2:])
