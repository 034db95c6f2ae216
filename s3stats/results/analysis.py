"""The fitted surfaces of an experiment, with the setting that they recommend."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Mask, stream
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.goals import Aim
from ..experiment.region import Region
from ..experiment.responses import bounded, goal_of
from ..surface.optimize import maximize
from ..surface.search import best_setting
from ..surface.terms import Quadratic
from ..surface.tidy import without_dust
from .block_column import BlockColumn
from .failure import RISKY, FailureFit
from .fit import BAND, Fit

FitType = TypeVar("FitType", bound=Fit, covariant=True)


@dataclass(frozen=True, eq=False)
class Analysis(Generic[FitType]):
    experiment: Experiment
    fits: Mapping[str, FitType]  # A response with too few values has none.
    best: Floats | None
    moved: Sequence[int]  # The factors that make up the recipe.
    runs: int
    dial: bool = True  # Whether recipes are rounded to what a person can set.
    focus: str | None = None  # One of several responses, chosen by the user.
    forecasts: Mapping[str, Fit] = field(default_factory=dict)  # Fits that predict better.
    optimism: Callable[[], Mapping[str, float]] = dict  # What choosing the best adds to each mean.
    block: BlockColumn | None = None
    failure: FailureFit | None = None  # Once a run has failed.
    # Where recipes allow for that: the merit under an experiment's goals, less the cost of risk.
    worth: Callable[[Experiment], Callable[[Floats], Floats]] | None = None

    @property
    def shown(self) -> list[FitType]:
        return [fit for name, fit in self.fits.items() if self.focus in (None, name)]

    @property
    def several(self) -> bool:
        return self.focus is None and len(self.experiment.responses) > 1

    @property
    def fit(self) -> FitType:
        if self.several:
            names = self.experiment.response_names
            raise StudyError(
                f"There are several responses ({_checks.listing(names)}). Choose one, as in "
                f"results[{names[0]!r}]."
            )
        return self.shown[0]

    def focused(self, name: str) -> "Analysis[FitType]":
        if _checks.choice("The response", name, self.experiment.response_names) not in self.fits:
            raise StudyError(f"{name!r} has too few values to be analysed.")
        return replace(self, focus=name)

    def forecast(self, name: str) -> Fit:
        """The fit behind the promise at the recipe."""
        return self.forecasts.get(name, self.fits[name])

    @cached_property
    def modelled(self) -> list[int]:
        return sorted({j for fit in self.shown for j in fit.modelled})

    @property
    def recipe(self) -> Floats:
        if self.best is None or not self.moved:
            raise StudyError("No factor was selected, so there is no surface.")
        return self.best

    @cached_property
    def at_optimum(self) -> pd.DataFrame | None:
        if self.best is None:
            return None
        rows, optimism = {}, self.optimism()
        for response in (r for r in self.experiment.responses if self.focus in (None, r.name)):
            row = rows[response.name] = dict.fromkeys(BAND, np.nan)
            if response.name not in self.fits:
                continue
            fit = self.forecast(response.name)
            goal = goal_of(response)
            shift = optimism.get(response.name, 0.0)
            band = fit.band(self.best[None])[0] - [
                0,
                max(shift, 0),
                min(shift, 0),
                max(shift, 0),
                min(shift, 0),
            ]
            row |= zip(BAND, bounded(response, band), strict=True)
            if goal.limited:
                low, high = np.add(goal.limits, shift)
                row["in_limits"] = fit.chance_within(self.best[None], low, high)[0]
        return pd.DataFrame.from_dict(rows, orient="index")

    def desirability(self, x: Floats) -> Floats | None:
        """Of the predicted means; ``None`` where the goals define none."""
        aim, names = self.experiment.aim, self.experiment.response_names
        if not aim.scored or len(self.fits) < len(names):
            return None
        return aim.desirability([self.forecast(name).mean(x) for name in names])

    def merit(self, x: Floats, experiment: Experiment | None = None, drawn: bool = False) -> Floats:
        """Under this experiment's goals or another's: rows of outcomes, or of draws, by points."""
        responses = (experiment or self.experiment).responses
        wanted = [r for r in responses if r.name in self.fits and r.goal != "record"]
        if not wanted:
            return np.zeros((1, len(x)))
        aim = Aim(list(map(goal_of, wanted)), [r.weight for r in wanted])
        fits = [self.fits[r.name] for r in wanted]
        return aim.merit(
            [fit.draws(x) if drawn else fit.outcomes(x) for fit in fits],
            [fit.sample.y for fit in fits],
        )

    def movable(self, region: Region) -> list[int]:
        """The factors that a search may change. Others that only gave way to a constraint stay."""
        home = self.experiment.region.default
        shifted = [j for j in self.moved if self.best is None or self.best[j] != home[j]]
        drivers = self.failure.drivers if self.failure and self.worth else []
        modelled = (j for fit in self.fits.values() for j in fit.modelled)
        return region.linked({*shifted, *drivers, *modelled})

    def works(self, x: Floats) -> Mask:
        """Whether a setting is safe enough to offer. One as safe as the recipe always is."""
        if self.failure is None or self.worth is None:
            return np.ones(len(x), dtype=bool)
        allowed = 0.0 if self.best is None else self.failure.risk(self.best[None])[0]
        return self.failure.risk(x) <= max(RISKY, allowed + 1e-9)

    def search(self, experiment: Experiment, thorough: bool) -> Floats:
        """The best setting under an experiment's goals and constraints."""
        region, fits = experiment.region, list(self.fits.values())
        movable = self.movable(region)
        at_ends = sorted({j for fit in fits for j in fit.unassigned if region.free[j]})
        lone = experiment.aim.lone
        if not self.dial and region.regular and lone is not None and movable:
            fit, best = self.fits[experiment.responses[lone].name], region.default.copy()
            surface = Quadratic.through(
                lambda x: experiment.sense * fit.polynomial(x)[0], best, movable
            )
            step = np.where(np.isin(movable, at_ends), 2.0, region.step[movable])
            best[movable] = maximize(surface, step, best[movable])
            return best

        worth = self.worth(experiment) if self.worth else None

        def objective(x: Floats) -> Floats:
            inside = (np.abs(x[:, at_ends]) < 1).any(axis=1)
            return (worth(x) if worth else self.merit(x, experiment).mean(axis=0)) - 1e100 * inside

        starts = np.vstack(
            [
                region.default,
                region.default if self.best is None else self.best,
                fits[0].sample.x[:500],
            ]
        )
        best = best_setting(
            objective,
            region,
            movable,
            starts,
            stream(0),
            dial=self.dial,
            effort=6 if thorough else 1,
        )
        return without_dust(best, region)

    def nearby(self, count: int, rng: np.random.Generator) -> Floats:
        """The recipe, and allowed settings of its factors: half anywhere and half near it."""
        region, best = self.experiment.region, self.recipe
        movable, x = self.movable(region), np.tile(best, (count, 1))
        far = region.scatter(rng, count, 0.4)
        reach = np.where(np.arange(count) % 2, 1, rng.random(count) ** 2)[:, None]
        mixed = np.where(rng.random(x.shape) < reach, far, x)
        shaken = x + reach * rng.normal(size=x.shape)
        x[:, movable] = np.where(region.two_level | (reach == 1), mixed, shaken)[:, movable]
        x, allowed = region.near(x, rng, movable)
        return np.vstack([best, x[allowed & self.works(x)]])
