"""The beliefs about all responses, and what they say of any setting."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numeric import Floats, standardize
from ..experiment.experiment import Experiment
from ..experiment.goals import Aim
from ..experiment.responses import Response, possible
from ..posterior import flexible
from ..posterior.belief import Belief, QuadraticBelief
from ..posterior.draws import Convergence
from ..posterior.prior import Prior, ScalePrior
from ..posterior.sampler import FINAL, PLANNING, Effort, sample
from .base import Data

LEAST_RUNS = 3


def believe_quadratic(
    experiment: Experiment,
    data: Data,
    i: int,
    prior: Prior,
    rng: np.random.Generator,
    effort: Effort,
) -> QuadraticBelief:
    """``data`` holds response i alone. The sampler sees it turned so that higher is better."""
    sense, direction = _turned(experiment, i)
    y, scale = standardize(sense * data.y)
    draws = sample(data.x, y, data.all_blocks, prior, direction, rng, effort)
    bounds = possible(experiment.responses[i])
    return QuadraticBelief(
        draws, data.x, data.all_blocks, float(data.y.mean()), sense * scale, bounds
    )


def believe(
    experiment: Experiment,
    data: Data,
    i: int,
    prior: Prior,
    surface: str,
    rng: np.random.Generator,
    final: bool,
) -> Belief:
    """With the quadratic sampler where that is all the model needs, or all that the size allows."""
    region, curved = experiment.region, surface == "auto"
    grouped = region.many.any() or region.hard.any() or data.setup.any()
    sense, direction = _turned(experiment, i)
    y, scale = standardize(sense * data.y)
    if not scale or not (grouped or (curved and len(data) <= flexible.MAX_RUNS)):
        return believe_quadratic(experiment, data, i, prior, rng, FINAL if final else PLANNING)
    setups = (
        np.where(data.setup, data.setup, -1 - np.arange(len(data))) if data.setup.any() else None
    )
    runs = flexible.Runs(data.x, y, data.all_blocks, region.levels * region.many, setups)
    scales = (
        ScalePrior()
        if curved and len(data) <= flexible.MAX_RUNS
        else ScalePrior(process=0.0, warped=False)
    )
    effort = flexible.CAREFUL if final else flexible.ROUGH
    belief = flexible.sample_flexible(runs, prior, scales, direction, rng, effort)
    return belief.in_units(float(data.y.mean()), sense * scale, possible(experiment.responses[i]))


def _turned(experiment: Experiment, i: int) -> tuple[int, Floats]:
    """Declared directions are those of the first response."""
    sense = experiment.aim.goals[i].sense or 1
    return sense, sense * experiment.region.direction * (i == 0)


@dataclass(frozen=True)
class Outlook:
    experiment: Experiment
    beliefs: Sequence[Belief | None]  # None for a response that has too few values.
    seen: Sequence[Floats]  # Each response's measured values.

    @classmethod
    def of_one(
        cls, experiment: Experiment, response: Response, belief: Belief, seen: Floats
    ) -> "Outlook":
        """One response on its own. Without a goal, higher counts as better."""
        wanted = Response(response.name) if response.goal == "record" else response
        return cls(replace(experiment, responses=(wanted,)), [belief], [seen])

    @cached_property
    def known(self) -> dict[int, Belief]:
        return {i: belief for i, belief in enumerate(self.beliefs) if belief is not None}

    @cached_property
    def inclusion(self) -> Floats:
        """By factor, its highest probability for any response."""
        return np.max([belief.inclusion for belief in self.known.values()], axis=0)

    @property
    def convergence(self) -> Convergence:
        return Convergence.worst(belief.polynomial.convergence for belief in self.known.values())

    @cached_property
    def _wanted(self) -> list[int]:
        goals = self.experiment.aim.goals
        return [i for i in self.known if goals[i].optimised or goals[i].limited]

    @cached_property
    def _aim(self) -> Aim:
        aim = self.experiment.aim
        return Aim([aim.goals[i] for i in self._wanted], [aim.weights[i] for i in self._wanted])

    @property
    def lone(self) -> Belief | None:
        """The belief about the only response that counts, whose units the merit then has."""
        return None if self._aim.lone is None else self.known[self._wanted[0]]

    @property
    def lone_results(self) -> tuple[Floats, int]:
        """That response's measured values, and 1 if higher is better or −1 if lower is."""
        return self.seen[self._wanted[0]], self._aim.goals[0].sense

    def _merit_of(self, draws: list[Floats]) -> Floats:
        return self._aim.merit(draws, [self.seen[i] for i in self._wanted])

    def merit(self, x: Floats) -> tuple[Floats, Floats]:
        """Draws by points of the true merit, and of one new run's."""
        if not self._wanted:
            return np.zeros((2, len(x))), np.zeros((2, len(x)))
        true, noisy = zip(*(self.known[i].draws_and_runs(x, i) for i in self._wanted), strict=True)
        return self._merit_of(list(true)), self._merit_of(list(noisy))

    def expected_merit(self, x: Floats) -> Floats:
        if self.lone is not None:
            return self._aim.goals[0].sense * self.lone.mean(x)
        if not self._wanted:
            return np.zeros(len(x))
        return self._merit_of([self.known[i].draws(x) for i in self._wanted]).mean(axis=0)
