"""Response surfaces with a known answer, and their noise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats, Term, stream
from .._public import Public
from ..errors import InputError
from ..experiment.constraints import Constraints, as_constraints
from ..experiment.experiment import Experiment
from ..experiment.factors import MAX_FACTORS, Factor
from ..experiment.region import Region
from ..experiment.responses import Response, Responses, as_responses, possible
from ..experiment.space import FactorSpace
from ..study.answers import as_outcomes
from ..study.driver import Function
from ..surface.terms import Quadratic
from ..tabular.sources import Factors, factor_space
from .lab import Disturbance, Lab, Noise, TrueSurface
from .reported import as_cells
from .surfaces import SURFACES

Limits = Sequence[float | None]
_MAIN = {
    1: (4.0, 3.0, 2.0, 1.5, 1.0, 0.8, 0.5, 0.3, 0.2, 0.1, 0.05, 0.03),
    2: (2.0, 1.5, 1.0, 0.5, 0.5, 0.3, 0.2, 0.15, 0.1, 0.05, 0.03, 0.02),
    3: (0.3,) * 5,
}
_BOREHOLE = (
    Factor("rw", 0.05, 0.15, unit="m"),
    Factor("r", 100, 50_000, unit="m"),
    Factor("Tu", 63_070, 115_600, unit="m²/yr"),
    Factor("Hu", 990, 1110, unit="m"),
    Factor("Tl", 63.1, 116, unit="m²/yr"),
    Factor("Hl", 700, 820, unit="m"),
    Factor("L", 1120, 1680, unit="m"),
    Factor("Kw", 9855, 12_045, unit="m/yr"),
)


@dataclass(frozen=True, repr=False)
class Problem(Public):
    """A response surface in a few active factors, hidden among others, with noise.

    Make one with :func:`case`, :func:`borehole`, :func:`sparse`, :func:`null` or :func:`custom`.
    """

    name: str
    truth: TrueSurface
    signs: str = "positive"
    sigma: float = 1.0
    batch_sd: float = 1.0
    batch_size: int = 10
    relative: float = 0.0  # Further noise, as a share of the mean response.
    setup_sd: float = 0.0  # Of a shift that comes whenever a hard-to-change factor changes.

    def __post_init__(self) -> None:
        _checks.choice("signs", self.signs, ("positive", "random"))
        self.truth.check_signs(self.signs)
        _checks.number("sigma", self.sigma, low=0)
        _checks.number("batch_sd", self.batch_sd, low=0)
        _checks.number("relative", self.relative, low=0)
        _checks.number("setup_sd", self.setup_sd, low=0)
        object.__setattr__(self, "batch_size", _checks.count("batch_size", self.batch_size))

    def __repr__(self) -> str:
        return f"<Problem {self.name}: p={self.p}, k={self.k}, {self.signs} signs>"

    @property
    def factors(self) -> list[Factor]:
        return list(self.truth.space)

    @property
    def p(self) -> int:
        return len(self.truth.space)

    @property
    def k(self) -> int:
        return len(self.truth.positions)

    @property
    def maximum(self) -> float:
        """The highest mean response that is allowed or, with several goals, desirability."""
        return self.truth.highest()

    def lab(self, seed: int) -> Lab:
        noise = Disturbance(
            self.sigma, self.relative, self.batch_sd, self.batch_size, self.setup_sd
        )
        return Lab(self.truth, noise, self.signs == "random", seed)

    def draw(self, seed: int | None = None) -> "Instance":
        """One replication: a function of runs to hand to ``fit``, which knows its own answer."""
        return Instance(self, _checks.seed_or_fresh(seed))


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise _checks.refusal("problem", "made by a function in s3stats.problems", problem)


class Instance(Public):
    """One replication of a problem. Each call continues its stream of noise and batches."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.seed, self.lab = problem, seed, problem.lab(seed)

    @property
    def active(self) -> list[str]:
        return self.problem.truth.space.named(self.lab.positions)

    def __call__(self, runs: pd.DataFrame) -> Floats | pd.DataFrame:
        truth, space = self.problem.truth, self.problem.truth.space
        measured = [factor.name for factor in space if factor.measured]
        if not (measured or truth.detection or any(r.kind != "number" for r in truth.responses)):
            return self._named(self.lab.measure(space.code_frame(runs)))
        planned = runs.assign(**{f.name: f.default for f in space if f.measured})
        data = self.lab.observe(space.code_frame(planned), Region(space))
        told = space.frame(space.decode(data.x))[measured]
        for i, response in enumerate(truth.responses or as_responses("y")):
            told[response.name] = as_cells(response, data.outcomes[:, i], data.side[:, i])
        return told

    def mean(self, settings: pd.DataFrame | pd.Series) -> Floats | pd.DataFrame:
        """The response without noise."""
        return self._named(self.lab.mean(self.problem.truth.space.code_frame(settings)))

    def _named(self, values: Floats) -> Floats | pd.DataFrame:
        names = [response.name for response in self.problem.truth.responses]
        return values if values.ndim == 1 else pd.DataFrame(values, columns=names)

    def loss(self, setting: pd.Series | None, goal: str = "maximize") -> float:
        """How far a setting falls short of the best. ``None`` stands for the defaults.

        A problem with responses of its own has their goals.
        """
        truth = self.problem.truth
        experiment = Experiment(
            truth.space, truth.responses or as_responses("y", goal), truth.constraints
        )
        coded = experiment.region.default if setting is None else truth.space.code_frame(setting)[0]
        return self.lab.loss(coded, experiment)


