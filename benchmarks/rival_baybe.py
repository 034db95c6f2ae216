"""BayBE's defaults on a table: python benchmarks/rival_baybe.py TABLE.csv [SEEDS]

It needs an environment of its own: see docs/bayes.md. Levels are one-hot, as BayesS3 knows no
chemistry either.
"""

import sys
import warnings
from time import process_time

import torch
from baybe import Campaign
from baybe.parameters import CategoricalParameter, NumericalDiscreteParameter
from baybe.searchspace import SearchSpace
from baybe.targets import NumericalTarget
from baybe.utils.random import set_random_seed
from table_lab import ROUNDS, RUNS, TableLab


def study(lab, seed):
    """The true yield at the best posterior mean, and the best yield that was measured."""
    set_random_seed(seed)
    space = SearchSpace.from_product(
        [
            (NumericalDiscreteParameter if name in lab.numeric else CategoricalParameter)(name, v)
            for name, v in lab.settings.items()
        ]
    )
    campaign = Campaign(space, NumericalTarget("y").to_objective())
    for _ in range(ROUNDS):
        runs = campaign.recommend(RUNS // ROUNDS)
        campaign.add_measurements(runs.assign(y=lab(runs)))
    every = space.discrete.exp_rep
    best = campaign.posterior_stats(every, ["mean"]).iloc[:, 0].idxmax()
    return lab(every.loc[[best]])[0], campaign.measurements["y"].max()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    print("seed,recipe,best_run,seconds")
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 10):
        start = process_time()
        recipe, best = study(TableLab(sys.argv[1]), seed)
        print(f"{seed},{recipe},{best},{process_time() - start:.1f}", flush=True)
