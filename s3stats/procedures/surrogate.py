"""The posteriors of all responses, and how good they make any setting look."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numeric import Floats
from ..experiment.experiment import Experiment
from ..experiment.goals import Aim
from ..experiment.responses import Response, possible
from ..posterior.convergence import Convergence
from ..posterior.model import Model
from ..posterior.observation import Observation
from ..posterior.posterior import Posterior
from ..posterior.prior import ProcessPrior, TermPrior
from ..posterior.rounding import Counts, Passes
from .base import Data
from .risk import excess_risk
from .trade_off import reach

LEAST_RUNS = 3
MOST_CURVED_RUNS = 600  # Beyond this, the process would take too long.
# Among rows of a list, or combinations of levels, much of what looks like noise is interaction.
# Without repeats the runs cannot say how much, so this share is assumed.
REPEATABLE = 0.9
# Such tables also have more detail than a range has, and are more often just the levels' effects.
_SCATTERED_HEIGHTS, _SCATTERED_IDLE = (4.4, 3.4, 1.7), 0.4
_RISK_COST = 1.2  # What a failure costs a recipe, in ranges of the runs' merit.


def model_of(experiment: Experiment, data: Data, i: int, terms: TermPrior, surface: str) -> Model:
    """``data`` holds response i alone. The model sees it turned so that higher is better."""
    region, sense = experiment.region, experiment.aim.goals[i].sense or 1
    curved = surface == "auto" and len(data) <= MOST_CURVED_RUNS
    apart = -1 - np.arange(len(data))  # A run whose setup is not known has one of its own.
    observation = _observation(experiment.responses[i], data, sense, curved)
    wary = bool(data.setup.any()) or observation.rounded
    process = ProcessPrior.default(len(region), wary)
    if region.scattered and not wary:
        process = replace(process, height_centres=_SCATTERED_HEIGHTS, idle=_SCATTERED_IDLE)
    return Model(
        x=data.x,
        observation=observation,
        terms=terms,
        shifts=data.all_blocks,
        levels=region.levels * region.many,
        direction=sense * region.direction * (i == 0),  # Directions concern the first response.
        process=process if curved else None,
        setups=np.where(data.setup, data.setup, apart) if data.setup.any() else None,
        repeatable=REPEATABLE * (curved and region.scattered and not observation.rounded),
        descriptors=region.descriptors,
    )


def _observation(response: Response, data: Data, sense: int, warped: bool) -> Observation:
    size, side = data.size[:, 0], data.side[:, 0]
    if response.kind == "binary":
        return Passes.of_shares(data.y, size, sense, accidents=False)
    if response.kind == "count":
        return Counts.of_means(data.y, size, sense, side)
    return Observation.of(data.y, sense, possible(response), warped, side)


@dataclass(frozen=True)
class Surrogate:
    experiment: Experiment
    posteriors: Sequence[Posterior | None]  # None for a response that has too few values.
    seen: Sequence[Floats]  # Each response's measured values.
    failure: Posterior | None = None  # Of the chance that a run fails, once one has.

    @classmethod
    def of_one(
        cls, experiment: Experiment, response: Response, posterior: Posterior, seen: Floats
    ) -> "Surrogate":
        """One response on its own. Without a goal, higher counts as better."""
        wanted = Response(response.name) if response.goal == "record" else response
        return cls(replace(experiment, responses=(wanted,)), [posterior], [seen])

    @cached_property
    def known(self) -> dict[int, Posterior]:
        return {i: found for i, found in enumerate(self.posteriors) if found is not None}

    @cached_property
    def inclusion(self) -> Floats:
        """By factor, its highest probability for any response, or for failure."""
        every = [*self.known.values(), *([self.failure] if self.failure else [])]
        return np.max([posterior.inclusion for posterior in every], axis=0)

    @property
    def convergence(self) -> Convergence:
        return Convergence.worst(posterior.convergence for posterior in self.known.values())

    @cached_property
    def wanted(self) -> dict[int, Posterior]:
        """Those with a goal or a limit."""
        goals = self.experiment.aim.goals
        return {
            i: found for i, found in self.known.items() if goals[i].optimised or goals[i].limited
        }

    @cached_property
    def _aim(self) -> Aim:
        aim = self.experiment.aim
        return Aim([aim.goals[i] for i in self.wanted], [aim.weights[i] for i in self.wanted])

    @property
    def lone(self) -> Posterior | None:
        """Of the only response that counts, whose units the merit then has."""
        return None if self._aim.lone is None else next(iter(self.wanted.values()))

    @property
    def plain(self) -> float:
        """The probability of a plain quadratic: the lowest, with several responses."""
        return 1 - max((found.beyond_quadratic for found in self.wanted.values()), default=0)

    def merit(self, x: Floats) -> Floats:
        """Joint draws by points."""
        if not self.wanted:
            return np.zeros((2, len(x)))
        draws = [posterior.draws(x) for posterior in self.wanted.values()]
        return self._aim.merit(draws, [self.seen[i] for i in self.wanted])

    @property
    def trading(self) -> bool:
        """Whether the runs seek a whole trade-off, and not one best setting."""
        return self._aim.open

    def promise(self, x: Floats) -> Floats:
        """What runs seek, as joint draws by points."""
        if not self.trading:
            return self.merit(x)
        return reach(self._aim.goals, [p.draws(x) for p in self.wanted.values()], self._at_runs)

    @cached_property
    def _runs(self) -> Floats:
        return max((posterior.model.x for posterior in self.known.values()), key=len)

    @cached_property
    def _at_runs(self) -> list[Floats]:
        return [posterior.mean(self._runs) for posterior in self.wanted.values()]

    def merit_and_runs(self, x: Floats) -> tuple[Floats, Floats]:
        """Those draws, and the same with one new run's noise."""
        if not self.wanted:
            return self.merit(x), self.merit(x)
        true, noisy = zip(*(p.draws_and_runs(x, i) for i, p in self.wanted.items()), strict=True)
        seen = [self.seen[i] for i in self.wanted]
        return self._aim.merit(true, seen), self._aim.merit(noisy, seen)

    def risk(self, x: Floats) -> Floats:
        return np.zeros(len(x)) if self.failure is None else excess_risk(self.failure, x)

    def expected_merit(self, x: Floats) -> Floats:
        """Less what the risk of failure costs, which grows steeply as it nears certainty."""
        if self.failure is None:
            return self._mean_merit(x)
        risk = self.risk(x)
        return self._mean_merit(x) - _RISK_COST * self._stake * risk / (1.05 - risk)

    @cached_property
    def _stake(self) -> float:
        return float(np.ptp(self.merit(self._runs), axis=1).mean()) or 1.0

    def _mean_merit(self, x: Floats) -> Floats:
        if self.lone is not None:
            return self._aim.goals[0].sense * self.lone.mean(x)
        return self.merit(x).mean(axis=0)
