"""The sets of studies, and the simplest rival: a space-filling design with its best run."""

import numpy as np
from scipy.stats import qmc

from . import lists, tables
from .problems import FIRST_SEED_APART, Problem, roster, stream

SETS = ("open", "apart", "open-tables", "apart-tables", "generated-tables")


def members(name, each):
    """Families or tables with seeds, ``each`` of every one."""
    if name in ("open", "apart"):
        return roster(name == "apart", each)
    if name != "apart-tables":
        names = tables.OPEN if name == "open-tables" else lists.KINDS
        return [(table, seed) for seed in range(each) for table in names]
    return [(table, FIRST_SEED_APART + i) for i in range(each) for table in tables.TABLES]


def build(family, seed):
    if family in lists.KINDS:
        return lists.Listed(family, seed)
    return tables.Table(family, seed) if family in tables.TABLES else Problem(family, seed)


def rival_rounds(problem):
    """Two runs a factor to start with, but at least an equal share and at most half."""
    budget, rounds = problem.budget, problem.rounds
    first = max(min(2 * problem.p, budget // 2), -(-budget // rounds))
    return [first, *map(len, np.array_split(range(budget - first), rounds - 1))]


def spread_out(problem, n, rng):
    """A Sobol sequence, or random rows of a table."""
    if problem.rows is not None:
        return rng.choice(problem.rows, n, replace=False)
    points = qmc.Sobol(problem.p, seed=rng).random_base2(int(np.ceil(np.log2(n))))
    return problem.from_cube(points[:n])


def space_filling(problem):
    """The LOSS of the best run."""
    runs = spread_out(problem, problem.budget, stream(problem.family, problem.seed, 4))
    return problem.loss(runs[problem.lab()(runs).argmax()])
