"""The two models, which hold settings only, and the study that runs either."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Generic, ParamSpec, TypeVar, cast

import pandas as pd

from .. import _checks
from .._files import FilePath
from .._public import Public
from .._text import check_text
from ..designs.criteria import CONE_PENALTY
from ..errors import InputError, warn
from ..experiment.constraints import Constraints, as_constraints
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, stated
from ..experiment.responses import Responses, as_responses
from ..experiment.space import FactorSpace
from ..procedures import rules
from ..procedures.specification import (
    BayesSpecification,
    Interactions,
    Probabilities,
    S3Specification,
    Specification,
    beyond_the_paper,
)
from ..procedures.surrogate import LEAST_RUNS
from ..results.bayes import BayesResults
from ..results.bounds import planned_run_bound
from ..results.published import S3Results
from ..screening.scorers import ScorerLike
from ..study.driver import Function
from ..study.earlier import earlier_runs, factors_in
from ..study.resume import check_same_study
from ..study.state import StudyState
from ..study.storage import Storage
from ..study.study import BaseStudy
from ..tabular.candidates import candidate_table, with_candidates
from ..tabular.packed import PackedCandidates
from ..tabular.read import Source
from ..tabular.sources import Factors, bare_names, factor_space

ResultsType = TypeVar("ResultsType")
_Arguments = ParamSpec("_Arguments")


def _noting_unsaid(init: Callable[_Arguments, None]) -> Callable[_Arguments, None]:
    """A study that is resumed takes from its file whatever the caller left unsaid."""
    names = list(inspect.signature(init).parameters)

    @functools.wraps(init)
    def noting(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        init(*args, **kwargs)
        given = dict(zip(names, args, strict=False)) | kwargs
        unsaid = {name for name in (*names, "first_round") if given.get(name) is None}
        if not isinstance(given.get("response", ""), str):  # A Response states its own goal.
            unsaid.discard("goal")
        cast(Model, args[0]).specification.unsaid = frozenset(unsaid)

    return noting


class Study(BaseStudy):
    """An experiment run by hand. Make one with ``model.start``, or with :meth:`open`.

    A study with a path saves every change before it returns, and sees changes that other
    programs make to the file.

    Examples
    --------
    >>> from s3stats import S3
    >>> study = S3(20).start(seed=1)
    >>> while not study.done:
    ...     sheet = study.ask()
    ...     sheet["y"] = 5 * sheet["x3"]
    ...     receipt = study.tell(sheet)
    >>> study.results().selected[0]
    'x3'
    """

    @classmethod
    def open(cls, path: FilePath, *, scorer: ScorerLike | None = None) -> "Study":
        """Open a study file. A study that uses your own scorer needs it again to go on."""
        return cls(Storage.open(path, scorer))

    @property
    def model(self) -> "Model":
        specification = self.storage.state.specification
        model: Model = object.__new__(S3 if specification.method == S3.method else BayesS3)
        Model.__init__(model, specification)
        return model


class Model(Public, Generic[ResultsType]):
    """The arguments are attributes too."""

    method: ClassVar[str]

    def __init__(self, specification: Specification) -> None:
        self.specification, experiment = specification, specification.experiment
        first, *others = experiment.responses
        named = not others and stated(first).keys() <= {"name", "goal"}
        response = first.name if named else list(experiment.responses) if others else first
        described: dict[str, object] = {
            "goal": first.goal,
            "response": response,
            "constraints": list(experiment.constraints),
        }
        self._arguments = described | specification.arguments
        vars(self).update((k, v) for k, v in self._arguments.items() if k != "first_round")
        if isinstance(specification, S3Specification):
            self.scorer = specification.scorer
            self.interactions = [
                tuple(experiment.space.named(pair))
                for pair in specification.settings.criterion.pairs
            ]

    def __repr__(self) -> str:
        shown = {k: v for k, v in self._arguments.items() if v not in (None, [], {}, False)}
        settings = "".join(f", {key}={value!r}" for key, value in shown.items())
        listed = self.specification.experiment.candidates
        rows = "" if listed is None else f", {len(listed.table)} candidates"
        return f"{type(self).__name__}({len(self.factors)} factors{rows}{settings})"

    @property
    def candidates(self) -> pd.DataFrame | None:
        listed = self.specification.experiment.candidates
        return None if listed is None else listed.table.infer_objects().copy()

    @property
    def factors(self) -> list[Factor]:
        return list(self.specification.experiment.space)

    def start(
        self,
        path: FilePath | None = None,
        seed: int | None = None,
        *,
        earlier: Source | None = None,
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
            Runs already made, with a column for every factor and the response. For ``BayesS3``
            they may have other ranges and levels, and they count towards the minimum budget.
        batch : str, optional
            The name of a sheet column, such as ``"day"``, whose labels enter the models as blocks.
        encoding, decimal : str, optional
            For a file of earlier runs whose code page or decimal mark is ambiguous.
        """
        state = _begun(self.specification, seed, earlier, batch, encoding, decimal)
        if state.untried <= 0:
            raise InputError("Every candidate is among the earlier runs. Analyse those instead.")
        budget = state.procedure.most_runs_left() if state.experiment.candidates else 0
        if budget > state.untried:
            warn(
                f"The budget is {budget} runs, but only {state.untried:g} candidates are allowed "
                "and not yet run. None is run twice, so the study ends when the list runs out."
            )
        return _study(state, path)

    def fit(
        self,
        function: Function,
        seed: int | None = None,
        *,
        path: FilePath | None = None,
        earlier: Source | None = None,
    ) -> ResultsType:
        """Run the whole experiment and return its results.

        Parameters
        ----------
        function : callable
            Takes one round's runs as a DataFrame in natural units, and returns one number for
            each row. NaN marks a run as failed. An entry may also be what a sheet's cell may hold,
            or a list of repeats. Trials and measured factors come back by name, in a dict. If it
            raises or is interrupted, the exception gets ``runs``, the runs made so far, and
            ``study``, whose ``run`` method goes on.
        seed : int, optional
        path : path, optional
            Save after every round. If the file exists, the study in it is resumed, and it
            supplies every argument that this model was not given.
        earlier : DataFrame or path, optional
            As in :meth:`start`.
        """
        if not callable(function):
            raise _checks.refusal("function", "a function of a DataFrame of runs", function)
        return cast(ResultsType, study_to_fit(self, seed, path, earlier).run(function))


