"""BoTorch's default process and its MAP-SAAS model, in an environment of their own.

python -m benchmarks.arena.rivals OUT.csv METHODS SET EACH adds the studies that OUT.csv lacks.
"""

import sys
import warnings
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
import torch
from botorch.acquisition import PosteriorMean, qLogNoisyExpectedImprovement
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.models.map_saas import EnsembleMapSaasSingleTaskGP
from botorch.optim import optimize_acqf, optimize_acqf_discrete
from botorch.sampling import SobolQMCNormalSampler
from gpytorch.mlls import ExactMarginalLogLikelihood

from .problems import stream
from .sets import build, members, rival_rounds, spread_out

MODELS = {"botorch": SingleTaskGP, "saas": EnsembleMapSaasSingleTaskGP}
_SHORTLIST = 256


def one_hot(problem, runs):
    columns = [
        runs[:, [j]] == np.arange(count) if count else runs[:, [j]]
        for j, count in enumerate(problem.levels)
    ]
    return torch.tensor(np.hstack(columns), dtype=torch.double)


def fitted(method, problem, runs, y):
    model = MODELS[method](one_hot(problem, runs), torch.tensor(y)[:, None])
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    return model


def scores(acquisition, problem, runs):
    with torch.no_grad():
        return torch.cat([acquisition(x[:, None]) for x in one_hot(problem, runs).split(512)])


def best_of(acquisition, problem, pool, q):
    """Greedily, among the rows that score best on their own."""
    pool = pool[scores(acquisition, problem, pool).argsort(descending=True)[:_SHORTLIST].numpy()]
    if q == 1:
        return pool[:1]
    coded = one_hot(problem, pool)
    chosen = optimize_acqf_discrete(acquisition, q, coded)[0]
    return pool[torch.cdist(chosen, coded).argmin(dim=1).numpy()]


def maximize(acquisition, problem, runs, q, rng):
    if problem.rows is not None:
        made = (problem.rows[:, None] == runs).all(axis=2).any(axis=1)
        return best_of(acquisition, problem, problem.rows[~made], q)
    if problem.levels.any() or len(problem.mixture):
        pool = np.vstack([runs, problem.from_cube(rng.random((512, problem.p)))])
        for reach in (0.2, 0.1, 0.04):
            leaders = pool[scores(acquisition, problem, pool).argsort()[-64:].numpy()]
            pool = np.vstack([leaders, problem.near(np.repeat(leaders, 6, axis=0), reach, rng)])
        return best_of(acquisition, problem, pool, q)
    box = torch.tensor([[0.0] * problem.p, [1.0] * problem.p], dtype=torch.double)
    options = {"sample_around_best": True, "maxiter": 200}
    found = optimize_acqf(acquisition, box, q, num_restarts=4, raw_samples=128, options=options)
    return found[0].detach().numpy()


def study(method, problem):
    """A spread-out start, batches by noisy expected improvement, and the best posterior mean. On
    a table the recipe is the best run, which does better there."""
    torch.manual_seed(problem.seed)
    rng, measure = stream(problem.family, problem.seed, 4), problem.lab()
    start, (first, *later) = process_time(), rival_rounds(problem)
    runs = spread_out(problem, first, rng)
    y = measure(runs)
    for size in later:
        model, sampler = fitted(method, problem, runs, y), SobolQMCNormalSampler(torch.Size([128]))
        acquisition = qLogNoisyExpectedImprovement(model, one_hot(problem, runs), sampler)
        new = maximize(acquisition, problem, runs, size, rng)
        runs, y = np.vstack([runs, new]), np.append(y, measure(new))
    recipe = runs[y.argmax()]
    if problem.rows is None:
        mean = PosteriorMean(fitted(method, problem, runs, y))
        pool = np.vstack([maximize(mean, problem, runs, 1, rng), runs])
        recipe = best_of(mean, problem, pool, 1)[0]
    seconds, trace = process_time() - start, ""
    if problem.rows is not None:
        so_far = (runs[y[:n].argmax()] for n in np.cumsum([first, *later]))
        trace = " ".join(f"{problem.loss(run):.2f}" for run in so_far)
    return f"{problem.loss(recipe):.3f},{seconds:.1f},{trace}"


def main(out, methods, name, each):
    path = Path(out)
    if not path.exists():
        path.write_text("method,family,seed,loss,seconds,trace\n")
    for family, seed in members(name, int(each)):
        for method in methods.split(","):
            done = pd.read_csv(path).iloc[:, :3].itertuples(index=False, name=None)
            if (method, family, seed) not in set(done):
                outcome = study(method, build(family, seed))
                with path.open("a") as file:
                    file.write(f"{method},{family},{seed},{outcome}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    main(*sys.argv[1:])
