"""BayesS3's studies, through its public interface alone, so that any version can be played.

python -m benchmarks.arena.play OUT.csv SET EACH PART PARTS plays one share of a set.
"""

import sys
import warnings
from time import process_time

import numpy as np
import pandas as pd

import s3stats as s3

from .sets import build, members


def _factor(problem, j):
    if problem.levels[j]:
        return s3.Factor(f"x{j}", levels=[f"L{level}" for level in range(problem.levels[j])])
    return s3.Factor(f"x{j}", 0, 1) if j in problem.mixture else s3.Factor(f"x{j}", 0, 2)


def _model(problem, **options):
    factors = [_factor(problem, j) for j in range(problem.p)]
    if len(problem.mixture):
        options["constraints"] = [s3.Mixture([factors[j].name for j in problem.mixture])]
    if problem.rows is not None:
        options["candidates"] = pd.DataFrame(
            {
                f.name: np.array(f.levels)[column.astype(int)] if f.levels else f.high * column
                for f, column in zip(factors, problem.rows.T, strict=True)
            }
        )
    return s3.BayesS3(factors, problem.budget, problem.rounds, **options)


def _runs(factors, frame):
    columns = frame[[factor.name for factor in factors]].to_numpy().T
    coded = [
        [f.levels.index(level) for level in column] if f.levels else column / f.high
        for f, column in zip(factors, columns, strict=True)
    ]
    return np.array(coded, dtype=float).T


def study(problem, **options):
    measure, start = problem.lab(), process_time()
    model, in_lab = _model(problem, **options), []

    def lab(frame):
        entered = process_time()
        values = measure(_runs(model.factors, frame))
        in_lab.append(process_time() - entered)
        return values

    fit = model.fit(lab, seed=problem.seed)
    expected = fit.at_optimum
    seconds = process_time() - start - sum(in_lab)

    # Without a recipe, the user is left with the defaults.
    setting = {f.name: f.default for f in model.factors} if fit.optimum is None else fit.optimum
    recipe = _runs(model.factors, pd.DataFrame([dict(setting)]))
    if fit.optimum is None:
        recipe = problem.rows[:1] if problem.rows is not None else recipe
        recipe[:, problem.mixture] = 1 / max(len(problem.mixture), 1)
    truth = problem.mean(recipe)[0]
    selected, active = {int(name[1:]) for name in fit.selected}, set(problem.active.tolist())
    covered = np.nan if expected is None else expected.iloc[0]["mean_low":"mean_high"]
    outcome = {
        "loss": problem.loss(recipe[0]),
        "seconds": seconds,
        "recipe": float(fit.optimum is not None),
        "covered": covered if expected is None else float(covered.min() <= truth <= covered.max()),
        "f1": 2 * len(selected & active) / (len(selected) + len(active)),
        "false": len(selected - active),
        "disagreed": float(not fit.convergence.agreed),
    }
    if problem.rows is not None:
        runs, y = _runs(model.factors, fit.runs), fit.runs["y"].to_numpy()
        ends = fit.runs.groupby("round").size().cumsum()
        outcome["trace"] = " ".join(f"{n}:{problem.loss(runs[y[:n].argmax()]):.2f}" for n in ends)
    return outcome


def main(out, name, each, part=0, parts=1):
    warnings.simplefilter("ignore", s3.S3Warning)
    chosen = members(name, int(each))[int(part) :: int(parts)]
    study(build("smooth", 0))  # Loads the compiled code.
    rows = [{"family": f, "seed": seed} | study(build(f, seed)) for f, seed in chosen]
    pd.DataFrame(rows).to_csv(out, index=False, float_format="%.4g")


if __name__ == "__main__":
    main(*sys.argv[1:])
