"""An experiment with a method's checked settings: all that is needed to begin a procedure."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..designs.criteria import CRITERIA, Criterion
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.space import FactorSpace
from ..screening.scorers import ScorerLike, resolve_scorer
from . import bayes, published, rules
from .base import Procedure
from .recipe import MOVES

Interactions = Sequence[str | Sequence[str]]
Probabilities: TypeAlias = Mapping[str, float] | pd.Series
_FEW_FACTORS, _FEW_RUNS = 20, 12


class Specification(ABC):
    method: ClassVar[str]
    scorer: ScorerLike | None = None

    def __init__(self, experiment: Experiment, keep: Sequence[str]) -> None:
        if len(experiment.space) < 2:
            raise InputError("Screening needs at least 2 factors; got 1.")
        experiment.refuse_clashes()
        self.experiment, self.kept = experiment, experiment.space.positions(keep, "keep")
        self.unsaid: frozenset[str] = frozenset()  # The arguments that the caller left out.

    @property
    @abstractmethod
    def arguments(self) -> dict[str, object]:
        """The constructor's, with defaults filled in, as the study file holds them."""

    @property
    def identity(self) -> dict[str, object]:
        """What must agree for two specifications to be the same."""
        experiment = self.experiment
        described: dict[str, object] = {
            "factors": experiment.space.factors,
            "response": experiment.responses,
            "constraints": experiment.constraints,
        }
        if experiment.candidates is not None:  # A checkpoint's name follows from the repr of this.
            table = experiment.candidates.table
            cells = pd.util.hash_pandas_object(table.astype(str), index=False).to_numpy().tobytes()
            described["candidates"] = (*table.columns, hashlib.sha256(cells).hexdigest())
        return {"method": self.method, **described, **self.arguments}

    @abstractmethod
    def begin(self, seed: int, earlier: int = 0) -> Procedure:
        """``earlier`` is the number of runs that were made before."""


def beyond_the_paper(features: Iterable[str]) -> InputError:
    return InputError(
        f"S3 is the published procedure, which does not provide for {' or '.join(features)}. "
        "Use BayesS3 (--method bayes)."
    )


class S3Specification(Specification):
    method = "s3"

    def __init__(
        self,
        experiment: Experiment,
        *,
        c: float | None,
        q: float,
        scorer: ScorerLike,
        criterion: str,
        cone_penalty: float,
        interactions: Interactions,
        max_rounds: int,
        budget: int | None,
        keep: Sequence[str],
        correct_signs: bool,
        first_round: int | None = None,
    ) -> None:
        super().__init__(experiment, keep)
        if beyond := experiment.beyond_the_paper:
            raise beyond_the_paper(beyond)
        p = len(experiment.space)
        budget = None if budget is None else _checks.count("budget", budget)
        share = (
            rules.recommended_c(p, budget is not None) if c is None else _checks.fraction("c", c)
        )
        if len(self.kept) > rules.MAX_SURFACE_FACTORS:
            raise InputError(f"keep names more than {rules.MAX_SURFACE_FACTORS} factors.")
        if first_round is None:
            first_round = rules.allocation(share, p - len(self.kept))
            if c is None and p < _FEW_FACTORS:  # Cross-validation finds nothing in a few runs.
                first_round = max(first_round, min(p + 6, _FEW_RUNS))
        self.scorer = scorer
        self.settings = published.Settings(
            c=share,
            q=_checks.fraction("q", q),
            scorer=resolve_scorer(scorer),
            criterion=make_criterion(experiment.space, criterion, cone_penalty, interactions),
            max_rounds=_checks.count("max_rounds", max_rounds),
            budget=budget,
            first_round=_checks.count("first_round", first_round, 2),
            scores_have_units=isinstance(scorer, str) and scorer == "lasso",
            correct_signs=_checks.flag("correct_signs", correct_signs),
        )
        reserve = rules.reserve(len(self.kept))
        least = reserve + min(first_round, rules.least_first_round(p))
        if budget is not None and budget < least:
            raise InputError(
                f"A budget of {budget} runs is too small: the minimum is {least}, of which "
                f"{reserve} are held for Stage 2."
            )

    @property
    def arguments(self) -> dict[str, object]:
        settings, space = self.settings, self.experiment.space
        custom = f"custom: {getattr(self.scorer, '__name__', type(self.scorer).__name__)}"
        return {
            "c": settings.c,
            "q": settings.q,
            "scorer": self.scorer if isinstance(self.scorer, str) else custom,
            "criterion": settings.criterion.name,
            "cone_penalty": settings.criterion.penalty,
            "interactions": [space.named(pair) for pair in settings.criterion.pairs],
            "max_rounds": settings.max_rounds,
            "budget": settings.budget,
            "keep": space.named(self.kept),
            "correct_signs": settings.correct_signs,
            "first_round": settings.first_round,
        }

    def begin(self, seed: int, earlier: int = 0) -> published.S3Procedure:
        return published.S3Procedure(self.settings, self.experiment, seed, self.kept)


