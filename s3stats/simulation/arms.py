"""The competitors in a simulation: the two models, and the paper's comparison protocols."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints, standardize, stream
from .._public import Public
from ..designs.criteria import CRITERIA, Criterion
from ..designs.exchange import MAX_RUNS, exchange, random_signs
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.responses import Response
from ..procedures import rules
from ..procedures.base import Data
from ..procedures.published import S3Procedure
from ..procedures.specification import Specification
from ..procedures.stage2 import fit_surface, plan_surface
from ..results.noise import count_noise
from ..results.rounds import selected_cone_row
from ..screening import oneshot
from ..screening.lasso import lasso_cv
from .lab import Lab

ROUND_COUNTS = ("runs", "open", "candidates", "fixed", "eliminated")


@dataclass
class Shortlist:
    """The end of a screen, from which Stage 2 can be run at any size."""

    lab: Lab
    experiment: Experiment
    data: Data
    ranked: list[int]
    held: Floats  # Where the factors outside Stage 2 sit.
    blocked: bool
    _finished: dict[int, tuple[float, int]] = field(default_factory=dict)

    def finish(self, k: int, seed: int) -> tuple[float, int]:
        """The LOSS and the total runs, with the best k factors in Stage 2."""
        if k not in self._finished:
            data, setting, factors = self.data, self.held, self.ranked[:k]
            if factors:
                region = self.experiment.region
                lab = self.lab.again()
                lab.measure(data.x)  # Moves its noise and batches on to Stage 2.
                x = plan_surface(data, region, factors, self.held, stream(seed, 1))
                data += Data.of(x, lab.measure(x), data.round.max() + self.blocked)
                setting = fit_surface(data, region, self.experiment.sense, factors, self.held)[2]
            self._finished[k] = self.lab.loss(setting, self.experiment), len(data)
        return self._finished[k]


@dataclass(frozen=True)
class Outcome:
    selected: list[int]
    modelled: list[int]
    measures: dict[str, float]
    shortlist: Shortlist | None = None
    rounds: Ints | None = None  # By round: ``ROUND_COUNTS``, then the three noise counts.


class Arm(Protocol):
    def replicate(self, lab: Lab, seed: int, first: Outcome | None) -> Outcome: ...


@dataclass(frozen=True)
class ModelArm:
    specification: Specification

    def __repr__(self) -> str:
        return repr(self.specification.identity)

    def replicate(self, lab: Lab, seed: int, first: Outcome | None) -> Outcome:
        procedure = self.specification.begin(seed)
        while not procedure.done:
            runs = lab.observe(procedure.propose(), procedure.region)
            number, setups = procedure.next_round, procedure.next_setups(len(runs))
            procedure.advance(replace(runs, round=np.full(len(runs), number), setup=setups))
        conclusion, region, data = procedure.conclusion, procedure.region, procedure.data
        assert conclusion is not None
        setting = (region.default if conclusion.optimum is None else conclusion.optimum).copy()
        loss = lab.loss(setting, procedure.experiment)
        fails = lab.fails(setting) if lab.truth.may_fail else np.nan
        setting[conclusion.doubtful] = region.default[conclusion.doubtful]
        published = isinstance(procedure, S3Procedure)
        screened = data[data.round <= (len(procedure.rounds) if published else 1)]
        measures = {
            "loss": loss,
            "loss_selected": lab.loss(setting, procedure.experiment),
            "n_stage1": len(screened),
            "n_total": len(data),
            "rounds": len(procedure.rounds),
            "recipe_fails": fails,
        }
        if not isinstance(procedure, S3Procedure):
            return Outcome(conclusion.selected, conclusion.modelled, measures)

        cone = selected_cone_row(procedure)
        measures |= {name: cone.get(name, np.nan) for name in ("negative_pairs", "min_s")}
        inactive = np.ones(len(region), dtype=bool)
        inactive[lab.positions] = False
        sizes = [
            [r.runs, *(len(getattr(r, name)) for name in ROUND_COUNTS[1:])]
            for r in procedure.rounds
        ]
        counts = np.hstack([np.reshape(sizes, (-1, 5)), count_noise(procedure.rounds, inactive)])
        ranked, held = procedure.shortlist(), procedure.held_setting()
        done = {len(conclusion.modelled): (loss, len(data))}
        shortlist = Shortlist(lab, procedure.experiment, screened, ranked, held, True, done)
        return Outcome(conclusion.selected, conclusion.modelled, measures, shortlist, counts)


def _experiment(lab: Lab, first: Outcome | None) -> Experiment:
    """A protocol shares the first arm's region and goal."""
    if first and first.shortlist:
        return first.shortlist.experiment
    experiment = Experiment(
        lab.truth.space, lab.truth.responses or (Response("y"),), lab.truth.constraints
    )
    if beyond := experiment.beyond_the_paper:
        raise InputError(
            f"The paper's protocols do not provide for {' or '.join(beyond)}. Use BayesS3."
        )
    return experiment


def _matched_runs(first: Outcome | None, name: str) -> int:
    if first is None:
        raise InputError(f"{name} takes its run count from the first arm, so it cannot be first.")
    return int(first.measures["n_stage1"])


