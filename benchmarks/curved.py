"""BayesS3 on the suite: python benchmarks/curved.py BOTORCH.csv [REPS]

rival_botorch.py makes the file. Each replication is the same problem for both.
"""

import sys
import warnings
from time import process_time

import numpy as np
import pandas as pd
from common import mean_and_error, print_table
from suite import HELD_OUT, SUITE, TUNING, seeds
from threadpoolctl import threadpool_limits

import s3stats as s3


def study(name, rep):
    (problem, runs), (seed, world) = SUITE[name], seeds(rep)
    truth, start = problem.draw(world), process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = s3.BayesS3(problem.p, runs).fit(truth, seed=seed)
    seconds, covered = process_time() - start, np.nan
    if fit.optimum is not None:
        low, high = fit.at_optimum.iloc[0][["mean_low", "mean_high"]]
        covered = float(low <= truth.mean(fit.optimum)[0] <= high)
    disagreed = any("chains disagree" in str(warning.message) for warning in caught)
    return {"loss": truth.loss(fit.optimum), "covered": covered, "disagreed": disagreed,
            "seconds": seconds}  # fmt: skip


def compare(half, rival, reps):
    """Prints the half's table, and returns each ratio's logarithm with its variance."""
    rows, ratios, everything = [], [], []
    for name, (problem, runs) in half.items():
        ours = pd.DataFrame([study(name, rep) for rep in range(reps)])
        theirs = rival[rival["surface"] == name]
        ratio = ours["loss"].mean() / theirs["loss"].mean()
        variance = sum((each["loss"].sem() / each["loss"].mean()) ** 2 for each in (ours, theirs))
        ratios.append((np.log(ratio), variance))
        everything.append(ours)
        rows.append(
            {
                "Surface": name,
                "Factors": problem.p,
                "Runs": runs,
                "LOSS": mean_and_error(ours["loss"]),
                "BoTorch's": mean_and_error(theirs["loss"]),
                "Ratio": f"{ratio:.2f}",
                "Covered (%)": f"{100 * ours['covered'].mean():.0f}",
                "Seconds": f"{ours['seconds'].mean():.1f}",
                "Times as fast": f"{theirs['seconds'].mean() / ours['seconds'].mean():.0f}",
            }
        )
    print_table(rows)
    print(pd.concat(everything).mean().round(3).to_string(), end="\n\n", flush=True)
    return ratios


def geometric_mean(ratios):
    logs, variances = np.transpose(ratios)
    mean = np.exp(logs.mean())
    return f"{mean:.2f} ({mean * np.sqrt(variances.sum()) / len(logs):.2f})"


def main(path, reps=20):
    rival = pd.read_csv(path)
    tuning, held_out = (compare(half, rival, int(reps)) for half in (TUNING, HELD_OUT))
    for name, ratios in (("tuning", tuning), ("held out", held_out), ("all", tuning + held_out)):
        print(f"Geometric mean of the ratios, {name}: {geometric_mean(ratios)}")


if __name__ == "__main__":
    with threadpool_limits(1):
        study("branin", 0)  # Loads the compiled code.
        main(*sys.argv[1:])
