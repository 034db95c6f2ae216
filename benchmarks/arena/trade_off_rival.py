"""BoTorch's noisy expected hypervolume improvement, in the rivals' environment.

python -m benchmarks.arena.trade_off_rival OUT.csv SETS EACH adds the studies that OUT.csv lacks.
"""

import sys
import warnings
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
import torch
from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
from botorch.models import ModelListGP
from botorch.optim import optimize_acqf
from botorch.sampling import SobolQMCNormalSampler
from botorch.utils.multi_objective import infer_reference_point

from .problems import stream
from .rivals import fitted, maximize, one_hot
from .sets import rival_rounds, spread_out
from .trade_offs import build, unbeaten


def batch(acquisition, problem, runs, size, rng):
    if problem.rows is not None:
        return maximize(acquisition, problem, runs, size, rng)
    box = torch.tensor([[0.0] * problem.p, [1.0] * problem.p], dtype=torch.double)
    options = {"sample_around_best": True, "maxiter": 60}
    found = optimize_acqf(acquisition, box, size, 4, 128, options=options, sequential=True)
    return found[0].detach().numpy()


def study(problem):
    """The reference point is inferred from the results so far, as Ax infers it."""
    torch.manual_seed(problem.seed)
    rng, measure = stream(problem.family, problem.seed, 4), problem.lab()
    start, (first, *later) = process_time(), rival_rounds(problem)
    runs = spread_out(problem, first, rng)
    y = measure(runs)
    for size in later:
        scaled = (y - y.mean(axis=0)) / y.std(axis=0)
        model = ModelListGP(*(fitted("botorch", problem, runs, column) for column in scaled.T))
        acquisition = qLogNoisyExpectedHypervolumeImprovement(
            model,
            infer_reference_point(torch.tensor(scaled[unbeaten(scaled)])),
            one_hot(problem, runs),
            SobolQMCNormalSampler(torch.Size([64])),
            prune_baseline=True,
        )
        new = batch(acquisition, problem, runs, size, rng)
        runs, y = np.vstack([runs, new]), np.vstack([y, measure(new)])
    seconds = process_time() - start
    return f"{problem.missing(runs):.2f},{seconds:.1f}"


def main(out, names, each):
    path = Path(out)
    if not path.exists():
        path.write_text("set,seed,missing,seconds\n")
    for seed in range(int(each)):
        for name in names.split(","):
            if (name, seed) not in set(pd.read_csv(path).iloc[:, :2].itertuples(False, None)):
                outcome = study(build(name, seed))
                with path.open("a") as file:
                    file.write(f"{name},{seed},{outcome}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    main(*sys.argv[1:])