def _conclude(
    shortlist: Shortlist, most: int, match_size: bool, seed: int, first: Outcome | None
) -> Outcome:
    k, measures = min(len(shortlist.ranked), most), {}
    if match_size:
        if first is None or first.shortlist is None:
            raise InputError("match_size needs S3, OneShot or Halving as the first arm.")
        k = min(k, len(first.modelled))
        measures["loss_reference"] = first.shortlist.finish(k, seed)[0]
    loss, total = shortlist.finish(k, seed)
    measures |= {"loss": loss, "loss_selected": loss, "n_total": total}
    measures |= {"n_stage1": len(shortlist.data), "rounds": shortlist.data.round.max()}
    return Outcome(shortlist.ranked, shortlist.ranked[:k], measures, shortlist)


class OneShot(Public):
    """An arm for ``simulate``: one design, one analysis, then the same Stage 2 without blocks.

    Parameters
    ----------
    method : str
        As for ``screen``, but not ``"bayes"``.
    criterion : {"welch", "es2", "varsplus"}
    runs : int, optional
        By default, the first arm's Stage 1 runs in the same replication.
    match_size : bool
        Run Stage 2 of this arm and of the first on equally many factors. The first arm's LOSS at
        that size is ``loss_reference``, which ``paired`` then uses.
    budget : int, optional
        A fixed total. The share ``split`` of it screens, and the rest limits the selection.
    **options
        For the method.
    """

    def __init__(
        self,
        method: str = "lasso",
        criterion: str = "welch",
        runs: int | None = None,
        *,
        match_size: bool = False,
        budget: int | None = None,
        split: float = 0.5,
        **options: object,
    ) -> None:
        oneshot.check_options(method, options)
        self._method, self._criterion = method, _checks.choice("criterion", criterion, CRITERIA)
        self._match_size = _checks.flag("match_size", match_size)
        self._most = rules.MAX_SURFACE_FACTORS
        self._budgeted = budget is not None
        if budget is not None:
            if runs is not None:
                raise InputError("Give runs or budget, not both.")
            runs = round(_checks.fraction("split", split) * _checks.count("budget", budget))
            self._most = rules.surface_capacity(budget - runs)
            if not self._most:
                raise InputError(f"That split leaves {budget - runs} runs, too few for Stage 2.")
            options |= {"most": self._most} if method == "lasso" else {}
        self._runs = (
            None if runs is None else _checks.count("The screening runs", runs, 4, MAX_RUNS)
        )
        self._options = options

    def __repr__(self) -> str:
        return self.key

    @property
    def key(self) -> str:
        """Spelled out, because checkpoints and the seeds of ``reproduce`` follow from it."""
        return (
            f"OneShot(method={self._method!r}, criterion={self._criterion!r}, "
            f"match_size={self._match_size}, most={self._most}, budgeted={self._budgeted}, "
            f"runs={self._runs}, options={self._options})"
        )

    def replicate(self, lab: Lab, seed: int, first: Outcome | None) -> Outcome:
        experiment, rng = _experiment(lab, first), stream(seed, 0)
        region = experiment.region
        n = self._runs or max(_matched_runs(first, "OneShot without runs"), 4)
        x = exchange(random_signs(rng, n, len(region)), Criterion(self._criterion))
        x = rng.permutation(x) * region.orientation
        data = Data.of(x, lab.measure(x), 1)
        ranked = oneshot.select(self._method, x, data.y, x[:, :0], rng, **self._options).ranked
        ranked = ranked[: self._most] if self._budgeted else ranked
        shortlist = Shortlist(lab, experiment, data, ranked, region.default, False)
        return _conclude(shortlist, self._most, self._match_size, seed, first)


@dataclass(frozen=True)
class Halving(Public):
    """An arm for ``simulate``: naive sequential halving, on the first arm's Stage 1 runs.

    Each round makes ``c`` random runs a candidate and keeps the better half by LassoCV, down to
    ``target`` factors. ``match_size`` is as for ``OneShot``.
    """

    c: float = 0.5
    target: int = 5
    match_size: bool = False

    def __post_init__(self) -> None:
        _checks.fraction("c", self.c)
        object.__setattr__(self, "target", _checks.count("target", self.target))

    def replicate(self, lab: Lab, seed: int, first: Outcome | None) -> Outcome:
        experiment, rng = _experiment(lab, first), stream(seed, 0)
        region = experiment.region
        runs, candidates = _matched_runs(first, "Halving"), np.arange(len(region))
        data, t = Data.of(np.empty((0, len(region))), np.empty(0)), 0
        while runs - len(data) >= 2 and (t == 0 or len(candidates) > self.target):
            n, t = min(rules.allocation(self.c, len(candidates)), runs - len(data)), t + 1
            x = np.tile(region.default, (n, 1))
            x[:, candidates] = random_signs(rng, n, len(candidates))
            data += Data.of(x, lab.measure(x), t)
            candidates = rng.permutation(candidates)  # So that ties favour no position.
            features = np.hstack([data.x[:, candidates], data.blocks])
            scores = np.abs(lasso_cv(features, standardize(data.y)[0])[: len(candidates)])
            best = np.argsort(-scores, kind="stable")[: max(self.target, len(candidates) // 2)]
            candidates = candidates[best]
        shortlist = Shortlist(lab, experiment, data, candidates.tolist(), region.default, True)
        return _conclude(shortlist, rules.MAX_SURFACE_FACTORS, self.match_size, seed, first)
