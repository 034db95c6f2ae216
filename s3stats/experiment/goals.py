"""Goals: how good one response's value is, and how good an outcome of several is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._numeric import Floats
from ..errors import InputError

_BROKEN_LIMIT = 0.5  # What a broken limit costs, beside all of the outcome's worth.
_EDGE, _TIE = 0.2, 1e-3  # The merit's slopes where a desirability is 0, and where it is 1.


@dataclass(frozen=True)
class Goal:
    """As it stands, a response that is only recorded."""

    low: float | None
    target: float | None
    high: float | None

    sense = 0  # 1 if higher is always better, −1 if lower is.
    optimised = False

    def __post_init__(self) -> None:
        if cause := self._fault():
            raise InputError(cause)

    def _fault(self) -> str:
        given = any(corner is not None for corner in (self.low, self.target, self.high))
        return "a record takes no low, target or high." if given else ""

    @property
    def limits(self) -> tuple[float, float]:
        """The values that are acceptable."""
        low, high = self.low, self.high
        return -math.inf if low is None else low, math.inf if high is None else high

    @property
    def limited(self) -> bool:
        return any(map(math.isfinite, self.limits))

    def progress(self, y: Floats) -> Floats:
        """The desirability, continued beyond 0 and 1. Without corners, only its order counts."""
        return np.zeros_like(y)

    def __str__(self) -> str:
        return "record"


class Maximize(Goal):
    sense, optimised = 1, True

    def _fault(self) -> str:
        if self.target is not None:
            return "only the goal 'target' takes a target."
        if (self.low is None) != (self.high is None):
            return "give both low and high, or neither. For one end, use the goal 'limit'."
        return ""

    @property
    def limits(self) -> tuple[float, float]:
        return super().limits[0], math.inf

    def progress(self, y: Floats) -> Floats:
        if self.low is None or self.high is None:
            return self.sense * y
        return (
            self.sense * (y - (self.low if self.sense > 0 else self.high)) / (self.high - self.low)
        )

    def __str__(self) -> str:
        word = type(self).__name__.lower()
        worst, best = (self.low, self.high)[:: self.sense]
        return word if worst is None else f"{word}, from {worst:g} to {best:g}"


class Minimize(Maximize):
    sense = -1

    @property
    def limits(self) -> tuple[float, float]:
        return -math.inf, math.inf if self.high is None else self.high


class Target(Goal):
    optimised = True

    def _fault(self) -> str:
        missing = None in (self.low, self.target, self.high)
        return "the goal 'target' needs low, target and high." if missing else ""

    def progress(self, y: Floats) -> Floats:
        (low, high), target = self.limits, self.target or 0.0
        return np.minimum((y - low) / (target - low), (high - y) / (high - target))

    def __str__(self) -> str:
        return f"target {self.target:g}, within {self.low:g} to {self.high:g}"


class Limit(Goal):
    def _fault(self) -> str:
        fine = self.limited and self.target is None
        return "" if fine else "a limit needs low, high or both, and no target."

    def progress(self, y: Floats) -> Floats:
        """The margin by which the limit holds, in the response's units."""
        low, high = self.limits
        return np.minimum(y - low, high - y)

    def __str__(self) -> str:
        ends = (("at least", self.low), ("at most", self.high))
        return " and ".join(f"{words} {end:g}" for words, end in ends if end is not None)


GOALS = {
    "maximize": Maximize,
    "minimize": Minimize,
    "target": Target,
    "limit": Limit,
    "record": Goal,
}


def _share(goal: Goal, y: Floats, seen: Floats) -> Floats:
    """How far a goal without corners is from the worst value seen to the best."""
    return (goal.progress(y) - goal.progress(seen).min()) / (float(np.ptp(seen)) or 1.0)


@dataclass(frozen=True)
class Aim:
    """The goals of all responses together. Outcomes have one array for each response."""

    goals: Sequence[Goal]
    weights: Sequence[float]

    @property
    def lone(self) -> int | None:
        """The response to maximize or minimize, if nothing else has a goal or a limit."""
        wanted = [i for i, goal in enumerate(self.goals) if goal.optimised or goal.limited]
        return wanted[0] if len(wanted) == 1 and self.goals[wanted[0]].sense else None

    @property
    def scored(self) -> bool:
        """Whether a desirability is defined."""
        return all(goal.limited for goal in self.goals if goal.optimised)

    @property
    def open(self) -> bool:
        """Whether several goals are optimised, and nothing says how to trade one for another."""
        return sum(goal.optimised for goal in self.goals) > 1 and not self.scored

    def _compromise(self, outcomes: Sequence[Floats], seen: Sequence[Floats]) -> Floats:
        """The desirability, with the worst and the best values seen in place of missing corners.

        More is still gained beyond the best, so that the compromise lies on the trade-off.
        """
        total = sum(w for goal, w in zip(self.goals, self.weights, strict=True) if goal.optimised)
        worth, slope = np.ones(1), np.zeros(1)
        for goal, weight, y, values in zip(self.goals, self.weights, outcomes, seen, strict=True):
            if goal.optimised and goal.limited:
                worth = worth * np.clip(goal.progress(y), 0, 1) ** (weight / total)
            elif goal.optimised:
                share = _share(goal, y, values)
                worth = worth * np.maximum(share, 0) ** (weight / total)
                slope = slope + _EDGE * np.minimum(share, 0) + _TIE * np.tanh(share)
        return worth + slope

    def desirability(self, outcomes: Sequence[Floats]) -> Floats:
        """The weighted geometric mean, which is zero where a limit fails."""
        total = sum(w for goal, w in zip(self.goals, self.weights, strict=True) if goal.optimised)
        overall = np.ones(np.broadcast_shapes(*map(np.shape, outcomes)))
        for goal, weight, y in zip(self.goals, self.weights, outcomes, strict=True):
            if goal.optimised:
                overall = overall * np.clip(goal.progress(y), 0, 1) ** (weight / total)
            elif goal.limited:
                overall = overall * (goal.progress(y) >= 0)
        return overall

    def merit(self, outcomes: Sequence[Floats], seen: Sequence[Floats]) -> Floats:
        """What a search maximises: the desirability with soft edges, so that it is never flat.

        Outcomes are draws by points. ``seen`` holds each response's measured values, which give
        a scale where no corner does.
        """
        if (lone := self.lone) is not None:
            return self.goals[lone].sense * outcomes[lone]
        count = max(map(len, outcomes))  # Responses may have different numbers of draws.
        outcomes = [values[np.arange(count) * len(values) // count] for values in outcomes]
        worth = self.desirability(outcomes) if self.scored else np.zeros(1)
        worth = self._compromise(outcomes, seen) if self.open else worth
        slope, broken = np.zeros(1), np.zeros(1, dtype=bool)
        for goal, y, values in zip(self.goals, outcomes, seen, strict=True):
            if not goal.optimised and not goal.limited:
                continue
            progress, spread = goal.progress(y), float(np.ptp(values)) or 1.0
            if not goal.limited:
                worth = worth if self.open else _share(goal, y, values)
            elif goal.optimised:
                slope = slope + _EDGE * np.minimum(progress, 0) + _TIE * np.tanh(progress)
            else:
                slope = slope + np.minimum(progress, 0) / spread + _TIE * np.tanh(progress / spread)
                broken = broken | (progress < 0)
        return np.where(broken, -_BROKEN_LIMIT, worth) + slope
