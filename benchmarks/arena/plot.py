"""Regret against runs on the tables: python -m benchmarks.arena.plot SAVED.csv OUT.png"""

import sys

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .__main__ import RIVALS
from .sets import build, rival_rounds


def best_so_far(traces):
    """The mean regret of the best run after each round."""
    return np.mean([[float(step.split(":")[-1]) for step in t.split()] for t in traces], axis=0)


def random_rows(table, rng, reps=50):
    runs, measure = np.arange(1, table.budget + 1), table.lab()
    regrets = []
    for _ in range(reps):
        rows = rng.choice(table.rows, table.budget, replace=False)
        y = measure(rows)
        losses = {i: table.loss(rows[i]) for i in {y[:n].argmax() for n in runs}}
        regrets.append([losses[y[:n].argmax()] for n in runs])
    return runs[2:], np.mean(regrets, axis=0)[2:]


def main(saved, out):
    ours, theirs = pd.read_csv(saved), pd.read_csv(RIVALS)
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    panels = list(figure.subplots(3, 5).flat)
    for (name, studies), ax in zip(ours.groupby("family", sort=False), panels, strict=False):
        table = build(name, 0)
        ends = [int(step.split(":")[0]) for step in studies["trace"].iloc[0].split()]
        rival = best_so_far(theirs.loc[theirs["family"] == name, "trace"])
        ax.plot(*random_rows(table, np.random.default_rng(0)), ":", color="0.4", label="Random")
        ax.plot(np.cumsum(rival_rounds(table)), rival, "s--", color="#D55E00", label="BoTorch")
        ax.plot(ends, best_so_far(studies["trace"]), "o-", color="#0072B2", label="BayesS3")
        ax.set(title=name, ylim=(0, None))
        ax.spines[["top", "right"]].set_visible(False)
    panels[-1].axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.supxlabel("Runs")
    figure.supylabel("Regret of the best run (%)")
    figure.savefig(out, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
