"""Failed runs, passes, counts and limits, each against the same lab treated plainly.

python -m benchmarks.arena.outcomes [FAMILY ...] [--each 12] [--apart] [--alone] [--out FILE.csv]
"""

import argparse
import warnings
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import s3stats as s3

from ..common import mean_and_error, print_table
from .compare import FLOOR, geometric, of_means
from .outcome_problems import EDGES, KINDS, build, families

CRYSTALS = Path(__file__).parents[3] / "shared" / "data" / "tables" / "crystals.csv"


def _response(problem, plain):
    goal = getattr(problem, "goal", "maximize")
    if plain or problem.family not in ("binary", "trials", "count"):
        return s3.Response("y", goal)
    trials = problem.trials if problem.family == "trials" else None
    kind = "count" if problem.family == "count" else "binary"
    return s3.Response("y", goal, kind=kind, trials=trials)


def _plainly(problem, cells):
    """A failure is dropped, a limit stands for its value, and passes are a share."""
    values = np.array([float(str(cell).lstrip("<>")) for cell in cells])
    return ["lost" if np.isnan(v) else v for v in values / getattr(problem, "trials", 1)]


def study(problem, plain=False, **options):
    """One study's figures. LOSS is NaN for a recipe that fails."""
    factors = [s3.Factor(f"x{j}", 0, 2) for j in range(problem.p)]
    measure, in_lab, start = problem.lab(), [], process_time()

    def lab(frame):
        entered = process_time()
        cells = measure(frame.to_numpy() / 2)
        in_lab.append(process_time() - entered)
        return _plainly(problem, cells) if plain else cells

    response = _response(problem, plain)
    model = s3.BayesS3(factors, problem.budget, problem.rounds, response=response, **options)
    fit = model.fit(lab, seed=problem.seed)
    expected = fit.at_optimum
    seconds = process_time() - start - sum(in_lab)

    # Without a recipe, the user is left with the defaults.
    recipe = np.full(problem.p, 0.5) if fit.optimum is None else fit.optimum.to_numpy(float) / 2
    fails, truth = problem.fails(recipe[None])[0], problem.mean(recipe[None])[0]
    covered = np.nan
    if expected is not None and not fails:
        low, high = expected.iloc[0][["mean_low", "mean_high"]]
        covered = float(low - 1e-3 <= truth <= high + 1e-3)  # As a chance near 1 is printed.
    return {
        "loss": np.nan if fails else problem.loss(recipe),
        "fails": float(fails),
        "covered": covered,
        "seconds": seconds,
        "recipe": float(fit.optimum is not None),
        "failed_runs": len(fit.failed) / problem.budget,
    }


def crystals(seed, rounds=(10, 10, 10, 10)):
    """The passes that are found, beside what random rows give on average."""
    table = pd.read_csv(CRYSTALS)
    names = [name for name in table.columns[:-1] if table[name].nunique() > 1]
    table = table.sample(frac=1, random_state=seed).drop_duplicates(names)
    passes = (table["crystal_score"] == "large_crystallites").to_numpy()
    listed = table[names].assign(row=np.arange(len(table)))
    response = s3.Response("y", kind="binary")
    begun = s3.BayesS3(names, rounds=list(rounds), response=response, candidates=listed)
    begun = begun.start(seed=seed)
    while not begun.done:
        sheet = begun.ask()
        begun.tell(sheet.assign(y=passes[sheet["row"].astype(int)]))
    found = begun.runs["y"].to_numpy()
    return {"passes": found.sum(), "random": passes.mean() * len(found)} | {
        "later": found[rounds[0] :].mean(),
        "share": passes.mean(),
    }


def _percent(shares):
    return mean_and_error(100 * shares.dropna(), 0) if shares.count() > 1 else ""


def _edge_row(label, pairs):
    row = {"Edge": label, "Studies": len(pairs), "Recipes that fail (%)": _percent(pairs["fails"])}
    row["Gain kept (%)"] = _percent(1 - pairs["loss"] / 100)
    row["Runs that fail (%)"] = _percent(pairs["failed_runs"])
    row["Covered (%)"] = _percent(pairs["covered"])
    if "loss plain" in pairs:
        row["Dropping: recipes that fail (%)"] = _percent(pairs["fails plain"])
        row["Time over dropping"] = geometric(pairs["seconds"], pairs["seconds plain"])
    return row


def _kind_row(label, pairs):
    row = {"Results": label, "Studies": len(pairs), "LOSS": mean_and_error(pairs["loss"], 1)}
    row["Covered (%)"] = _percent(pairs["covered"])
    if "loss plain" in pairs:
        row["Plain LOSS"] = mean_and_error(pairs["loss plain"], 1)
        row["Ratio of means"] = of_means(pairs["loss"], pairs["loss plain"])
        row["Geometric ratio"] = geometric(pairs["loss"] + FLOOR, pairs["loss plain"] + FLOOR)
        row["Plain covered (%)"] = _percent(pairs["covered plain"])
        row["Time over plain"] = geometric(pairs["seconds"], pairs["seconds plain"])
    return row


def print_figures(pairs):
    edges = pairs[pairs["family"].isin(list(EDGES))]
    if len(edges):
        groups = [*edges.groupby("family", sort=False), ("all", edges)]
        print_table([_edge_row(*group) for group in groups])
    others = pairs[pairs["family"].isin(["accidents", *KINDS])]
    if len(others):
        print_table([_kind_row(*group) for group in others.groupby("family", sort=False)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="Of these, or crystals. [all]")
    parser.add_argument("--each", type=int, default=12, help="Studies of each family.")
    parser.add_argument("--apart", action="store_true", help="The set-apart surfaces and edges.")
    parser.add_argument("--alone", action="store_true", help="Without the plain treatment.")
    parser.add_argument("--out", help="A CSV file for each study's figures.")
    given = parser.parse_args()
    warnings.simplefilter("ignore", s3.S3Warning)
    chosen, rows = given.families or [*families(given.apart), "crystals"], []
    study(build("straight", 0))  # Loads the compiled code.
    for family in (name for name in chosen if name != "crystals"):
        for number in range(given.each):
            problem = build(family, number, given.apart)
            plain = {} if given.alone else study(problem, plain=True)
            row = {"family": family, "seed": problem.seed} | study(problem)
            rows.append(row | {f"{key} plain": value for key, value in plain.items()})
    if rows:
        print_figures(pd.DataFrame(rows))
    if rows and given.out:
        pd.DataFrame(rows).to_csv(given.out, index=False, float_format="%.4g")
    if "crystals" in chosen:
        found = pd.DataFrame(map(crystals, range(given.each)))
        row = {"Passes in 40 runs": mean_and_error(found["passes"], 1)}
        row["At random"] = f"{found['random'].mean():.1f}"
        row["Passes after round 1 (%)"] = _percent(found["later"])
        print_table([row | {"In the table (%)": f"{100 * found['share'].mean():.0f}"}])


if __name__ == "__main__":
    main()
