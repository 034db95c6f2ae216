"""Moving settings until they satisfy the rules: many at once roughly, or one exactly."""

from collections.abc import Sequence

import numpy as np

from .._numeric import Floats, Mask
from .._solver import INFEASIBLE, solve
from ..errors import InputError
from . import newton
from .constraints import Exclusion, Inequality, Rule, satisfied
from .curved import Curve
from .ingredients import Few
from .kinds import Kind

_PROJECTIONS, _REDRAWS, _NUDGES, _CHOICES = 30, 12, 3, 5
_MOST_NODES = 20_000


class UndecidedError(InputError):
    """The search for an allowed run reached its limit, so there may be one all the same."""


def repair(
    settings: Floats,
    rules: Sequence[Rule],
    kinds: Sequence[Kind],
    free: Mask,
    rng: np.random.Generator,
    dial: bool = True,
) -> None:
    """Change ``free`` columns in place. Most rows come out allowed; the caller checks which."""
    for _ in range(_REDRAWS):
        if not sum(
            _redraw(settings, r, kinds, free, rng) for r in rules if isinstance(r, Exclusion)
        ):
            break
    smooth = [rule for rule in rules if isinstance(rule, Inequality | Curve)]
    limits = [rule for rule in rules if isinstance(rule, Few)]
    start, rows = settings.copy(), np.arange(len(settings))
    for attempt in range(_CHOICES if limits and smooth else 1):
        tried, moving = start[rows], np.tile(free, (len(rows), 1))
        for rule in limits:
            _leave_out(tried, rule, moving, attempt, rng)
        _onto(tried, smooth, kinds, moving, rng, dial)
        settings[rows] = tried
        rows = rows[~satisfied([*smooth, *limits], tried)] if limits else rows[:0]
        if len(rows) <= len(settings) // 50:  # Among many, a few are not worth another attempt.
            break


def _leave_out(
    settings: Floats, rule: Few, free: Mask, attempt: int, rng: np.random.Generator
) -> None:
    """The largest amounts stay, and the other ingredients are no longer ``free``.

    If the other rules could not be met so, later attempts add ingredients and then swap them.
    """
    luck = rng.random((len(settings), len(rule.columns))) * max(attempt - 1, 1e-9)
    staying = rule.admitted(settings, free, rule.shares(settings) + luck)
    if not attempt:
        staying &= rule.present(settings)
    gone = ~staying & free[:, rule.columns]
    settings[:, rule.columns] = np.where(gone, rule.low, settings[:, rule.columns])
    free[:, rule.columns] &= staying


def _onto(
    settings: Floats,
    rules: Sequence[Inequality | Curve],
    kinds: Sequence[Kind],
    free: Mask,
    rng: np.random.Generator,
    dial: bool,
) -> None:
    """Project, round, and make up for the rounding. ``free`` has a row for each run."""
    curves = [rule for rule in rules if isinstance(rule, Curve)]
    linear = [rule for rule in rules if isinstance(rule, Inequality)]
    if curves:
        newton.project(settings, rules, kinds, free, rng, strictly=not dial)
        hopeful = satisfied(rules, settings)
    for _ in range(0 if curves else _PROJECTIONS):
        if not sum(_project(settings, rule, kinds, free) for rule in linear):
            break
    for j in {j for rule in rules for j in rule.columns if free[:, j].any()}:
        rounded = (kinds[j].dialled if dial else kinds[j].nearest)(settings[:, j])
        settings[:, j] = np.where(free[:, j], rounded, settings[:, j])
    for _ in range(_NUDGES):
        for curve in curves:
            newton.nudge(settings, curve, kinds, free, rng)
        for rule in sorted(linear, key=lambda rule: rule.equal):
            _nudge(settings, rule, kinds, free, rng)
        if curves and satisfied(rules, settings)[hopeful].all():
            return
    if curves:  # What no rounded setting can meet, such as two equations, needs every digit.
        unrounded = free & np.array([kind.spacing == 0 for kind in kinds])
        unrounded[satisfied(rules, settings) | ~hopeful] = False
        newton.project(settings, rules, kinds, unrounded, rng, strictly=True)


def _redraw(
    settings: Floats, rule: Exclusion, kinds: Sequence[Kind], free: Mask, rng: np.random.Generator
) -> int:
    rows, columns = np.flatnonzero(~rule.holds(settings)), [j for j in rule.columns if free[j]]
    if not columns:
        return 0
    chosen = rng.choice(columns, len(rows))
    for j in np.unique(chosen):
        settings[rows[chosen == j], j] = rng.choice(kinds[j].grid, np.sum(chosen == j))
    return len(rows)


def _project(settings: Floats, rule: Inequality, kinds: Sequence[Kind], free: Mask) -> int:
    """The shortest move onto the rule's plane, among the factors that have room for it."""
    excess = rule.excess(settings)
    rows = np.flatnonzero(excess)
    low, high = np.array([(kinds[j].low, kinds[j].high) for j in rule.columns]).T
    part, falling = settings[rows[:, None], rule.columns], excess[rows, None] * rule.weights > 0
    pull = np.where(falling, part > low, part < high) * free[rows[:, None], rule.columns]
    pull = pull * rule.weights * (high - low) ** 2
    reach = pull @ rule.weights
    moved = np.clip(
        part - pull * (excess[rows] / np.where(reach, reach, np.inf))[:, None], low, high
    )
    settings[rows[:, None], rule.columns] = np.where(pull, moved, part)
    return int(np.count_nonzero(reach))


