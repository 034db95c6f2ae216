"""The curved surfaces on which BayesS3 is judged, with their sizes and budgets."""

import math
from typing import NamedTuple

import numpy as np

from s3stats import problems

RELATIVE = {"sigma": 0.0, "batch_sd": 0.0, "relative": 0.1}


class Entry(NamedTuple):
    problem: problems.Problem
    runs: int

    @property
    def rounds(self):
        """The sizes of BayesS3's three rounds."""
        first = round(0.6 * self.runs)
        second = math.ceil((self.runs - first) / 2)
        return first, second, self.runs - first - second


def entries(*rows):
    return {name: Entry(problems.curved(name, p, **noise), n) for name, p, n, noise in rows}


TUNING = entries(
    ("friedman", 30, 62, {}),
    ("peak", 30, 62, {}),
    ("hartmann6", 20, 80, {}),
    ("enzyme", 30, 62, {}),
    ("ridge", 12, 40, {}),
    ("cliff", 20, 40, {}),
    ("exponential", 50, 50, RELATIVE),
    ("branin", 6, 20, {}),
    ("titre", 20, 48, RELATIVE),
    ("window", 60, 70, {}),
    ("circuit", 24, 40, {}),
    ("styblinski", 10, 45, {}),
)
HELD_OUT = entries(
    ("narrow_peak", 30, 62, {}),
    ("hartmann3", 10, 30, {}),
    ("needles", 12, 60, {}),
    ("reaction", 15, 40, {}),
    ("plateau", 100, 100, {}),
    ("piston", 40, 60, {}),
    ("growth", 25, 50, RELATIVE),
    ("camel", 8, 30, {}),
    ("goldstein", 8, 32, {}),
    ("ackley", 15, 54, {}),
    ("resolution", 16, 44, {}),
    ("dome", 30, 62, {}),
)
SUITE = TUNING | HELD_OUT


def seeds(rep):
    """One for the method, and one for the problem."""
    return np.random.default_rng([12, rep]).integers(2**31, size=2).tolist()
