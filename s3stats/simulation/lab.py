"""A laboratory that knows its own answer, on the coded scale."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._numeric import Floats, Ints, Mask, stream
from ..errors import InputError
from ..experiment.constraints import Constraint
from ..experiment.experiment import Experiment
from ..experiment.region import Region
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..procedures.base import Data
from ..surface.optimize import maximize
from ..surface.search import best_setting
from ..surface.terms import Quadratic
from .reported import sampled, trials

Surface = Callable[[Floats], Floats]  # With several responses, a column for each.
Noise = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True)
class TrueSurface:
    space: FactorSpace
    surface: Surface  # Of the active factors.
    positions: tuple[int, ...]
    noise: Noise | None = None
    responses: tuple[Response, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    scales: Floats = field(default_factory=lambda: np.ones(1))  # Of each response's noise.
    found: dict[object, float] = field(default_factory=dict, compare=False)  # Best values so far.
    detection: tuple[tuple[float, float], ...] = ()  # By response: the limits of what can be read.

    @cached_property
    def may_fail(self) -> bool:
        """Whether the surface is NaN anywhere, as far as many random settings show."""
        region, rng = Region(self.space, self.constraints), stream(0)
        x, allowed = region.near(region.scatter(rng, 400, 0.3), rng, self.positions)
        return bool(allowed.any() and np.isnan(self.surface(x[allowed][:, self.positions])).any())

    def check_signs(self, signs: str) -> None:
        if signs == "random" and (
            self.constraints or any(len(f.levels or ()) > 2 for f in self.space)
        ):
            raise InputError(
                "Factors with constraints or many levels cannot swap places: use signs='positive'."
            )

    def extreme(self, sense: int, two_level: tuple[bool, ...]) -> float:
        if (sense, two_level) not in self.found:
            self.found[sense, two_level] = _search(self.surface, sense, np.array(two_level))
        return self.found[sense, two_level]

    def highest(self) -> float:
        experiment = Experiment(self.space, self.responses or (Response("y"),), self.constraints)
        if (
            experiment.region.regular
            and experiment.aim.lone is not None
            and len(self.responses) < 2
        ):
            return self.extreme(1, (False,) * len(self.positions))
        return Lab(self, Disturbance(0, 0, 0, 1, 0), False, 0).best(experiment)


class Disturbance(NamedTuple):
    sigma: float
    relative: float
    batch_sd: float
    batch_size: int
    setup_sd: float


class Lab:
    """One replication. Each measurement continues its streams of noise."""

    def __init__(self, truth: TrueSurface, noise: Disturbance, shuffled: bool, seed: int) -> None:
        self.truth, self._arguments, self._noise = truth, (truth, noise, shuffled, seed), noise
        k = len(truth.positions)
        self.positions: Ints = np.array(truth.positions, dtype=int)
        self._flips = np.ones(k)
        if shuffled:
            rng = stream(seed, 0)
            self.positions = rng.choice(len(truth.space), k, replace=False)
            self._flips = rng.choice([-1.0, 1.0], k)
        self._errors, self._batches, self._seed = stream(seed, 1), stream(seed, 2), seed
        self._shifts, self._runs = np.empty((0, len(truth.scales))), 0

    def again(self) -> "Lab":
        """The same replication from its first run."""
        return Lab(*self._arguments)

    def mean(self, x: Floats) -> Floats:
        return self.truth.surface(x[:, self.positions] * self._flips)

    def measure(self, x: Floats) -> Floats:
        truth, noise, shape = self.truth, self._noise, (len(x), len(self.truth.scales))
        batch = np.arange(self._runs, self._runs + len(x)) // noise.batch_size
        missing = max(batch.max(initial=-1) + 1 - len(self._shifts), 0)
        self._shifts = np.vstack([self._shifts, self._batches.standard_normal((missing, shape[1]))])
        count, mean = shape[0] * shape[1], self.mean(x)
        errors = (
            truth.noise(self._errors, count) if truth.noise else self._errors.normal(size=count)
        )
        spread = noise.sigma * truth.scales + noise.relative * np.abs(mean.reshape(shape))
        y = (
            mean.reshape(shape)
            + noise.batch_sd * truth.scales * self._shifts[batch]
            + spread * np.reshape(errors, shape)
        )
        if noise.setup_sd:
            hard = [factor.hard for factor in truth.space]
            setup = np.append(0, np.cumsum(np.diff(x[:, hard], axis=0).any(axis=1)))
            y += (
                noise.setup_sd
                * truth.scales
                * stream(self._seed, 3, self._runs).normal(size=shape)[setup]
            )
        for i, response in enumerate(truth.responses):
            if response.kind != "number":
                own, rng = mean.reshape(shape)[:, i], stream(self._seed, 4, self._runs, i)
                y[:, i] = sampled(response, own, y[:, i] - own, rng)
        self._runs += len(x)
        return y.reshape(mean.shape)

    def observe(self, x: Floats, region: Region) -> Data:
        """The runs as they turn out, with their measured factors anywhere in their ranges."""
        if region.measured.any():
            x, rng = x.copy(), stream(self._seed, 5, self._runs)
            for j in np.flatnonzero(region.measured).tolist():
                x[:, j] = rng.choice(region.options(j, 101), len(x))
        data = Data.of(x, self.measure(x))
        size = data.size * ([trials(response) for response in self.truth.responses] or 1)
        low, high = np.transpose(self.truth.detection or [(-np.inf, np.inf)])
        side = (data.outcomes > high).astype(int) - (data.outcomes < low)
        return replace(data, outcomes=np.clip(data.outcomes, low, high), side=side, size=size)

    def fails(self, setting: Floats) -> bool:
        return bool(np.isnan(self.mean(setting[None])).any())

    def loss(self, setting: Floats, experiment: Experiment) -> float:
        if (
            experiment.region.regular
            and experiment.aim.lone is not None
            and len(experiment.responses) < 2
            and not self.fails(setting)
        ):
            sense, two_level = experiment.sense, experiment.region.two_level[self.positions]
            best = self.truth.extreme(sense, tuple(two_level.tolist()))
            return max(0.0, sense * (best - float(self.mean(setting[None])[0])))
        return max(0.0, self.best(experiment) - float(self._worth(setting[None], experiment)[0]))

    def _worth(self, x: Floats, experiment: Experiment, soft: bool = False) -> Floats:
        """A setting that fails is as bad as the worst that works."""
        means = self.mean(x).reshape(len(x), -1)
        worth, failing = self._worth_of(means, experiment, soft), np.isnan(means).any(axis=1)
        if failing.any():
            worth[failing] = self._worth_of(self._seen(experiment), experiment, soft).min()
        return worth

    def _seen(self, experiment: Experiment) -> Floats:
        """Settings that work, by responses."""
        means = self.mean(experiment.region.scatter(stream(0), 200, 0.5)).reshape(200, -1)
        if np.isnan(means).any(axis=1).all():
            raise InputError("The problem's answer is NaN nearly everywhere, so every run fails.")
        return means[~np.isnan(means).any(axis=1)]

    def _worth_of(self, means: Floats, experiment: Experiment, soft: bool) -> Floats:
        """The desirability if there is one. Otherwise the lone response, or with a limit broken
        the worst value that it takes. An open trade-off has the merit of its compromise."""
        aim, outcomes = experiment.aim, list(means.T)
        if aim.lone is not None:
            return aim.goals[aim.lone].sense * outcomes[aim.lone]
        seen = list(self._seen(experiment).T)
        if soft or aim.open:
            return aim.merit([y[None] for y in outcomes], seen)[0]
        if aim.scored:
            return aim.desirability(outcomes)
        i = next(i for i, goal in enumerate(aim.goals) if goal.optimised)
        holding = [
            g.progress(y) >= 0 for g, y in zip(aim.goals, outcomes, strict=True) if g.limited
        ]
        return np.where(
            np.all(holding, axis=0),
            aim.goals[i].progress(outcomes[i]),
            aim.goals[i].progress(seen[i]).min(),
        )

    def best(self, experiment: Experiment) -> float:
        region = experiment.region
        key = repr(
            (
                experiment.space.factors,
                experiment.responses,
                experiment.constraints,
                self.positions.tolist(),
                self._flips.tolist(),
            )
        )
        if key not in self.truth.found:
            movable = region.linked(self.positions.tolist())
            x = best_setting(
                lambda x: self._worth(x, experiment, soft=True),
                region,
                movable,
                region.default[None],
                stream(0),
                dial=False,
                effort=6,
                scatter=1000,
            )
            self.truth.found[key] = float(self._worth(x[None], experiment)[0])
        return self.truth.found[key]


def _search(surface: Surface, sense: int, two_level: Mask) -> float:
    k = len(two_level)
    if k == 0:
        return float(surface(np.empty((1, 0)))[0])
    if isinstance(surface, Quadratic):
        turned = Quadratic(0, sense * surface.linear, sense * surface.curvature)
        return float(surface(maximize(turned, np.where(two_level, 2.0, 0.0), -np.ones(k))))
    from scipy.optimize import differential_evolution, minimize

    def cost(x: Floats) -> Floats:
        rows = np.atleast_2d(x.T)
        values = surface(np.where(two_level, np.where(rows < 0, -1.0, 1.0), rows))
        return np.nan_to_num(-sense * values, nan=1e100)  # Where runs fail.

    box = [(-1, 1)] * k
    options: dict[str, object] = {"vectorized": True, "updating": "deferred", "polish": False}
    rough = differential_evolution(cost, box, seed=0, tol=1e-8, **options)
    return -sense * float(min(minimize(lambda x: cost(x)[0], rough.x, bounds=box).fun, rough.fun))