def _polynomial(
    name: str,
    factors: Factors,
    terms: dict[Term, float],
    sigma: float,
    batch_sd: float,
    signs: str = "positive",
) -> Problem:
    space, k = factor_space(factors), len({j for term in terms for j in term})
    if k > len(space):
        raise InputError(f"{k} active factors do not fit among {len(space)}.")
    surface = Quadratic.from_terms(list(terms), np.array(list(terms.values())), range(k))
    return Problem(name, TrueSurface(space, surface, tuple(range(k))), signs, sigma, batch_sd)


def case(
    number: int,
    p: int = 80,
    k: int = 5,
    signs: str = "positive",
    *,
    sigma: float = 1.0,
    batch_sd: float = 1.0,
) -> Problem:
    """The paper's Case 1 (strong main effects), 2 (weak ones) or 3 (interactions).

    ``k`` runs from 4 to 12 in Cases 1 and 2. With ``signs="random"`` each replication puts the
    active factors in random positions and reverses each one's axis with probability a half.
    """
    number = _checks.count("number", number, 1, 3)
    k = _checks.count("k", k, *((5, 5) if number == 3 else (4, 12)))
    products = (5.0, -4.0) if number == 3 else (2.0, -1.5, 1.2, -1.0, 0.8)[: k // 2]
    squares = (3.0, -2.5) if number == 3 else (-1.5, 1.0, -0.8, 0.6)[: (k + 2) // 3]
    terms: dict[Term, float] = {(): 20.0}
    terms |= {(j,): coef for j, coef in enumerate(_MAIN[number][:k])}
    terms |= {(j, j + 1): coef for j, coef in enumerate(products)}
    terms |= {(3 * j, 3 * j): coef for j, coef in enumerate(squares)}
    p = _checks.count("p", p, k, MAX_FACTORS)
    return _polynomial(f"Case {number}", p, terms, signs=signs, sigma=sigma, batch_sd=batch_sd)


def null(p: int = 80, *, sigma: float = 1.0, batch_sd: float = 1.0) -> Problem:
    """Pure noise: no factor has any effect."""
    return _polynomial("pure noise", p, {(): 20.0}, sigma=sigma, batch_sd=batch_sd)


def sparse(
    factors: Factors,
    effects: Sequence[float],
    *,
    interactions: Sequence[float] = (),
    squares: Sequence[float] = (),
    signs: str = "random",
    sigma: float = 1.0,
    batch_sd: float = 0.0,
) -> Problem:
    """A guess at your own problem.

    ``effects`` are the coded main effects, each half the change from low to high.
    ``interactions`` join the first and second active factors, the second and third, and so on;
    ``squares`` belong to the first, the second, and so on.
    """
    if len(interactions) >= max(len(effects), 1) or len(squares) > len(effects):
        raise InputError("There are more interactions or squares than the effects can carry.")
    terms: dict[Term, float] = {(): 0.0}
    terms |= {(j,): _checks.number("Each effect", v) for j, v in enumerate(effects)}
    terms |= {(j, j + 1): _checks.number("Each interaction", v) for j, v in enumerate(interactions)}
    terms |= {(j, j): _checks.number("Each square", v) for j, v in enumerate(squares)}
    return _polynomial("sparse", factors, terms, signs=signs, sigma=sigma, batch_sd=batch_sd)


def _borehole_flow(x: Floats) -> Floats:
    low, high = np.array([(factor.low, factor.high) for factor in _BOREHOLE], dtype=float).T
    rw, r, tu, hu, tl, hl, length, kw = (low + (x + 1) / 2 * (high - low)).T
    spread = np.log(r / rw)
    resistance = spread * (1 + 2 * length * tu / (spread * rw**2 * kw) + tu / tl)
    return 2 * np.pi * tu * (hu - hl) / resistance


def borehole(
    p: int = 80, signs: str = "positive", *, sigma: float = 1.0, batch_sd: float = 1.0
) -> Problem:
    """Water flow through a borehole in m³/yr (Harper and Gupta, 1983), among inert factors.

    ``"positive"`` is the function as it stands, in physical units. ``"random"`` hides the eight
    parameters behind ``x1`` … ``xp``.
    """
    p = _checks.count("p", p, 8, MAX_FACTORS)
    space = factor_space(p)
    if signs == "positive":
        space = FactorSpace([*_BOREHOLE, *list(space)[8:]])
    return Problem(
        "Borehole", TrueSurface(space, _borehole_flow, tuple(range(8))), signs, sigma, batch_sd
    )


@dataclass(frozen=True)
class _ScaledSurface:
    function: Callable[..., Floats]
    scale: float

    def __call__(self, x: Floats) -> Floats:
        return self.scale * self.function(*x.T)


def curved(
    name: str,
    p: Factors = 30,
    signs: str = "random",
    *,
    sigma: float = 1.0,
    batch_sd: float = 1.0,
    relative: float = 0.0,
) -> Problem:
    """A surface that no quadratic describes, scaled to a standard deviation of 6 over the box.

    Test functions: ``"friedman"``, ``"branin"``, ``"camel"``, ``"goldstein"``, ``"styblinski"``,
    ``"ackley"``, ``"hartmann3"``, ``"hartmann6"``. Shapes: ``"peak"``, ``"narrow_peak"``,
    ``"dome"``, ``"needles"``, ``"ridge"``, ``"cliff"``, ``"plateau"``, ``"exponential"``. Physical
    models: ``"enzyme"``, ``"reaction"``, ``"growth"``, ``"titre"``, ``"window"``,
    ``"resolution"``, ``"piston"``, ``"circuit"``.
    ``p`` is a count or your own factors. ``relative`` adds noise as a share of the response.
    """
    function, space = SURFACES[_checks.choice("name", name, SURFACES)], factor_space(p)
    k = function.__code__.co_argcount
    if k > len(space):
        raise InputError(f"{k} active factors do not fit among {len(space)}.")
    scale = 6 / function(*stream(0).uniform(-1, 1, (k, 20_000))).std()
    truth = TrueSurface(space, _ScaledSurface(function, float(scale)), tuple(range(k)))
    return Problem(name, truth, signs, sigma, batch_sd, relative=relative)


@dataclass(frozen=True)
class _NaturalSurface:
    function: Function
    space: FactorSpace
    responses: list[str]

    def __call__(self, x: Floats) -> Floats:
        answer = self.function(self.space.frame(self.space.decode(x)))
        several = len(self.responses) > 1 or isinstance(answer, Mapping)
        values = (
            as_outcomes(answer, len(x), self.responses or ["y"])
            if several
            else np.asarray(answer, dtype=float)
        )
        values = values if len(self.responses) > 1 else values.ravel()
        if len(values) != len(x) or np.isinf(values).any():
            allowed = f"{len(x)} finite numbers, with NaN for a run that fails"
            raise _checks.refusal("The problem's answer", allowed, answer)
        return values


def custom(
    function: Function,
    factors: Factors,
    active: Sequence[str],
    *,
    signs: str = "positive",
    sigma: float | Mapping[str, float] = 1.0,
    batch_sd: float = 0.0,
    batch_size: int = 10,
    noise: Noise | None = None,
    name: str = "custom",
    response: Responses | None = None,
    constraints: Constraints = (),
    setup_sd: float = 0.0,
    detection: Limits | Mapping[str, Limits] | None = None,
) -> Problem:
    """Your own problem.

    ``function`` takes a DataFrame of the ``active`` factors in natural units and returns the
    response without noise. ``noise(rng, n)`` replaces the standard normal errors, which are
    multiplied by ``sigma``. The best response is found by a numerical search.

    With several ``response``s, ``function`` returns a DataFrame or dict, ``sigma`` may be a dict by
    name, and LOSS is in desirability. ``batch_sd`` and ``setup_sd``, a shift that comes whenever a
    hard-to-change factor changes, are then multiples of each response's sigma.

    ``function`` returns NaN where runs fail. For a binary response it returns the probability, and
    for a count the mean. Their noise is binomial or Poisson, and a ``sigma`` that is given by name
    adds more, on the scale of the log odds or the log. ``detection`` is the least and the most that
    can be read, such as ``(0.05, None)``, or a dict of such pairs by name.
    """
    space = factor_space(factors)
    positions = space.positions(active, "active")
    if not positions:
        raise InputError("active names no factor. For pure noise, use problems.null.")
    responses = () if response is None else as_responses(response)
    names, scales = [r.name for r in responses], np.ones(max(len(responses), 1))
    sampled = {r.name: 0.0 for r in responses if r.kind != "number"}
    if any(isinstance(response.trials, str) for response in responses):
        raise InputError("A problem needs its trials as a number, not as the name of a column.")
    if isinstance(sigma, Mapping) or len(names) > 1 or sampled:
        by_name = (
            sampled | dict(sigma)
            if isinstance(sigma, Mapping)
            else dict.fromkeys(names, sigma) | sampled
        )
        scales = np.array(
            [_checks.number(f"sigma[{n!r}]", by_name.get(n), 0) for n in names or ["y"]]
        )
        sigma = 1.0
    surface = _NaturalSurface(function, space[positions], names)
    truth = TrueSurface(
        space, surface, tuple(positions), noise, responses, as_constraints(constraints), scales
    )
    truth = replace(truth, detection=_detection(detection, responses or as_responses("y")))
    return Problem(name, truth, signs, sigma, batch_sd, batch_size, setup_sd=setup_sd)


def _detection(
    given: Limits | Mapping[str, Limits] | None, responses: tuple[Response, ...]
) -> tuple[tuple[float, float], ...]:
    if given is None:
        return ()
    numbers = [response.name for response in responses if response.kind == "number"]
    pairs = given if isinstance(given, Mapping) else {responses[0].name: given}
    for name in pairs:
        _checks.choice("A response with limits of detection", name, numbers)
    return tuple(possible(Response(r.name, bounds=pairs.get(r.name))) for r in responses)