def _begun(
    specification: Specification,
    seed: int | None,
    earlier: Source | None,
    batch: str | None,
    encoding: str | None,
    decimal: str | None,
) -> StudyState:
    experiment, seed = specification.experiment, _checks.seed_or_fresh(seed)
    if batch is not None:
        experiment.refuse_clashes(check_text("batch", batch))
    if earlier is None:
        return StudyState(specification, specification.begin(seed), batch)
    bayesian = isinstance(specification, BayesSpecification)
    runs, wider = earlier_runs(earlier, experiment, bayesian, batch, encoding, decimal)
    specification.begin(seed, len(runs))  # Only a new study's budget is checked.
    if wider is not experiment and isinstance(specification, BayesSpecification):
        specification = specification.revised(wider)
    state = StudyState(specification, specification.begin(seed, len(runs)), batch, runs)
    state.load_data()
    return state


def _study(state: StudyState, path: FilePath | None) -> Study:
    study = Study(Storage(state))
    if path is not None:
        study.save(path)
    return study


def study_to_fit(
    model: Model,
    seed: int | None = None,
    path: FilePath | None = None,
    earlier: Source | None = None,
) -> Study:
    """A new study, or the one in ``path`` if it is this model's."""
    if path is None or not Path(path).exists():
        return model.start(path, seed, earlier=earlier)
    specification = model.specification
    scorer = None if "scorer" in specification.unsaid else specification.scorer
    study = Study.open(path, scorer=scorer)
    check_same_study(study.storage.state, specification, seed, str(path))
    return study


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
    constraints, candidates
        Refused: they need ``BayesS3``.

    Examples
    --------
    >>> results = S3(30).fit(lambda runs: 4 * runs["x7"] - 3 * runs["x21"], seed=1)
    >>> results.optimum[["x7", "x21"]].tolist()
    [1.0, -1.0]
    """

    method = "s3"
    specification: S3Specification

    @_noting_unsaid
    def __init__(
        self,
        factors: Factors,
        c: float | None = None,
        q: float = 0.65,
        goal: str = "maximize",
        scorer: ScorerLike = "lasso",
        criterion: str = "welch",
        max_rounds: int = 10,
        budget: int | None = None,
        interactions: Interactions = (),
        response: Responses = "y",
        *,
        cone_penalty: float = CONE_PENALTY,
        keep: Sequence[str] = (),
        correct_signs: bool = False,
        constraints: Constraints = (),
        candidates: Source | None = None,
    ) -> None:
        if candidates is not None:
            raise beyond_the_paper(["candidates"])
        specification = S3Specification(
            _experiment(factors, response, goal, constraints),
            c=c,
            q=q,
            scorer=scorer,
            criterion=criterion,
            cone_penalty=cone_penalty,
            interactions=interactions,
            max_rounds=max_rounds,
            budget=budget,
            keep=keep,
            correct_signs=correct_signs,
        )
        super().__init__(specification)
        first = specification.settings.first_round
        room = (budget or 0) - rules.reserve(len(specification.kept))
        if budget is not None and room < first:
            warn(
                f"A budget of {budget:g} cuts the first round from {first} runs to {room:g}, and "
                "leaves no second. BayesS3 suits small budgets better."
            )

    def run_bound(self) -> pd.DataFrame:
        """The paper's bounds on Stage 1 runs and open factors by round, before any run is made."""
        return planned_run_bound(self.specification.begin(0))


