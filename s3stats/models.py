"""The two models. Each holds settings only; ``fit`` and ``start`` run it."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from . import _checks
from .designs.criteria import CONE_PENALTY, CRITERIA, Criterion
from .errors import InputError, warn
from .factors import Factor, check_text
from .procedures import bayes, published, rules
from .procedures.base import Procedure
from .results.bayes import BayesResults
from .results.bounds import planned_run_bound
from .results.experiment import Experiment
from .results.published import S3Results
from .screening.scorers import resolve_scorer
from .space import FactorSpace

if TYPE_CHECKING:
    from .study.study import Study

FilePath = str | os.PathLike[str]
ResultsType = TypeVar("ResultsType")
_FEW_FACTORS, _FEW_RUNS = 20, 12


def sense_of(goal: str) -> int:
    return 1 if _checks.choice("goal", goal, ("maximize", "minimize")) == "maximize" else -1


def make_criterion(space: FactorSpace, name: str, penalty: float, interactions: Any) -> Criterion:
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


class Model(ABC, Generic[ResultsType]):
    method: ClassVar[str]

    def __init__(self, factors: Any, goal: str, response: str, keep: Sequence[str]) -> None:
        self._space = FactorSpace.of(factors)
        if len(self._space) < 2:
            raise InputError("Screening needs at least 2 factors; got 1.")
        self._sense, self.goal = sense_of(goal), goal
        self.response = check_text("response", response)
        self._space.refuse_clashes(response)
        self._kept = self._space.positions(keep, "keep")
        self.keep = self._space.named(self._kept)

    def __repr__(self) -> str:
        shown = {k: v for k, v in self._arguments().items() if v not in (None, [], {}, False)}
        settings = "".join(f", {key}={value!r}" for key, value in shown.items())
        return f"{type(self).__name__}({len(self._space)} factors{settings})"

    @property
    def factors(self) -> list[Factor]:
        return list(self._space)

    def start(
        self,
        path: FilePath | None = None,
        seed: int | None = None,
        *,
        earlier: Any = None,
        batch: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> "Study":
        """Begin a study that is run by hand.

        Parameters
        ----------
        path : path, optional
            The study file, which must not exist yet. Without one the study lives in memory.
        seed : int, optional
            Drawn afresh and recorded if not given.
        earlier : DataFrame or path, optional
            Runs already made, with a column for every factor and the response.
        batch : str, optional
            The name of a sheet column, such as ``"day"``, whose labels enter the models as blocks.
        encoding, decimal : str, optional
            For a file of earlier runs whose code page or decimal mark is ambiguous.
        """
        from .study.study import Study

        dialect = {"encoding": encoding, "decimal": decimal}
        return Study._begin(self, path, _checks.seed_or_fresh(seed), earlier, batch, **dialect)

    def fit(
        self,
        function: Callable[[pd.DataFrame], Any],
        seed: int | None = None,
        *,
        path: FilePath | None = None,
        earlier: Any = None,
    ) -> ResultsType:
        """Run the whole experiment and return its results.

        Parameters
        ----------
        function : callable
            Takes one round's runs as a DataFrame in natural units, and returns one number for
            each row. NaN marks a run as failed. If it raises or is interrupted, the exception
            gets ``runs``, the runs made so far, and ``study``, whose ``run`` method goes on.
        seed : int, optional
        path : path, optional
            Save after every round. If the file exists, the study in it is resumed.
        earlier : DataFrame or path, optional
            As in :meth:`start`.
        """
        if not callable(function):
            raise _checks.refusal("function", "a function of a DataFrame of runs", function)
        return self._study_to_fit(seed, path, earlier).run(function)

    def _study_to_fit(
        self, seed: int | None = None, path: FilePath | None = None, earlier: Any = None
    ) -> "Study":
        from .study.study import Study

        if path is not None and Path(path).exists():
            return Study._resume(self, path, seed)
        return self.start(path, seed, earlier=earlier)

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments but the factors, as the study file holds them."""

    @abstractmethod
    def _procedure(self, seed: int) -> Procedure: ...

    @abstractmethod
    def _results(self, experiment: Experiment) -> ResultsType: ...


