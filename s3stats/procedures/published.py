"""Sequential Supersaturated Screening, as Han, Mylona, Gilmour and Borrotti published it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._numeric import Floats, Ints, standardize
from ..designs.criteria import Criterion
from ..designs.exchange import exchange, random_signs
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..screening.scorers import Scorer
from ..surface.augment import runs_reserved
from . import rules
from .base import Conclusion, Data, Procedure, Purpose
from .stage2 import fit_surface, plan_surface


@dataclass(frozen=True)
class Settings:
    c: float
    q: float
    scorer: Scorer
    criterion: Criterion
    max_rounds: int
    budget: int | None
    first_round: int
    scores_have_units: bool
    correct_signs: bool


def _nobody() -> Ints:
    return np.empty(0, dtype=int)


@dataclass(frozen=True)
class Round:
    """What a Stage 1 round saw and decided. It has no scores if too few of its runs worked."""

    runs: int
    total_runs: int
    candidates: Ints
    open: Ints
    scores: Floats = field(default_factory=lambda: np.empty(0))  # One a candidate.
    signs: Floats = field(default_factory=lambda: np.empty(0))
    quantile: float = math.nan
    threshold: float = math.nan
    elbow: int = 0
    fixed: Ints = field(default_factory=_nobody)
    eliminated: Ints = field(default_factory=_nobody)
    stop: str = ""

    @property
    def decided(self) -> bool:
        return len(self.scores) > 0

    @property
    def survivors(self) -> Ints:
        """Open factors that scored above the threshold, whether or not they were then fixed."""
        above = self.candidates[self.scores > self.threshold] if self.decided else self.open
        return np.intersect1d(above, self.open, assume_unique=True)


class Standing:
    """Where each factor stands after some rounds."""

    def __init__(self, p: int, rounds: Sequence[Round], kept: list[int]) -> None:
        self.candidate, self.fixed = np.ones(p, dtype=bool), np.zeros(p, dtype=bool)
        self.sign, self.score = np.zeros(p), np.zeros(p)
        for record in rounds:
            if record.decided:
                self.score[record.candidates] = record.scores
                signed = (record.signs != 0) & ~self.fixed[record.candidates]
                self.sign[record.candidates[signed]] = record.signs[signed]
                self.fixed[record.fixed] = True
                self.candidate[record.eliminated] = False
        self.open = self.candidate & ~self.fixed
        self.open[kept] = False


class S3Procedure(Procedure):
    rounds: list[Round]

    def __init__(
        self, settings: Settings, experiment: Experiment, seed: int, kept: Sequence[int] = ()
    ) -> None:
        super().__init__(experiment, seed, kept)
        self.settings = settings
        self._remembered: tuple[Round | None, list[int], Standing]
        self._remembered = None, self.kept, Standing(len(self.region), [], self.kept)

    @property
    def standing(self) -> Standing:
        """Worked out again only after the rounds or the kept factors have changed."""
        last, kept, standing = self._remembered
        if last is not (self.rounds[-1] if self.rounds else None) or kept != self.kept:
            standing = Standing(len(self.region), self.rounds, self.kept)
            self._remembered = self.rounds[-1] if self.rounds else None, self.kept, standing
        return standing

    @property
    def stop_reason(self) -> str:
        """Why Stage 1 ended; empty while it goes on."""
        if self.rounds and self.rounds[-1].stop:
            return self.rounds[-1].stop
        if self.stopped:
            return "stopped by the user"
        # Keeping factors between rounds can leave none open, or use up the budget's slack.
        return self._natural_stop() if self.kept else ""

    @property
    def stage(self) -> int:
        return 2 if self.stop_reason else 1

    def _plan(self) -> Floats:
        rng = self.rng(Purpose.DESIGN)
        if self.stage == 1:
            return self._design_round(rng)
        factors = self.surface_factors()
        return plan_surface(self.data.usable, self.region, factors, self.held_setting(), rng)

    def advance(self, new: Data) -> None:
        if self.stage == 1:
            record = self._screen(new)
            self.data += new
            self.rounds.append(record)
            if stop := self._natural_stop():
                self.rounds[-1] = replace(record, stop=stop)
            self._finish_if_empty()
        else:
            self.data += new
            self.conclude()

    # Stage 1

    def run_stage1(self, measure: Callable[[Floats], Floats]) -> None:
        while self.stage == 1:
            x = self.propose()
            self.absorb(x, measure(x))

    def round_size(self) -> int:
        """Step 1: allocate."""
        if any(record.decided for record in self.rounds):
            wanted = rules.allocation(self.settings.c, int(self.standing.open.sum()))
        else:
            wanted = max(2, self.settings.first_round - self.credit())
        return int(min(wanted, self._screening_runs_left()))

    def _design_round(self, rng: np.random.Generator) -> Floats:
        """Step 2: exchange the new runs' open entries, on the candidates' cumulative design."""
        now, n = self.standing, self.round_size()
        columns = np.flatnonzero(now.candidate)
        free, turn = ~now.fixed[columns], self.region.orientation[columns]
        criterion = self.settings.criterion.among(columns)
        earlier = self.data.usable.x[:, columns] * turn
        for _ in range(20):  # With very few runs, a factor can come out never varied.
            start = np.where(free, random_signs(rng, n, len(columns)), now.sign[columns] * turn)
            design = exchange(start, criterion, earlier, free) if len(columns) > 1 else start
            if len(earlier) or np.abs(design.sum(axis=0)).max() < n:
                break
        runs = np.tile(self.region.default, (n, 1))
        runs[:, columns] = design * turn
        return runs

    def _screen(self, new: Data) -> Round:
        """Steps 3 to 5: score, threshold, fix and eliminate."""
        now, data = self.standing, (self.data + new).usable
        candidates, open_ = np.flatnonzero(now.candidate), np.flatnonzero(now.open)
        seen = Round(len(new.usable), len(data), candidates, open_)
        if len(data) < 2 or 2 * seen.runs < max(len(new), 1):
            return seen

        y, scale = standardize(self.sense * data.y)
        scores, signs = np.zeros((2, len(candidates)))
        if scale:
            rng = self.rng(Purpose.ANALYSIS)
            scores, signs = self.settings.scorer(data.x[:, candidates], y, data.blocks, rng)
        open_scores = scores[now.open[candidates]]
        directed = (signs[now.open[candidates]] != 0) | (now.sign[open_] != 0)

        # Equal scores are ranked by the round before, so that the factors' order plays no part.
        ranking = np.lexsort((-now.score[open_], -open_scores))
        share = self.settings.q * min(1, len(data) / len(candidates))
        threshold = rules.quantile(open_scores[ranking[::-1]], share)
        marked = open_scores <= threshold

        elbow = rules.elbow(open_scores[ranking])
        fixed = ranking[:elbow][directed[ranking[:elbow]]]
        marked[fixed] = False

        unit = scale if self.settings.scores_have_units else 1.0
        return replace(
            seen,
            scores=scores * unit,
            signs=signs,
            quantile=share,
            threshold=threshold * unit,
            elbow=elbow,
            fixed=open_[fixed],
            eliminated=open_[marked],
        )

    def _natural_stop(self) -> str:
        decided = [record for record in self.rounds if record.decided]
        if not self.standing.open.any():
            return "no factor left open"
        if len(decided) >= 2 and not len(decided[-1].fixed):
            return "no new factor fixed"
        if len(self.rounds) >= self.settings.max_rounds:
            return "round limit reached"
        return "budget reached" if self._screening_runs_left() < 2 else ""

    def _screening_runs_left(self) -> float:
        return (self.settings.budget or math.inf) - self.spent - rules.reserve(len(self.kept))

    # Stage 2

    def shortlist(self) -> list[int]:
        """The kept factors, then the fixed ones by their last score."""
        now = self.standing
        fixed = np.flatnonzero(now.fixed)
        ranked = fixed[np.argsort(-now.score[fixed], kind="stable")].tolist()
        return self.kept + [j for j in ranked if j not in self.kept]

    def surface_factors(self) -> list[int]:
        if self.conclusion:
            return self.conclusion.modelled
        spent = sum(0 < t <= len(self.rounds) for t in self.data.round.tolist())
        return self.shortlist()[
            : rules.surface_capacity((self.settings.budget or math.inf) - spent)
        ]

    def held_setting(self) -> Floats:
        """Fixed factors at their committed levels, and the rest at their defaults."""
        now = self.standing
        return np.where(now.fixed, now.sign, self.region.default)

    def conclude(self) -> None:
        factors, data = self.surface_factors(), self.data.usable
        if not factors or not len(data):
            self.conclusion = Conclusion([], [], [()], None)
            return
        terms, surface, optimum = fit_surface(
            data, self.region, self.sense, factors, self.held_setting()
        )
        slopes, sign = np.zeros(len(self.region)), self.standing.sign
        slopes[sorted(factors)] = surface.linear
        refit = (slopes != 0) & (self.settings.correct_signs | (sign == 0))
        sign = np.where(refit, slopes, sign)
        selected = sorted(self.shortlist(), key=lambda j: -abs(slopes[j]))
        signs = [-1 if sign[j] < 0 else 1 for j in selected]
        self.conclusion = Conclusion(selected, signs, terms, optimum)

    def _finish_if_empty(self) -> None:
        if self.stage == 2 and not self.shortlist():
            self.conclude()

    # The user's interventions

    def keep(self, factors: Sequence[int], pending: int) -> None:
        kept = list(dict.fromkeys([*self.kept, *factors]))
        if self.stage == 2 and (pending or self.next_round > len(self.rounds) + 1):
            raise StudyError("Stage 2 has been planned, so its factors can no longer change.")
        if pending and set(np.flatnonzero(self.standing.open)) <= set(kept):
            raise StudyError("That would leave nothing to screen: tell the current round first.")
        left = (self.settings.budget or math.inf) - self.spent - pending
        if len(kept) > rules.surface_capacity(left):
            raise StudyError(
                f"Stage 2 has room for {rules.surface_capacity(left)} kept factors, "
                f"not {len(kept)}."
            )
        self.kept, self.conclusion = kept, None

    def stop_screening(self) -> None:
        self.stopped = True
        self._finish_if_empty()

    def most_runs_left(self) -> int:
        """Assumes that no run fails."""
        if self.done:
            return 0
        if self.stage == 2:
            return len(self._plan())
        now, settings = self.standing, self.settings
        m, candidates = int(now.open.sum()), int(now.candidate.sum())
        possible = len(self.shortlist()) + m
        screening, n = 0, self.round_size()
        # Later rounds may be smaller than their bound, so the quantile counts on the next only.
        share = settings.q * min(1, (len(self.data.usable) + n) / candidates)
        for _ in range(settings.max_rounds - len(self.rounds)):
            screening += n
            m = rules.most_still_open(m, share)
            if m == 0:
                break
            n = rules.allocation(settings.c, m)
        total = screening + runs_reserved(min(possible, rules.MAX_SURFACE_FACTORS))
        return int(min(total, (settings.budget or math.inf) - self.spent))