def _nudge(
    settings: Floats, rule: Inequality, kinds: Sequence[Kind], free: Mask, rng: np.random.Generator
) -> None:
    """Make up for rounding with one factor after another, those inside their ranges first."""
    order, excess = rng.permutation(len(rule.columns)).tolist(), rule.excess(settings)
    for inside_only, i in [(first, i) for first in (True, False) for i in order]:
        j, kind = rule.columns[i], kinds[rule.columns[i]]
        if not excess.any():
            return
        inside = (settings[:, j] > kind.low) & (settings[:, j] < kind.high)
        rows = np.flatnonzero((excess != 0) & (inside | (not inside_only)) & free[:, j])
        if not len(rows):
            continue
        wanted = settings[rows, j] - excess[rows] / rule.weights[i]
        if rule.equal:
            settings[rows, j] = kind.nearest(wanted)
        else:
            grid, margin = kind.grid, rule.slack / rule.weights[i] / 2
            place = np.searchsorted(grid, wanted + margin) - (rule.weights[i] > 0)
            settings[rows, j] = grid[np.clip(place, 0, len(grid) - 1)]
        excess[rows] = rule.excess(settings[rows])


def nearest_allowed(
    setting: Floats, rules: Sequence[Rule], kinds: Sequence[Kind], free: Mask
) -> Floats | None:
    """By integer programming, with distances in shares of each range. ``None`` if there is none.

    Each factor's setting is ``origin + values · variables``: one variable that is continuous or
    counts steps, or a 0/1 variable for each listed setting. An ingredient has one more, for
    whether it is present. Curved rules are left out.
    """
    from scipy.optimize import Bounds, LinearConstraint

    straight = [rule for rule in rules if not isinstance(rule, Curve)]
    if not (columns := sorted({j for rule in straight for j in rule.columns})):
        return setting.copy()
    listed = {j for rule in rules if isinstance(rule, Exclusion) for j in rule.columns}
    axes = {j: _Axis(kinds[j], setting[j], bool(free[j]), j in listed) for j in columns}
    ends = np.cumsum([0, *(len(axis.values) for axis in axes.values())])
    slots = {j: slice(ends[i], ends[i + 1]) for i, j in enumerate(columns)}
    counted = sorted({j for rule in rules if isinstance(rule, Few) for j in rule.columns})
    present = {j: place for place, j in enumerate(counted, ends[-1] + len(columns))}
    size, rows = ends[-1] + len(columns) + len(counted), []

    def require(entries: Sequence[tuple], low: float, high: float) -> None:
        row = np.zeros(size)
        for place, weights in entries:
            row[place] = weights
        rows.append(LinearConstraint(row, low, high))

    cost, upper, whole = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    for distance, (j, axis) in enumerate(axes.items(), ends[-1]):
        upper[slots[j]] = axis.most
        whole[slots[j]] = axis.whole
        width = kinds[j].high - kinds[j].low
        if axis.choice:
            gaps = np.abs(axis.values - setting[j]) / width
            cost[slots[j]] = gaps > 0 if kinds[j].labels else gaps
            require([(slots[j], 1.0)], 1, 1)
            continue
        cost[distance], target = 1, (setting[j] - axis.origin) / width
        require([(slots[j], axis.values / width), (distance, 1)], target, np.inf)
        require([(slots[j], axis.values / width), (distance, -1)], -np.inf, target)
    for j, place in present.items():
        upper[place], whole[place], width = 1, 1, kinds[j].high - kinds[j].low
        above = (axes[j].values - (kinds[j].low - axes[j].origin)) / width
        require([(slots[j], above > 0 if axes[j].choice else above), (place, -1)], -np.inf, 0)
    for rule in straight:
        if isinstance(rule, Few):
            require([(present[j], 1) for j in rule.columns], 0, rule.most)
            continue
        if isinstance(rule, Exclusion):
            pairs = zip(rule.columns, rule.banned, strict=True)
            hits = [
                (slots[j], np.isclose(axes[j].values[:, None], at, 1e-9, 0).any(1) * 1.0)
                for j, at in pairs
            ]
            require(hits, -np.inf, len(hits) - 1)
            continue
        weights = dict(zip(rule.columns, rule.weights / (rule.slack * 1e6), strict=True))
        limit = rule.limit / (rule.slack * 1e6) - sum(
            w * axes[j].origin for j, w in weights.items()
        )
        sums = [(slots[j], w * axes[j].values) for j, w in weights.items()]
        require(sums, limit if rule.equal else -np.inf, limit)

    problem = {"integrality": whole, "bounds": Bounds(0, upper), "constraints": rows}
    found = solve(cost, {"node_limit": _MOST_NODES}, **problem)
    if found.status == INFEASIBLE:
        return None
    if found.x is None:
        texts = " and ".join(dict.fromkeys(repr(str(rule.source)) for rule in rules))
        raise UndecidedError(
            f"The search for a run that satisfies {texts} reached its limit, though there may be "
            "one. Give the factors defaults that satisfy them, or finer steps."
        )
    nearest, variables = setting.copy(), np.where(whole, found.x.round(), found.x)
    for j in (j for j in columns if free[j]):
        nearest[j] = kinds[j].nearest(
            np.array(axes[j].origin + axes[j].values @ variables[slots[j]])
        )
        if j in present and not variables[present[j]]:
            nearest[j] = kinds[j].low
    return nearest


class _Axis:
    """One factor's variables."""

    def __init__(self, kind: Kind, setting: float, free: bool, listed: bool) -> None:
        step, width = kind.spacing, kind.high - kind.low
        self.choice = not free or listed or step is None or (step > 0 and width / step <= 50)
        self.whole, self.origin, self.most = self.choice or bool(step), 0.0, 1.0
        if self.choice:
            self.values = kind.grid if free else np.array([setting])
        else:
            self.origin, self.values = kind.low, np.array([step or width])
            self.most = np.floor(width / self.values[0] + 1e-9)
