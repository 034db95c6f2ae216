"""The Bayesian rounds: one posterior plans the runs and analyses them. Not from the paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, standardize, stream
from ..designs.criteria import Criterion
from ..designs.exchange import exchange, random_signs
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.region import Region
from ..posterior.draws import Convergence, Draws
from ..posterior.planning import plan_runs
from ..posterior.prior import Prior
from ..posterior.sampler import FINAL, PLANNING, Effort, sample
from ..surface.optimize import maximize
from ..surface.terms import main_terms, term_order
from .base import Conclusion, Data, Procedure, Purpose
from .rules import least_first_round

FIRST_SHARE = 0.6
SELECTED_ABOVE, NEGLIGIBLE_BELOW = 0.5, 0.02
_MOST_DOUBTFUL = 12
_REGRET_DRAWS = 100


def default_budget(p: int) -> int:
    """The runs needed to find a few factors grow with log p. This gives 60 at p = 80."""
    return max(16, round(13.7 * math.log(p)))


def least_budget(p: int, rounds: int) -> int:
    return max(4, least_first_round(p)) + 2 * (rounds - 1)


@dataclass(frozen=True)
class Settings:
    budget: int
    rounds: int
    stated: Floats
    stop_early: bool


@dataclass(frozen=True)
class Round:
    """What was believed after a round. It is undecided while there are too few runs."""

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
        self._remembered: tuple[Data, Effort, Draws] | None = None

    @property
    def stage(self) -> int:
        return 2 if any(record.decided for record in self.rounds) else 1

    @property
    def stop_reason(self) -> str:
        if self.rounds and self.rounds[-1].stop:
            return self.rounds[-1].stop
        return "stopped by the user" if self.stopped else ""

    @property
    def prior(self) -> Prior:
        stated = self.settings.stated.copy()
        stated[self.kept] = 1.0
        return Prior.default(self.region.two_level, stated)

    def posterior(self, effort: Effort) -> Draws:
        """Of the standardised response, turned so that higher is better."""
        if self._remembered and self._remembered[0] is self.data and self._remembered[1] == effort:
            return self._remembered[2]
        data = self.data.usable
        y = standardize(self.sense * data.y)[0]
        rng = stream(self.seed, len(data), Purpose.POSTERIOR)
        direction = self.sense * self.region.direction
        draws = sample(data.x, y, data.all_blocks, self.prior, direction, rng, effort)
        self._remembered = self.data, effort, draws
        return draws

    def _round_size(self) -> int:
        left, rounds = self.most_runs_left(), self.settings.rounds - len(self.rounds)
        if self.rounds or rounds == 1:
            return math.ceil(left / rounds)
        first = round(FIRST_SHARE * (left + self.credit())) - self.credit()
        return min(max(first, left // rounds, 2), left - 2 * (rounds - 1))

    def _plan(self) -> Floats:
        n, rng, earlier = self._round_size(), self.rng(Purpose.DESIGN), self.data.usable.x
        if self.stage == 1:
            return exchange(random_signs(rng, n, len(self.region)), Criterion("ues2"), earlier)
        return plan_runs(self.posterior(PLANNING), self.region, n, rng)

    def advance(self, new: Data) -> None:
        self.data += new
        total = len(self.data.usable)
        last = len(self.rounds) + 1 >= self.settings.rounds or self.most_runs_left() <= 0
        stop = "budget reached" if last else ""
        if total < 3:
            self.rounds.append(Round(len(new.usable), total, np.empty(0), stop=stop))
        else:
            draws, regret = self.posterior(FINAL if last else PLANNING), math.nan
            if self.settings.stop_early and not last:
                regret, settled = self._regret(draws)
                regret *= standardize(self.data.usable.y)[1]
                stop = "more runs are unlikely to help" if settled else ""
            if stop:
                draws = self.posterior(FINAL)
            self.rounds.append(
                Round(len(new.usable), total, draws.inclusion, draws.convergence, regret, stop)
            )
        if stop:
            self.conclude()

    def _regret(self, draws: Draws) -> tuple[float, bool]:
        """What knowing the true surface would be expected to add to the recommendation, and
        whether that is under half the noise or 5% of the gain over the defaults."""
        region, advice = self.region, recommend(draws, self.region).optimum
        advice = region.default if advice is None else advice
        regrets, gains = [], []
        for draw in np.linspace(0, len(draws) - 1, _REGRET_DRAWS).astype(int):
            factors = np.flatnonzero(draws.active[draw]).tolist() or [0]
            surface = draws.surface(factors, region.default, draw)
            best = maximize(surface, region.step[factors], advice[factors])
            regrets.append(surface(best) - surface(advice[factors]))
            gains.append(surface(advice[factors]) - surface(region.default[factors]))
        regret = float(np.mean(regrets))
        return regret, bool(regret <= max(0.5 * draws.sigma.mean(), 0.05 * np.mean(gains)))

    def conclude(self) -> None:
        if len(self.data.usable) < 3:
            self.conclusion = Conclusion([], [], [()], None, inclusion=np.zeros(len(self.region)))
        else:
            self.conclusion = recommend(self.posterior(FINAL), self.region)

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


def recommend(draws: Draws, region: Region) -> Conclusion:
    """Maximise the posterior mean over the selected factors and the doubtful ones."""
    inclusion, p = draws.inclusion, len(region)
    slopes = np.array([draws.means.get((j,), 0.0) for j in range(p)])
    strength = np.zeros(p)
    for term in draws.surface_terms:
        for j in set(term):
            strength[j] += draws.means[term] ** 2
    selected = [j for j in np.argsort(-strength).tolist() if inclusion[j] > SELECTED_ABOVE]
    if not selected:
        return Conclusion([], [], [()], None, inclusion=inclusion)
    likeliest = np.argsort(-inclusion, kind="stable").tolist()
    doubtful = [j for j in likeliest if NEGLIGIBLE_BELOW <= inclusion[j] <= SELECTED_ABOVE]
    # Without noise, an effect can be quite probable and yet known to be nil.
    doubtful = [j for j in doubtful if strength[j] > 1e-12][:_MOST_DOUBTFUL]

    moved, optimum = selected + doubtful, region.default.copy()
    surface = draws.surface(moved, region.default)
    optimum[moved] = maximize(surface, region.step[moved], region.default[moved])

    likely = [
        t for t in draws.surface_terms if len(t) == 2 and draws.probabilities[t] > SELECTED_ABOVE
    ]
    terms = sorted(main_terms(selected) + likely, key=term_order)
    signs = [-1 if slopes[j] < 0 else 1 for j in selected]
    return Conclusion(selected, signs, terms, optimum, doubtful, inclusion)
