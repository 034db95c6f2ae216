"""Descriptors, few of many ingredients, curved constraints, and goals without corners.

python -m benchmarks.arena.described WHAT [STUDIES] prints means with their standard errors. WHAT is
descriptors, oxides, time, or some of open,apart,lipids,dyes for the trade-offs.
"""

import sys
import warnings
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd

import s3stats as s3

from . import trade_offs
from .compare import of_means
from .play import _model, _runs
from .tables import FOLDER, Table

RIVAL = Path(__file__).with_name("trade_off_rival.csv")
EDBO = {20: 91.6, 30: 97.5, 50: 99.8}  # The mean best yield after so many runs.
DESCRIPTORS = ("computed", "useless", "none")


def _descriptors(name, levels, which, rng):
    if which == "useless":
        return pd.DataFrame(rng.normal(size=(len(levels), 100)), levels)
    computed = FOLDER / "tables" / f"arylation_{name}.csv"
    return pd.read_csv(computed, index_col=0) if which == "computed" else None


def arylation(seed, which="computed", **options):
    """The best yield after so many runs, in batches of five. Levels come in a random order."""
    table, rng = pd.read_csv(FOLDER / "direct_arylation.csv"), np.random.default_rng(seed)
    names, factors = list(table.columns[:-1]), []
    orders = {name: rng.permutation(table[name].unique()).tolist() for name in names}
    for name, settings in orders.items():
        if isinstance(settings[0], str):
            described = _descriptors(name, settings, which, rng)
            factors.append(s3.Factor(name, levels=settings, descriptors=described))
        else:
            factors.append(s3.Factor(name, values=settings))
    yields = table.set_index(names)["y"]
    model = s3.BayesS3(factors, rounds=[5] * 10, **options)
    fit = model.fit(lambda runs: yields[pd.MultiIndex.from_frame(runs)].to_numpy(), seed=seed)
    return {runs: fit.runs["y"].head(runs).max() for runs in EDBO}


def oxides(seed, listed):
    """The recipe's regret, with the runs given as a list or by their constraints."""
    table = Table("oxides", seed)
    names = [f"x{j}" for j in range(table.p)]
    factors = [s3.Factor(name, 0, 1, step=0.1) for name in names]
    if listed:
        options = {"candidates": pd.DataFrame(table.rows, columns=names)}
    else:
        options = {"constraints": [s3.Mixture(names), s3.AtMost(names, 4)]}
    measure, model = table.lab(), s3.BayesS3(factors, table.budget, table.rounds, **options)
    fit = model.fit(lambda runs: measure(runs.to_numpy()), seed=seed)
    best = fit.runs.loc[fit.runs["y"].idxmax(), names] if fit.optimum is None else fit.optimum
    return table.loss(best.to_numpy(float))


def trade_off(name, seed, **options):
    """The hypervolume that the runs miss, in percent."""
    problem = trade_offs.build(name, seed)
    names, measure = [f"y{i}" for i in range(problem.goals)], problem.lab()
    model = _model(problem, response=[s3.Response(name) for name in names], **options)
    fit = model.fit(
        lambda runs: pd.DataFrame(measure(_runs(model.factors, runs)), columns=names), seed=seed
    )
    return problem.missing(_runs(model.factors, fit.runs))


def timed_experiments():
    """Each has 12 factors. The first is the plain box."""
    names = [f"x{j}" for j in range(12)]
    box = [s3.Factor(name, 0, 1) for name in names]
    stepped = [s3.Factor(name, 0, 1, step=0.05) for name in names]
    levels = [f"L{i}" for i in range(1000)]
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(1000, 6)) @ rng.normal(size=(6, 200)), levels)
    ball = " + ".join(f"({name} - 0.6)**2" for name in names[:6]) + " <= 0.0578"
    return {
        "Plain box": (box, []),
        "At most 3 of 10": (box, [s3.AtMost(names[:10], 3)]),
        "At most 4 of 10, in a mixture with steps": (
            stepped,
            [s3.Mixture(names[:10]), s3.AtMost(names[:10], 4)],
        ),
        "A ratio and a product": (box, ["x0 / (x1 + 0.1) <= 2", "x2 * x3 <= 0.2"]),
        "A thousandth of the box": (box, [ball]),
        "A thousandth of the box, with steps": (stepped, [ball]),
        "1,000 levels with 200 descriptors": (
            [*box[:11], s3.Factor("x11", levels=levels, descriptors=table)],
            [],
        ),
    }


def planning_time(factors, constraints, seed):
    """CPU seconds for a whole study of 40 runs."""
    rng = np.random.default_rng(seed)

    def lab(runs):
        a, b, c, d = runs.iloc[:, :4].to_numpy(float).T
        return np.sin(3 * a) + b * c - (d - 0.4) ** 2 + 0.05 * rng.normal(size=len(runs))

    start = process_time()
    s3.BayesS3(factors, 40, 4, constraints=constraints).fit(lab, seed=seed)
    return process_time() - start


def _mean(values):
    return f"{np.mean(values):.1f} ({np.std(values, ddof=1) / np.sqrt(len(values)):.1f})"


def _descriptor_rows(seeds):
    yield {"Descriptors": "EDBO, published"} | EDBO
    for which in DESCRIPTORS:
        found = pd.DataFrame([arylation(seed, which) for seed in seeds])
        yield {"Descriptors": which} | found.apply(_mean).to_dict()


def _oxide_rows(seeds):
    ours, listed = (pd.Series([oxides(seed, each) for seed in seeds]) for each in (False, True))
    yield {"Described": _mean(ours), "Listed": _mean(listed), "Ratio": of_means(ours, listed)}


def _time_rows(seeds):
    experiments = timed_experiments()
    planning_time(*experiments["Plain box"], 0)  # Loads the compiled code.
    times = pd.DataFrame(
        {name: planning_time(*described, seed) for name, described in experiments.items()}
        for seed in seeds
    )
    for name, seconds in times.items():
        ratio = of_means(seconds, times["Plain box"])
        yield {"Experiment": name, "Seconds": f"{seconds.mean():.2f}", "Ratio": ratio}


def _trade_off_rows(names, seeds):
    """Generated problems are those that the rival has played. On a table, any seed will do."""
    rival = pd.read_csv(RIVAL).set_index(["set", "seed"])["missing"]
    for name in names:
        paired = name not in trade_offs.TABLES
        theirs = rival[name][rival[name].index.isin(seeds)] if paired else rival[name]
        ours = pd.Series({s: trade_off(name, s) for s in (theirs.index if paired else seeds)})
        row = {"Set": name, "Studies": f"{len(ours)}, {len(theirs)}", "Missing": _mean(ours)}
        ratio = of_means(ours, theirs) if paired else _unpaired(ours, theirs)
        yield row | {"BoTorch": _mean(theirs), "Ratio": ratio}


def _unpaired(ours, theirs):
    ratio = ours.mean() / theirs.mean()
    return f"{ratio:.2f} ({np.hypot(ours.sem(), ratio * theirs.sem()) / theirs.mean():.2f})"


def main(what, studies=50):
    warnings.simplefilter("ignore", s3.S3Warning)
    seeds = range(int(studies))
    tables = {"descriptors": _descriptor_rows, "oxides": _oxide_rows, "time": _time_rows}
    rows = tables[what](seeds) if what in tables else _trade_off_rows(what.split(","), seeds)
    print(pd.DataFrame(rows).to_string(index=False))


if __name__ == "__main__":
    main(*sys.argv[1:])
