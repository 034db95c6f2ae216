"""Choose a method and a budget for one's own experiment, before spending a run."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from ..errors import InputError, S3Warning
from ..experiment.experiment import Experiment
from ..experiment.region import Region
from ..experiment.responses import Response
from ..experiment.space import FactorSpace
from ..models.sequential import S3, BayesS3, Model
from ..procedures import bayes, rules
from ..render.charts import Budgets
from ..render.draw import Axes, Figure, draw
from ..render.summary import Summary, Table
from ..tabular.sources import Factors, factor_space
from .problems import Problem, curved, sparse
from .results import Simulation
from .runner import Progress, Running, simulate

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, repr=False, eq=False)
class Plan:
    """``table`` has a row for each setting; ``model`` is the recommended one, ready to use."""

    table: pd.DataFrame
    recommended: pd.Series
    met: bool  # Whether the recommendation reaches the targets.
    model: Model
    simulation: Simulation
    _targets: str

    def __repr__(self) -> str:
        return f"<Plan: {self.recommended['setting']}>"

    def summary(self) -> Summary:
        reason = f"the fewest runs with {self._targets}"
        if not self.met:
            reason = f"the best F1, as no setting has {self._targets}"
        facts = {"Recommended": self.recommended["setting"], "Because it has": reason}
        shown = self.table.drop(columns=["method", "c", "q", "budget", "f1"])
        notes = [
            "Power is the share of active factors found. runs_low and runs_high span 90% of the "
            f"{self.simulation.reps} replications. The answer is only as good as the guesses."
        ]
        shown = shown.rename(columns={"false_selections": "false"})
        return Summary(
            "Planning by simulation", [Table.of_facts("", facts), Table("Settings", shown)], notes
        )

    def plot(self, metric: str = "power", ax: Axes | None = None) -> Figure:
        """``"power"``, ``"false_selections"``, ``"f1"`` or ``"loss"`` against the runs."""
        _checks.choice("metric", metric, ("power", "false_selections", "f1", "loss"))
        return draw(Budgets(self.table, int(self.recommended.name), metric), ax)


def plan(
    factors: Factors,
    active: int = 5,
    effect: float | Sequence[float] = 2.0,
    sigma: float = 1.0,
    *,
    problem: Problem | None = None,
    methods: Sequence[str] = ("s3", "bayes"),
    c: Sequence[float] | None = None,
    q: Sequence[float] = (0.65,),
    budgets: Sequence[int] | None = None,
    power: float = 0.9,
    max_false: float = 1.0,
    goal: str = "maximize",
    reps: int | None = None,
    seed: int = 0,
    shape: str | None = None,
    progress: bool | Progress = False,
    **running: "Unpack[Running]",
) -> Plan:
    """Simulate settings on a guess at your problem, and recommend the cheapest that is enough.

    Parameters
    ----------
    factors : int, list, dict, DataFrame or path
    active : int
        How many factors you guess are active.
    effect : float or list
        Their coded effects: half the change in the response from low to high. A list gives each
        its own size, and sets ``active``. Signs and positions are random in each replication,
        so declared directions play no part.
    sigma : float
        The noise's standard deviation, in the same units.
    problem : optional
        A problem of your own, in place of the three guesses.
    methods : list of {"s3", "bayes"}
    c, q : lists
        For ``S3``. By default the recommended c, and 0.15 to either side.
    budgets : list of int
        By default ``S3`` has none, and ``BayesS3`` tries from half to 1.6 times its own default.
    power, max_false : float
        The targets: the share of active factors found, and the mean number wrongly selected.
    shape : str, optional
        One of ``problems.curved``'s surfaces, in place of ``active``. Its standard deviation over
        the ranges is three times ``effect``.
    reps : int, optional
        By default 100, or 20 on a curved surface or a problem of your own.
    goal, seed, progress, **running
        As for the models and ``simulate``.
    """
    given = factor_space(factors)
    space = FactorSpace(replace(f, direction=None) for f in given) if problem is None else given
    # On a guess that is a plane, the quadratic model gives the same answer ten times as fast.
    quick = problem is None and shape is None
    if problem is None and shape is not None:
        noise = _checks.number("sigma", sigma, 0) * 2 / _checks.number("effect", effect, 1e-300)
        problem = curved(shape, space, sigma=noise, batch_sd=0)
    elif problem is None:
        effects = list(np.ravel(effect)) * (
            1 if np.ndim(effect) else _checks.count("active", active)
        )
        problem = sparse(space, effects, sigma=sigma)
    power, max_false = _checks.fraction("power", power), _checks.number("max_false", max_false, 0)
    truth = problem.truth
    experiment = Experiment(space, truth.responses or (Response("y"),), truth.constraints)
    if experiment.beyond_the_paper or truth.detection:
        methods = [method for method in np.ravel(methods) if method != "s3"]
    settings = _settings(Region(space), methods, c, q, budgets)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", S3Warning)  # Tight budgets are what is being tried.
        models = {
            _label(s): _model(space, goal, problem, "quadratic" if quick else "auto", *s)
            for s in settings
        }
    sim = simulate(
        models,
        problem,
        (100 if quick else 20) if reps is None else reps,
        seed,
        progress=progress,
        **running,
    )
    table = pd.DataFrame(
        [{**s._asdict(), **_performance(sim.tally.rows(_label(s)))} for s in settings]
    )
    table.insert(0, "setting", [_label(s) for s in settings])

    enough = table[(table["power"] >= power) & (table["false_selections"] <= max_false)]
    chosen = enough["runs"].idxmin() if len(enough) else table["f1"].idxmax()
    targets = f"power of {power:g} and at most {max_false:g} false selections"
    model = _model(given, goal, problem, "auto", *settings[chosen])
    return Plan(table, table.loc[chosen], bool(len(enough)), model, sim, targets)


class _Setting(NamedTuple):
    method: str
    c: float | None
    q: float | None
    budget: int | None


def _settings(
    region: Region,
    methods: Sequence[str],
    c: Sequence[float] | None,
    q: Sequence[float],
    budgets: Sequence[int] | None,
) -> list[_Setting]:
    def listed(values: Sequence | None, default: list) -> list:
        return list(dict.fromkeys(default if values is None else np.ravel(values).tolist()))

    settings, p = [], len(region)
    for method in listed(methods, []):
        if _checks.choice("Each method", method, ("s3", "bayes")) == "s3":
            around = [round(rules.recommended_c(p) + shift, 2) for shift in (-0.15, 0, 0.15)]
            grid = list(product(listed(c, around), listed(q, []), listed(budgets, [None])))
        else:
            sizes = [
                round(share * bayes.default_budget(region)) for share in (0.5, 0.75, 1, 1.25, 1.6)
            ]
            sizes = [max(size, bayes.least_budget(p, 3)) for size in sizes]
            grid = [(None, None, budget) for budget in listed(budgets, sizes)]
        settings += [_Setting(method, *values) for values in grid]
    if not settings:
        raise InputError("There is no setting to try: methods, c, q or budgets is empty.")
    return settings


def _label(setting: _Setting) -> str:
    numbers = {"c": setting.c, "q": setting.q, "budget": setting.budget}
    shown = [f"{key}={value:g}" for key, value in numbers.items() if value is not None]
    return f"{'S3' if setting.method == 's3' else 'BayesS3'}({', '.join(shown)})"


def _model(
    space: FactorSpace,
    goal: str,
    problem: Problem,
    surface: str,
    method: str,
    c: float | None,
    q: float | None,
    budget: int | None,
) -> Model:
    response = "y" if "y" not in map(str.casefold, space.names) else "response"
    responses, constraints = list(problem.truth.responses) or response, problem.truth.constraints
    if method == "s3" and q is not None:
        return S3(space, c, q, goal, budget=budget, response=responses, constraints=constraints)
    return BayesS3(
        space, budget, goal=goal, response=responses, constraints=constraints, surface=surface
    )


def _performance(rows: pd.DataFrame) -> dict[str, float]:
    low, high = np.quantile(rows["n_total"], [0.05, 0.95], method="nearest")
    return {
        "power": 1 - rows["type2"].mean(),
        "power_se": rows["type2"].sem(),
        "false_selections": rows["false_selections"].mean(),
        "f1": rows["f1"].mean(),
        "loss": rows["loss"].mean(),
        "loss_se": rows["loss"].sem(),
        "runs": rows["n_total"].mean(),
        "runs_low": low,
        "runs_high": high,
    }