class BayesS3(Model[BayesResults]):
    """Screening and optimisation from one Bayesian model. This project's method, not the paper's.

    Parameters
    ----------
    factors : int, list, dict, DataFrame or path
        A factor's ``direction`` puts nine tenths of its effect's prior on that side.
    budget : int, optional
        The most runs. By default about 13.7 ln p, which is 60 for 80 factors, and two more for
        each level beyond a factor's second.
    rounds : int, or list of int
        Their number, or the size of each. Of so many rounds the first is about an equal share, or
        up to 60% of the budget where there are many factors to screen. The others share the rest.
    goal : {"maximize", "minimize"}
    response : str, Response, or a list of them
        ``goal`` applies to one that is given by name.
    prior : dict, optional
        By factor name, the probability that it has a main effect.
    stop_early : bool
        Stop once more runs are unlikely to improve the recommendation.
    keep : list of names
        Factors whose main effect is always in the model.
    surface : {"auto", "quadratic"}
        Let the data decide how far the surface is from a quadratic, or assume that it is one.
    move : {"worthwhile", "selected"}
        Whether the recipe may move unselected factors whose expected gain matters.
    constraints : list of text, Mixture, Forbid and AtMost
        Text is in natural units, such as ``"temp + 2 * time <= 260"`` or ``"a / b <= 2"``.
    setups : int, optional
        The most times that the hard-to-change factors are set. By default a quarter of the runs.
    candidates : DataFrame or path, optional
        The only runs that can be made, with a column for each factor. No row is run twice, and
        the recipe is a row. Factors given by name alone take their ranges and levels from it.
        Rows outside a factor's range, or against a constraint, are left out. Other columns, such
        as a catalogue number, are carried to the sheets.

    Examples
    --------
    >>> results = BayesS3(30, budget=30).fit(lambda runs: runs["x7"] * runs["x21"], seed=1)
    >>> sorted(results.selected)
    ['x21', 'x7']
    """

    method = "bayes"
    specification: BayesSpecification
    bare: tuple[str, ...] = ()  # Factors without a range or levels of their own.

    @_noting_unsaid
    def __init__(
        self,
        factors: Factors,
        budget: int | None = None,
        rounds: int | Sequence[int] = 3,
        goal: str = "maximize",
        response: Responses = "y",
        *,
        prior: Probabilities | None = None,
        stop_early: bool = False,
        keep: Sequence[str] = (),
        surface: str = "auto",
        move: str = "worthwhile",
        constraints: Constraints = (),
        setups: int | None = None,
        candidates: Source | None = None,
    ) -> None:
        experiment = _experiment(factors, response, goal, constraints)
        if isinstance(candidates, PackedCandidates):  # The shell has read and checked them.
            experiment = replace(experiment, candidates=candidates)
        elif candidates is not None:
            table = candidate_table(candidates, experiment.space)
            experiment = with_candidates(experiment, table, bare_names(factors))
        specification = BayesSpecification(
            experiment,
            surface=surface,
            move=move,
            setups=setups,
            budget=budget,
            rounds=rounds,
            prior=prior,
            stop_early=stop_early,
            keep=keep,
        )
        super().__init__(specification)
        self.bare = () if candidates is not None else bare_names(factors)
        region, space = specification.experiment.region, specification.experiment.space
        # Midpoints seldom make a blend, and a user who left them there needs no warning.
        blended = [
            j
            for rule in region.mixtures
            for j in rule.columns
            if space.default[j] == space.middle[j]
        ]
        if set(region.moved_defaults) - set(blended):
            warn(region.default_note)

    def analyse(
        self,
        data: Source,
        seed: int | None = None,
        *,
        path: FilePath | None = None,
        batch: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
    ) -> BayesResults:
        """Full results, with a recipe and a report, from runs already made. No run is asked for.

        Parameters
        ----------
        data : DataFrame or path
            With a column for each factor and response. Factors given by name alone take their
            ranges and levels from it.
        seed : int, optional
        path : path, optional
            Also save the runs as a finished study, which can be confirmed or extended.
        batch, encoding, decimal : str, optional
            As in :meth:`start`.

        Examples
        --------
        >>> runs = pd.DataFrame({"a": [1, 2, 3] * 4, "b": [10, 20, 30, 40] * 3})
        >>> BayesS3(["a", "b"]).analyse(runs.assign(y=3 * runs["a"]), seed=1).optimum["a"].item()
        3.0
        """
        study = analysed(self, data, seed, path, batch, encoding, decimal)
        return cast(BayesResults, study.results())


def analysed(
    model: BayesS3,
    data: Source,
    seed: int | None = None,
    path: FilePath | None = None,
    batch: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Study:
    """A finished study of these runs alone."""
    experiment = model.specification.experiment
    if model.bare:
        shown = factors_in(data, experiment.responses, model.bare, (), batch, encoding, decimal)
        found = {factor.name: factor for factor in shown}
        space = FactorSpace(found.get(factor.name, factor) for factor in experiment.space)
        experiment = replace(experiment, space=space)
    specification = model.specification.revised(experiment)
    state = _begun(specification, seed, data, batch, encoding, decimal)
    if (most := max(map(state.count_of, experiment.response_names))) < LEAST_RUNS:
        raise InputError(f"An analysis needs at least {LEAST_RUNS} results; got {most}.")
    state.procedure.conclude()
    return _study(state, path)


def _experiment(
    factors: Factors, response: Responses, goal: str, limits: Constraints
) -> Experiment:
    return Experiment(factor_space(factors), as_responses(response, goal), as_constraints(limits))


MODELS: dict[str, Callable[..., Model]] = {S3.method: S3, BayesS3.method: BayesS3}