class S3(Model[S3Results]):
    """Sequential Supersaturated Screening, by Han, Mylona, Gilmour and Borrotti.

    Parameters
    ----------
    factors : int, list, dict, DataFrame or path
    c : float, optional
        New runs for each open factor, in each round. By default the value recommended for the
        number of factors; below 20 factors the first round is then also made larger.
    q : float
        The base elimination quantile.
    goal : {"maximize", "minimize"}
    scorer : str, estimator or callable
        ``"lasso"``, ``"dcor"``, ``"bcor"``, ``"gini"``, ``"shap"``, a scikit-learn regressor, or
        ``scorer(X, y)`` returning one score for each column of X.
    criterion : {"welch", "es2", "varsplus"}
    max_rounds : int
        Of Stage 1.
    budget : int, optional
        The most runs, over both stages.
    interactions : list of pairs of names
        Known interactions, which the designs protect.
    response : str
        The response column's name.
    cone_penalty : float
        λ in the Welch criterion.
    keep : list of names
        Factors that go to Stage 2 whatever their scores.
    correct_signs : bool
        Take ``signs`` from the final fit, not from the round in which each factor was fixed.

    Examples
    --------
    >>> results = S3(30).fit(lambda runs: 4 * runs["x7"] - 3 * runs["x21"], seed=1)
    >>> results.optimum[["x7", "x21"]].tolist()
    [1.0, -1.0]
    """

    method = "s3"

    def __init__(
        self,
        factors: Any,
        c: float | None = None,
        q: float = 0.65,
        goal: str = "maximize",
        scorer: Any = "lasso",
        criterion: str = "welch",
        max_rounds: int = 10,
        budget: int | None = None,
        interactions: Sequence[Any] = (),
        response: str = "y",
        *,
        cone_penalty: float = CONE_PENALTY,
        keep: Sequence[str] = (),
        correct_signs: bool = False,
    ) -> None:
        super().__init__(factors, goal, response, keep)
        p = len(self._space)
        self.budget = None if budget is None else _checks.count("budget", budget)
        self.c = (
            rules.recommended_c(p, budget is not None) if c is None else _checks.fraction("c", c)
        )
        self.q = _checks.fraction("q", q)
        self.max_rounds = _checks.count("max_rounds", max_rounds)
        self.scorer, self.criterion = scorer, criterion
        self._criterion = make_criterion(self._space, criterion, cone_penalty, interactions)
        self.cone_penalty = self._criterion.penalty
        self.interactions = [tuple(self._space.named(pair)) for pair in self._criterion.pairs]
        self.correct_signs = _checks.flag("correct_signs", correct_signs)
        self._scorer = resolve_scorer(scorer)
        if len(self.keep) > rules.MAX_SURFACE_FACTORS:
            raise InputError(f"keep names more than {rules.MAX_SURFACE_FACTORS} factors.")

        self._first_round = rules.allocation(self.c, p - len(self.keep))
        if c is None and p < _FEW_FACTORS:  # Cross-validation finds nothing in a handful of runs.
            self._first_round = max(self._first_round, min(p + 6, _FEW_RUNS))
        if self.budget is not None:
            self._check_budget(self.budget)

    def _check_budget(self, budget: int) -> None:
        p, reserve = len(self._space), rules.reserve(len(self.keep))
        least = reserve + min(self._first_round, rules.least_first_round(p))
        if budget < least:
            raise InputError(
                f"A budget of {budget} runs is too small: the minimum is {least}, of which "
                f"{reserve} are held for Stage 2."
            )
        if budget - reserve < self._first_round:
            warn(
                f"A budget of {budget} cuts the first round from {self._first_round} runs to "
                f"{budget - reserve}, and leaves no second. BayesS3 suits small budgets better."
            )

    def run_bound(self) -> pd.DataFrame:
        """The paper's bounds on Stage 1 runs and open factors by round, before any run is made."""
        return planned_run_bound(self._procedure(0))

    def _arguments(self) -> dict[str, Any]:
        custom = f"custom: {getattr(self.scorer, '__name__', type(self.scorer).__name__)}"
        return {
            "goal": self.goal,
            "response": self.response,
            "c": self.c,
            "q": self.q,
            "scorer": self.scorer if isinstance(self.scorer, str) else custom,
            "criterion": self.criterion,
            "cone_penalty": self.cone_penalty,
            "interactions": [list(pair) for pair in self.interactions],
            "max_rounds": self.max_rounds,
            "budget": self.budget,
            "keep": self.keep,
            "correct_signs": self.correct_signs,
            "first_round": self._first_round,
        }

    def _procedure(self, seed: int) -> published.S3Procedure:
        settings = published.Settings(
            c=self.c,
            q=self.q,
            scorer=self._scorer,
            criterion=self._criterion,
            max_rounds=self.max_rounds,
            budget=self.budget,
            first_round=self._first_round,
            scores_have_units=isinstance(self.scorer, str) and self.scorer == "lasso",
            correct_signs=self.correct_signs,
        )
        return published.S3Procedure(settings, self._space.region, self._sense, seed, self._kept)

    def _results(self, experiment: Experiment) -> S3Results:
        return S3Results(experiment)


