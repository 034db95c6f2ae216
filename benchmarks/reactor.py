"""Both methods live on a real 2⁵ factorial: python benchmarks/reactor.py reactor_full32.csv

The file has the columns A to E at ±1 and y, from Box, Hunter and Hunter (1978). B, D and E are
active. The five factors are shuffled among 35 inert ones.
"""

import sys

import numpy as np
import pandas as pd
from common import mean_and_error, over_seeds, print_table

import s3stats as s3

REAL = list("ABCDE")


def screened(model, table, seed, order_seed):
    names = np.random.default_rng(order_seed).permutation(REAL + [f"z{j}" for j in range(35)])
    factors = [s3.Factor(name, levels=(-1, 1)) if name in REAL else name for name in names.tolist()]
    fit = model(factors).fit(lambda runs: runs.merge(table, "left", REAL)["y"], seed=seed)
    found = {name: 100 * (name in fit.selected) for name in "BDE"}
    others = len(set(fit.selected) - set("BDE"))
    return found | {"All three": min(found.values()), "Others": others, "Runs": fit.nobs}


if __name__ == "__main__":
    table, rows = pd.read_csv(sys.argv[1]), []
    models = {"S3": s3.S3, "BayesS3": lambda factors: s3.BayesS3(factors, budget=40)}
    for name, model in models.items():
        found = pd.DataFrame(over_seeds(screened, 300, model, table))
        rows.append({"Method": name, **{key: mean_and_error(found[key], 1) for key in found}})
    print_table(rows)
