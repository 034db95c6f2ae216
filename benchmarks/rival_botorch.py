"""BoTorch's defaults on the suite. It needs an environment of its own: see docs/bayes.md.

python benchmarks/rival_botorch.py OUT.csv [REPS] appends a row for each study not yet in the file.
"""

import sys
import warnings
from pathlib import Path
from time import process_time

import pandas as pd
import torch
from botorch.acquisition import PosteriorMean, qLogNoisyExpectedImprovement
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.optim import optimize_acqf
from gpytorch.mlls import ExactMarginalLogLikelihood
from suite import SUITE, seeds


def fitted(x, y):
    model = SingleTaskGP(x, y)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    return model


def study(entry, seed, truth):
    """A Sobol start, batches by noisy expected improvement, and the best posterior mean."""
    torch.manual_seed(seed)
    p, names = entry.problem.p, [factor.name for factor in entry.problem.factors]
    box = torch.tensor([[0.0] * p, [1.0] * p], dtype=torch.double)

    def frame(x):
        return pd.DataFrame(2 * x.numpy() - 1, columns=names)

    def best(acquisition, q):
        return optimize_acqf(acquisition, box, q, num_restarts=10, raw_samples=512)[0].detach()

    x = torch.quasirandom.SobolEngine(p, scramble=True, seed=seed).draw(entry.rounds[0]).double()
    y = torch.tensor(truth(frame(x)))[:, None]
    for size in entry.rounds[1:]:
        new = best(qLogNoisyExpectedImprovement(fitted(x, y), x), size)
        x, y = torch.cat([x, new]), torch.cat([y, torch.tensor(truth(frame(new)))[:, None]])
    return frame(best(PosteriorMean(fitted(x, y)), 1)).iloc[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    path, reps = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 10
    if not path.exists():
        path.write_text("surface,rep,loss,seconds\n")
    done = set(pd.read_csv(path)[["surface", "rep"]].itertuples(index=False, name=None))
    for rep in range(reps):
        for name in (name for name in SUITE if (name, rep) not in done):
            seed, world = seeds(rep)
            truth, start = SUITE[name].problem.draw(world), process_time()
            setting = study(SUITE[name], seed, truth)
            seconds = process_time() - start
            with path.open("a") as out:
                out.write(f"{name},{rep},{truth.loss(setting):.4f},{seconds:.2f}\n")