class BayesS3(Model[BayesResults]):
    """Screening and optimisation from one Bayesian model. This project's method, not the paper's.

    Parameters
    ----------
    factors : int, list, dict, DataFrame or path
        A factor's ``direction`` puts nine tenths of its effect's prior on that side.
    budget : int, optional
        The most runs. By default about 13.7 ln p, which is 60 for 80 factors.
    rounds : int
        The first takes 60% of the budget, and the others share the rest.
    goal : {"maximize", "minimize"}
    response : str
    prior : dict, optional
        By factor name, the probability that it has a main effect.
    stop_early : bool
        Stop once more runs are unlikely to improve the recommendation.
    keep : list of names
        Factors whose main effect is always in the model.

    Examples
    --------
    >>> results = BayesS3(30, budget=30).fit(lambda runs: runs["x7"] * runs["x21"], seed=1)
    >>> sorted(results.selected)
    ['x21', 'x7']
    """

    method = "bayes"

    def __init__(
        self,
        factors: Any,
        budget: int | None = None,
        rounds: int = 3,
        goal: str = "maximize",
        response: str = "y",
        *,
        prior: Mapping[str, float] | None = None,
        stop_early: bool = False,
        keep: Sequence[str] = (),
    ) -> None:
        super().__init__(factors, goal, response, keep)
        p = len(self._space)
        self.rounds = _checks.count("rounds", rounds)
        self.budget = (
            bayes.default_budget(p) if budget is None else _checks.count("budget", budget, 1, 2000)
        )
        least = bayes.least_budget(p, self.rounds)
        if self.budget < least:
            raise InputError(
                f"A budget of {self.budget} runs is too small: the minimum is {least} for {p} "
                f"factors in {self.rounds} rounds."
            )
        self._stated = stated_probabilities(self._space, prior)
        self.prior = {
            n: v for n, v in zip(self._space.names, self._stated.tolist(), strict=True) if v > 0
        }
        self.stop_early = _checks.flag("stop_early", stop_early)

    def _arguments(self) -> dict[str, Any]:
        names = ("goal", "response", "budget", "rounds", "prior", "stop_early", "keep")
        return {name: getattr(self, name) for name in names}

    def _procedure(self, seed: int) -> bayes.BayesProcedure:
        settings = bayes.Settings(self.budget, self.rounds, self._stated, self.stop_early)
        return bayes.BayesProcedure(settings, self._space.region, self._sense, seed, self._kept)

    def _results(self, experiment: Experiment) -> BayesResults:
        return BayesResults(experiment)


MODELS: dict[str, Any] = {S3.method: S3, BayesS3.method: BayesS3}


def stated_probabilities(space: FactorSpace, prior: Any) -> Any:
    """By factor; NaN where the user gave none."""
    stated = np.full(len(space), np.nan)
    if prior is not None and not isinstance(prior, Mapping | pd.Series):
        raise _checks.refusal("prior", "a dict of probabilities by factor name", prior)
    for name, probability in {} if prior is None else prior.items():
        stated[space.positions(name, "prior")] = _checks.fraction(f"prior[{name!r}]", probability)
    return stated
