"""The Bayesian rounds: one posterior plans the runs and analyses them. Not from the paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._numeric import Floats, Ints, stream
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.region import Region
from ..posterior.convergence import Convergence
from ..posterior.draws import SELECTED_ABOVE
from ..posterior.posterior import Posterior
from ..posterior.prior import TermPrior
from ..posterior.sampler import FINAL, PLANNING, sample
from .base import Conclusion, Data, Procedure, Purpose
from .first_round import after_failures, first_round, first_size, levels_to_try
from .planner import plan
from .recipe import prospect, recommend
from .risk import failure_posterior
from .rules import least_first_round
from .surrogate import LEAST_RUNS, Surrogate, model_of

SURFACES = ("auto", "quadratic")
_EXACT = 1e-4  # A misfit that only rounding leaves.


def default_budget(region: Region) -> int:
    """The runs needed to find a few factors grow with log p, which gives 60 at p = 80. Each
    further level takes two more. It is never more than the runs that are possible, or 16."""
    further = np.sum(levels_to_try(region)[region.many] - 2)
    runs = max(16, round(13.7 * math.log(len(region)))) + 2 * int(further)
    possible = math.prod(len(kind.options(50)) for kind in region.space.kinds[:20])
    return min(runs, max(possible, 16), 2000) if region.many.any() else runs


def least_budget(p: int, rounds: int) -> int:
    return max(4, least_first_round(p)) + 2 * (rounds - 1)


def default_setups(region: Region, budget: int, rounds: int) -> int:
    """About four runs to a setup, and enough setups to tell the hard factors from their shifts."""
    effects = int(np.sum(np.maximum(region.levels[region.hard] - 1, 1)))
    return min(max(round(budget / 4), effects + rounds + 2), budget)


@dataclass(frozen=True)
class Settings:
    budget: int
    rounds: int
    sizes: tuple[int, ...]  # Of the rounds, where the user gave them.
    stated: Floats
    stop_early: bool
    surface: str
    move: str
    setups: int | None


@dataclass(frozen=True)
class Round:
    """What was known after a round. It is undecided while there are too few runs."""

    runs: int
    total_runs: int
    inclusion: Floats
    convergence: Convergence | None = None
    regret: float = math.nan
    stop: str = ""

    @property
    def decided(self) -> bool:
        return self.convergence is not None


class BayesProcedure(Procedure):
    rounds: list[Round]

    def __init__(
        self, settings: Settings, experiment: Experiment, seed: int, kept: Sequence[int] = ()
    ) -> None:
        super().__init__(experiment, seed, kept)
        self.settings = settings
        self._remembered: tuple[Data, bool, Surrogate] | None = None

    @property
    def stage(self) -> int:
        """Earlier runs that outnumber the budget have done a first round's work."""
        enough = max(self.settings.budget, least_budget(len(self.region), 1))
        screened = np.sum(self.data.round == 0) >= enough and self._analysable
        return 2 if screened or any(record.decided for record in self.rounds) else 1

    @property
    def stop_reason(self) -> str:
        if self.rounds and self.rounds[-1].stop:
            return self.rounds[-1].stop
        return "stopped by the user" if self.stopped else ""

    @property
    def prior(self) -> TermPrior:
        stated = self.settings.stated.copy()
        stated[self.kept] = 1.0
        return TermPrior.default(self.region.two_level, stated)

    def surrogate(self, final: bool = True) -> Surrogate:
        """The final posterior has longer chains than one for planning."""
        if self._remembered and self._remembered[0] is self.data and self._remembered[1] == final:
            return self._remembered[2]
        samples = [self.data.of_response(i) for i in range(len(self.experiment.responses))]
        posteriors = [
            self.posterior(i, final) if len(data) >= LEAST_RUNS else None
            for i, data in enumerate(samples)
        ]
        failure = failure_posterior(self.region, self.data, self.seed, final)
        surrogate = Surrogate(self.experiment, posteriors, [data.y for data in samples], failure)
        self._remembered = self.data, final, surrogate
        return surrogate

    def posterior(self, i: int, final: bool) -> Posterior:
        data = self.data.of_response(i)
        rng = stream(self.seed, len(data), Purpose.POSTERIOR, *([i] if i else []))
        model = model_of(self.experiment, data, i, self.prior, self.settings.surface)
        found = sample(model, rng, FINAL if final else PLANNING)
        if not final or model.process is None or found.quadratic_misfit > _EXACT:
            return found
        # Without noise a warp and a process fit as well, but stray from the quadratic between runs.
        plain = sample(model_of(self.experiment, data, i, self.prior, "quadratic"), rng, FINAL)
        return plain if plain.quadratic_misfit <= _EXACT else found

    @property
    def _analysable(self) -> bool:
        return bool(np.sum(~np.isnan(self.data.outcomes), axis=0).max() >= LEAST_RUNS)

    # Planning

    @property
    def _rounds_left(self) -> int:
        return max(self.settings.rounds - len(self.rounds), 1)

    def _round_size(self) -> int:
        left, rounds = self.most_runs_left(), self._rounds_left
        if len(self.rounds) < len(self.settings.sizes):
            return self.settings.sizes[len(self.rounds)]
        if self.rounds or rounds == 1 or self.stage == 2:
            return math.ceil(left / rounds)
        total = left + self.credit()
        first = first_size(self.region, total, rounds) - self.credit()
        return min(max(first, left // (2 * rounds), 2), left - 2 * (rounds - 1))

    def next_setups(self, n: int) -> Ints:
        """Each round has its share of the setups that are left, and the first has a few more."""
        if self.settings.setups is None or not self.region.hard.any():
            return np.zeros(n, dtype=int)
        left = self.settings.setups - len(set(self.data.setup[self.data.round > 0].tolist()) - {0})
        share = math.ceil(left * n / max(self.most_runs_left(), n))
        count = max(min(share, n, left - self._rounds_left + 1), 1)
        return self.data.setup.max(initial=0) + 1 + np.arange(n) * count // n

    def propose(self) -> Floats:
        """Setups come in random order, and so do the runs within each."""
        if not self.region.hard.any():
            return super().propose()
        x, rng = self._plan(), self.rng(Purpose.ORDER)
        return x[np.lexsort((rng.random(len(x)), self.next_setups(len(x))))]

    def _plan(self) -> Floats:
        n = int(min(self._round_size(), self.region.untried(self.data.x)))
        setups, rng = self.next_setups(n), self.rng(Purpose.DESIGN)
        if self.stage == 2:
            return plan(self.surrogate(final=False), self.data.x, setups - setups[0], rng)
        curved = self.settings.surface == "auto"
        if self.data.failed.sum() > len(self.data) / 2:
            return after_failures(self.region, self.data, setups - setups[0], rng)
        return first_round(self.region, self.data.x, setups - setups[0], curved, rng)

    # Analysis

    def advance(self, new: Data) -> None:
        self.data += new
        self.rounds.append(Round(len(new.usable), len(self.data.usable), np.empty(0)))
        self.review()

    def review(self) -> None:
        """Decide the last round from the data and the settings as they are now."""
        last = len(self.rounds) >= self.settings.rounds or self.settings.budget <= self.spent
        stop, regret = "budget reached" if last else "", math.nan
        if not last and not self.region.untried(self.data.x):
            stop = "every candidate has been run"
        if self._analysable:
            if self.settings.stop_early and not stop:
                surrogate = self.surrogate(final=False)
                best, rng = self._recommend(surrogate).optimum, self.rng(Purpose.ANALYSIS)
                regret, settled = prospect(surrogate, best, self.data.usable.x, rng)
                stop = "more runs are unlikely to help" if settled else ""
            surrogate = self.surrogate(final=bool(stop))
            self.rounds[-1] = replace(
                self.rounds[-1], inclusion=surrogate.inclusion, convergence=surrogate.convergence
            )
        self.rounds[-1] = replace(self.rounds[-1], regret=regret, stop=stop)
        if stop:
            self.conclude()

    def _recommend(self, surrogate: Surrogate) -> Conclusion:
        rng = stream(self.seed, 0, Purpose.ANALYSIS)
        return recommend(surrogate, self.data.usable.x, self.settings.move, rng)

    def conclude(self) -> None:
        if self._analysable:
            self.conclusion = self._recommend(self.surrogate())
        else:
            self.conclusion = Conclusion([], [], [()], None, inclusion=np.zeros(len(self.region)))

    def shortlist(self) -> list[int]:
        inclusion = self.rounds[-1].inclusion if self.rounds else np.empty(0)
        likely = [j for j in np.argsort(-inclusion).tolist() if inclusion[j] > SELECTED_ABOVE]
        return list(dict.fromkeys(self.kept + likely))

    def most_runs_left(self) -> int:
        return 0 if self.done else self.settings.budget - self.spent

    def keep(self, factors: Sequence[int], pending: int) -> None:
        if self.done:
            raise StudyError("The study is finished, so its factors can no longer change.")
        self.kept, self._remembered = list(dict.fromkeys([*self.kept, *factors])), None

    def stop_screening(self) -> None:
        self.stopped = True
        self.conclude()