class BayesSpecification(Specification):
    method = "bayes"

    def __init__(
        self,
        experiment: Experiment,
        *,
        budget: int | None,
        rounds: int | Sequence[int],
        prior: Probabilities | None,
        stop_early: bool,
        keep: Sequence[str],
        surface: str,
        move: str,
        setups: int | None,
        begun: bool = False,
    ) -> None:
        """A study that has ``begun`` may have changed course, so no minimum applies to it."""
        super().__init__(experiment, keep)
        self._begun, sizes = begun, round_sizes(rounds, budget, 0 if begun else 1)
        rounds = len(sizes) or _checks.count("rounds", rounds)
        budget = sum(sizes) or budget
        if budget is None:
            budget = int(min(bayes.default_budget(experiment.region), self._rows))
        budget = _checks.count("budget", budget, 1, 2000)
        if experiment.region.hard.any():
            setups = (
                bayes.default_setups(experiment.region, budget, rounds)
                if setups is None
                else setups
            )
            setups = _checks.count("setups", setups, 1 if begun else min(max(rounds, 2), budget))
        elif setups is not None:
            raise InputError("setups applies only where some factor has hard=True.")
        self.settings = bayes.Settings(
            budget=budget,
            rounds=rounds,
            sizes=sizes,
            stated=stated_probabilities(experiment.space, prior),
            stop_early=_checks.flag("stop_early", stop_early),
            surface=_checks.choice("surface", surface, bayes.SURFACES),
            move=_checks.choice("move", move, MOVES),
            setups=setups,
        )

    @property
    def arguments(self) -> dict[str, object]:
        settings, space = self.settings, self.experiment.space
        stated = zip(space.names, settings.stated.tolist(), strict=True)
        return {
            "budget": settings.budget,
            "rounds": list(settings.sizes) or settings.rounds,
            "prior": {name: chance for name, chance in stated if chance > 0},
            "stop_early": settings.stop_early,
            "surface": settings.surface,
            "move": settings.move,
            "setups": settings.setups,
            "keep": space.named(self.kept),
        }

    @property
    def _rows(self) -> float:
        """The most runs that there can be."""
        return self.experiment.region.untried(np.empty((0, len(self.experiment.space))))

    def begin(self, seed: int, earlier: int = 0) -> bayes.BayesProcedure:
        """The minimum budget is checked only now, since earlier runs count towards it."""
        settings, p = self.settings, len(self.experiment.space)
        least = min(bayes.least_budget(p, 1 if settings.sizes else settings.rounds), self._rows)
        enough = settings.budget + earlier >= least or earlier >= bayes.least_budget(p, 1)
        if not enough and not self._begun:
            raise InputError(
                f"A budget of {settings.budget} runs is too small: the minimum is "
                f"{least - earlier:g} for {p} factors in {settings.rounds} rounds"
                + (f", after {earlier} earlier runs." if earlier else ", without earlier runs.")
            )
        if settings.budget < bayes.least_budget(p, settings.rounds) and not settings.sizes:
            # There is no room for a large first round, so it has its plain share.
            settings = replace(settings, sizes=(math.ceil(settings.budget / settings.rounds),))
        return bayes.BayesProcedure(settings, self.experiment, seed, self.kept)

    def revised(self, experiment: Experiment, **changes: object) -> "BayesSpecification":
        """For a study that changes course."""
        return bayes_specification(experiment, self.arguments | changes)


def bayes_specification(experiment: Experiment, arguments: Mapping) -> BayesSpecification:
    """Of a study that has begun, from its ``arguments``."""
    return BayesSpecification(experiment, **arguments, begun=True)


def round_sizes(rounds: object, budget: int | None, least: int = 1) -> tuple[int, ...]:
    """Empty where ``rounds`` is only their number."""
    if not isinstance(rounds, list | tuple | range | np.ndarray | pd.Series):
        return ()
    _checks.count("The number of rounds", len(rounds))
    sizes = tuple(_checks.count("The size of each round", size, least) for size in rounds)
    if budget is not None and _checks.count("budget", budget) != sum(sizes):
        raise InputError(
            f"The rounds add up to {sum(sizes)} runs, but the budget is {budget:g}. With the size "
            "of each round, no budget is needed."
        )
    return sizes


def make_criterion(
    space: FactorSpace, name: str, penalty: float, interactions: Interactions
) -> Criterion:
    """Interactions are pairs of names, or ``"a:b"``."""
    _checks.choice("criterion", name, CRITERIA)
    if isinstance(interactions, str) or not isinstance(interactions, Iterable):
        raise _checks.refusal("interactions", "a list of pairs of factor names", interactions)
    pairs = []
    for pair in interactions:
        found = space.positions(pair.split(":") if isinstance(pair, str) else pair, "interactions")
        if len(found) != 2:
            raise _checks.refusal("Each interaction", "a pair of different factor names", pair)
        pairs.append((min(found), max(found)))
    if pairs and name != "welch":
        raise InputError("interactions are protected only by criterion='welch'.")
    return Criterion(name, _checks.number("cone_penalty", penalty, 0), tuple(dict.fromkeys(pairs)))


def stated_probabilities(space: FactorSpace, prior: Probabilities | None) -> Floats:
    """By factor; NaN where the user gave none."""
    stated = np.full(len(space), np.nan)
    if prior is not None and not isinstance(prior, Mapping | pd.Series):
        raise _checks.refusal("prior", "a dict of probabilities by factor name", prior)
    for name, probability in {} if prior is None else prior.items():
        stated[space.positions(name, "prior")] = _checks.fraction(f"prior[{name!r}]", probability)
    return stated
