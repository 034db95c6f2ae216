"""Where runs may be made, on the coded scale: all that the mathematics knows of the factors."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from .. import _checks
from .._numeric import Floats, Mask, stream, unseen
from ..errors import InputError
from .anchors import Anchors, clash, nearest_run
from .constraints import Constraint, Exclusion, Inequality, Mixture, rules_of, satisfied
from .curved import Curve
from .factors import descriptors_in
from .ingredients import Few
from .kinds import Range, Value
from .repair import UndecidedError, repair
from .space import FactorSpace

_ANCHORS_TRIED = 8


class Region:
    """The arrays have one entry a factor. ``default`` is always an allowed run."""

    rows: Floats | None = None  # Where runs must come from a list.

    def __init__(
        self,
        space: FactorSpace,
        constraints: Sequence[Constraint] = (),
        held: Mapping[str, Value] | None = None,
    ) -> None:
        self.space, kinds = space, space.kinds
        self.rules = [rule for constraint in constraints for rule in rules_of(constraint, space)]
        self.mixtures = [
            rule
            for rule in self.rules
            if isinstance(rule, Inequality) and isinstance(rule.source, Mixture)
        ]
        self._few = [rule for rule in self.rules if isinstance(rule, Few)]
        self._curved = [j for rule in self.rules if isinstance(rule, Curve) for j in rule.columns]
        self._ends = np.array([(kind.low, kind.high) for kind in kinds], float).T
        self._continuous = np.array([kind.spacing == 0 for kind in kinds])
        self.low, self.high = space.encode(self._ends)
        self.middle = space.encode(space.middle)
        self.direction = np.array([factor.direction or 0 for factor in space], dtype=float)
        self.hard = np.array([factor.hard for factor in space])
        self.levels = np.array([len(kind.labels) for kind in kinds])  # 0 for a number.
        self.many = self.levels > 2
        self.two_level = np.array([kind.middle is None for kind in kinds])  # So it has no square.
        spacing = np.array([kind.spacing or 0.0 for kind in kinds])
        step = np.minimum((2 * spacing / (space.high - space.low)).round(12), 2)
        self.step = np.where(self.two_level, 2.0, step)  # 0 where any setting is allowed.
        self.measured = np.array([factor.measured for factor in space])
        self.free = ~self.measured  # Plans have a measured factor at its default, or as it is held.

        self._default = space.default.copy()
        for name, value in (held or {}).items():
            j = space.positions(name, "hold")[0]
            self._default[j], self.free[j] = _held_setting(space, j, value), False
        self._check_mixtures()
        self._allow_default()
        self.default = space.encode(self._default)

    def __len__(self) -> int:
        return len(self.space)

    @cached_property
    def orientation(self) -> Floats:
        """The signs that turn each declared direction upwards, as the positive cone assumes."""
        return np.where(self.direction < 0, -1.0, 1.0)

    @cached_property
    def descriptors(self) -> list[Floats | None]:
        """By factor: coordinates of its levels, if they are described and more than two.

        Rows go by the levels' positions. Two levels are a mean squared distance of 2 apart.
        """
        tables = [
            descriptors_in(span) if many and factor.descriptors is not None else None
            for factor, span, many in zip(self.space, self.space.spans, self.many, strict=True)
        ]
        return [None if table is None else table.components for table in tables]

    @cached_property
    def box(self) -> bool:
        """Whether every corner from −1 to 1 is a run, and nothing lies outside them."""
        whole = (self.low == -1).all() and (self.high == 1).all()
        return bool(whole and self.free.all() and not self.rules and not self.many.any())

    @cached_property
    def regular(self) -> bool:
        """Whether it is a box in which ``step`` says all about the allowed settings."""
        return self.box and all(kind.spacing is not None for kind in self.space.kinds)

    @property
    def scattered(self) -> bool:
        """Whether the runs are separate cases, with no range along which to move between them.

        So are choices of a few ingredients in whole steps, just as a list of them would be.
        """
        if self._few and not (self._continuous & self.free).any():
            return True
        ranges = np.array([isinstance(kind, Range) for kind in self.space.kinds]) & self.free
        return self.rows is not None or bool(self.many.any() and not ranges.any())

    @property
    def moved_defaults(self) -> list[int]:
        """The factors whose default gave way to a constraint."""
        moved = (self._default != self.space.default) & self.free
        for rule in self._few:  # Nobody meant every ingredient to be at its midpoint.
            moved[rule.columns] &= (self.space.default != self.space.middle)[rule.columns]
        return np.flatnonzero(moved).tolist()

    @property
    def default_note(self) -> str:
        values = self.space.values(self._default)
        moves = (f"{self.space.names[j]} = {values[j]}" for j in self.moved_defaults)
        return (
            "The defaults break a constraint, so they moved to the nearest allowed setting: "
            f"{_checks.listing(moves, 20)}."
        )

    def options(self, j: int, most: int) -> Floats:
        """Coded settings of one factor: all that are listed, or ``most`` evenly spread."""
        settings = self.space.kinds[j].options(most)
        return self.space.encode(np.tile(settings[:, None], len(self)))[:, j]

    def linked(self, factors: Iterable[int]) -> list[int]:
        """The free ones among these factors and all that constraints tie to them."""
        found, size = set(factors), -1
        # An ingredient that is absent by default never has to make room for another.
        absent = self._default <= self._ends[0]
        ties = [
            (
                set(rule.columns),
                {j for j in rule.columns if not (isinstance(rule, Few) and absent[j])},
            )
            for rule in self.rules
        ]
        while len(found) > size:
            size = len(found)
            found.update(*[yielding for columns, yielding in ties if found & columns])
        return sorted(j for j in found if self.free[j])

    def along(self, x: Floats, j: int, values: Floats) -> Floats:
        """The run with one factor at each of these values, as far as its mixture has room.

        The mixture's other components keep their proportions above their lower bounds. Where one
        is full, the rest take up its share. The profiler's script does the same.
        """
        points = np.tile(x, (len(values), 1))
        points[:, j] = values
        for rule in (rule for rule in self.mixtures if j in rule.columns):
            others, settings = self._making_room(x, j, rule), self.space.natural(points)
            if not others:
                return np.tile(x, (len(values), 1))
            low, high = np.array(
                [(self.space.kinds[k].low, self.space.kinds[k].high) for k in others]
            ).T
            total = rule.limit - settings[:, sorted(set(rule.columns) - {j, *others})].sum(axis=1)
            rest, wanted = settings[:, others], total - settings[:, j]
            for rising in (False, True):
                room = high - rest if rising else rest - low
                space = room.sum(axis=1)
                space = np.where(space > 1e-7 * rule.limit, space, np.inf)
                each = (wanted - rest.sum(axis=1)) / space
                rest = np.clip(rest + each[:, None] * room, low, high)
            settings[:, others], settings[:, j] = rest, total - rest.sum(axis=1)
            points[:, rule.columns] = self.space.encode(settings)[:, rule.columns]
        return points

    def _making_room(self, x: Floats, j: int, mixture: Inequality) -> list[int]:
        """The other components, but for absent ones that would be one ingredient too many."""
        others = [k for k in mixture.columns if k != j]
        for rule in self._few:
            absent = [k for k in rule.columns if k != j and x[k] <= self.low[k]]
            spare = max(rule.most - len(rule.columns) + len(absent), 0)
            barred = [k for k in absent if k in others][spare:]
            others = [k for k in others if k not in barred]
        return others

    def swaps(self, x: Floats, movable: Iterable[int]) -> Floats:
        """Points near a run that no change of one factor reaches: one ingredient for another."""
        if not self._few:
            return np.empty((0, len(self)))
        setting, moving = self.space.decode(x), self._moving(movable)
        return self.space.encode(np.vstack([rule.swaps(setting, moving) for rule in self._few]))

    @cached_property
    def anchors(self) -> Floats:
        """Allowed runs, spread over the factors that constraints concern."""
        return self.space.encode(Anchors(self.space, self.rules, self.free, self._default).spread())

    def allows(self, x: Floats) -> Mask:
        """Whether each run keeps to the ranges, the levels, the held values and the constraints."""
        settings = self.space.decode(x)
        return self._within(x, settings) & self.satisfies(settings)

    def _within(self, x: Floats, settings: Floats) -> Mask:
        within = np.where(self.free, (self.low <= x) & (x <= self.high), x == self.default)
        for j in np.flatnonzero(self.many & self.free):
            within[:, j] = self.space.kinds[j].nearest(settings[:, j]) == settings[:, j]
        return (within | self.measured).all(axis=1)

    def untried(self, made: Floats) -> float:
        """How many more runs can be planned. Only a list, whose rows are run once, has an end."""
        return math.inf

    def every_run(self) -> Floats | None:
        """All allowed runs, where they are known and few enough to be compared one by one."""
        return None

    def satisfies(self, settings: Floats) -> Mask:
        """Whether each row of settings, in natural units, keeps to the constraints."""
        return satisfied(self.rules, settings)

    def scatter(self, rng: np.random.Generator, n: int, ends: Floats | float = 0.0) -> Floats:
        """Random points to be settled. Each number is at an end with the chance ``ends``."""
        place = rng.random((n, len(self)))
        place = np.where(rng.random(place.shape) < ends, place.round(), place)
        x = self.low + place * (self.high - self.low)
        for j in np.flatnonzero(self.many).tolist():
            x[:, j] = rng.choice(self.options(j, 2), n)
        for rule in self._few:
            x[:, rule.columns] = np.where(
                rule.drawn(n, rng), x[:, rule.columns], self.low[rule.columns]
            )
        if tied := self.linked(self._curved):  # Repair would put all that are outside on a limit.
            outside = ~self.satisfies(self.space.natural(np.where(self.free, x, self.default)))
            rows = np.flatnonzero(outside & (rng.random((n, len(self))) >= ends)[:, tied[0]])
            inside = rng.choice(self.anchors, len(rows), replace=len(rows) > len(self.anchors))
            x[rows[:, None], tied] = inside[:, tied]
        return x

    def near(
        self,
        x: Floats,
        rng: np.random.Generator,
        movable: Iterable[int] | None = None,
        dial: bool = True,
    ) -> tuple[Floats, Mask]:
        """A run near each point, and whether it is allowed. Only ``movable`` factors change.

        With ``dial``, settings are rounded so that a person can set them.
        """
        free, x = self._moving(movable), np.where(self.free, x, self.default)
        given = (
            (x == self.low) | (x == self.high) | (x == self.default) | (x == self.middle) | ~free
        )
        settings = self.space.natural(x)
        unrounded = self._continuous & (not dial)
        settings = np.where(unrounded & ~given, np.clip(settings, *self._ends), settings)
        for j in np.flatnonzero(~given.all(axis=0) & ~unrounded):
            kind, rows = self.space.kinds[j], ~given[:, j]
            settings[rows, j] = (kind.dialled if dial else kind.nearest)(settings[rows, j])
        if self.rules:
            settings = np.where(given, self.space.decode(np.where(given, x, self.low)), settings)
            repair(settings, self.rules, self.space.kinds, free, rng, dial)
            return np.where(free, self.space.encode(settings), x), self.satisfies(settings)
        return np.where(given, x, self.space.encode(settings)), np.ones(len(x), dtype=bool)

    def settle(
        self, x: Floats, rng: np.random.Generator, movable: Iterable[int] | None = None
    ) -> Floats:
        """An allowed run near each point. Factors not ``movable`` change only if they must."""
        free = self._moving(movable)
        x, allowed = self.near(x, rng, np.flatnonzero(free))
        if (self._curved or self._few) and not allowed.all():
            x[~allowed], allowed[~allowed] = self._from_anchors(x[~allowed], free, rng)
        for row in np.flatnonzero(~allowed):
            setting = self.space.decode(x[row])
            try:
                found = self._nearest(setting, free)
                found = self._nearest(setting, self.free) if found is None else found
            except UndecidedError:
                found = None
            x[row] = self.default if found is None else self.space.encode(found)
        return x

    def _from_anchors(self, x: Floats, free: Mask, rng: np.random.Generator) -> tuple[Floats, Mask]:
        """Each point with the settings of one of the anchors nearest to it."""
        tied = self.linked(j for rule in self.rules for j in rule.columns)
        anchors, changing = self.anchors, free & np.isin(np.arange(len(self)), tied)
        weights = np.where(free, 1, 100)[tied]
        nearness = (anchors[:, tied] * weights) @ x[:, tied].T
        nearness -= (anchors[:, tied] ** 2 @ weights / 2)[:, None]
        tries = np.where(changing, anchors[np.argsort(-nearness, axis=0)[:_ANCHORS_TRIED]], x)
        runs, allowed = self.near(tries.reshape(-1, len(self)), rng, np.flatnonzero(free))
        runs, allowed = runs.reshape(tries.shape), allowed.reshape(tries.shape[:2])
        return runs[allowed.argmax(axis=0), np.arange(len(x))], np.logical_or.reduce(allowed)

    def distinct(
        self, x: Floats, made: Floats, rng: np.random.Generator, movable: Sequence[int]
    ) -> Floats:
        """As ``settle``, but a run that was made, or that comes twice, gives way to another."""
        x = self.settle(x, rng, movable)
        for _ in range(10):  # With few possible runs, there may be no other.
            again = ~unseen(x, made)
            if not again.any():
                break
            others = np.where(self._moving(movable), self.scatter(rng, again.sum(), 0.5), x[again])
            x[again] = self.settle(others, rng, movable)
        return x

    def _moving(self, movable: Iterable[int] | None) -> Mask:
        if movable is None:
            return self.free
        moving = np.zeros(len(self), dtype=bool)
        moving[list(movable)] = True
        return moving & self.free

    def _nearest(self, setting: Floats, free: Mask) -> Floats | None:
        return nearest_run(self.space, self.rules, setting, free)

    def _check_mixtures(self) -> None:
        parts = [j for rule in self.mixtures for j in rule.columns]
        if twice := self.space.named(j for j in set(parts) if parts.count(j) > 1):
            raise InputError(f"{twice[0]!r} is in two mixtures. Write the second as an equation.")

    def _allow_default(self) -> None:
        if self.satisfies(self._default[None])[0]:
            return
        for rule in (r for r in self._few if not r.holds(self._default[None])[0]):
            mixed = {j for other in self.mixtures for j in other.columns}
            for j in (j for j in rule.columns if self.free[j] and j not in mixed):
                self._default[j] = self.space.kinds[j].low  # What does not matter is left out.
        # Projecting shares the move among the factors, which suits a mixture best.
        projected = self._default[None].copy()
        repair(projected, self.rules, self.space.kinds, self.free, stream(0))
        unbanned = not any(isinstance(rule, Exclusion) for rule in self.rules)
        projecting = unbanned and self.satisfies(projected)[0]
        found = projected[0] if projecting else self._nearest(self._default, self.free)
        if found is None:
            raise InputError(clash(self.space, self.rules, self._default, self.free))
        self._default = found


def _held_setting(space: FactorSpace, j: int, value: Value) -> float:
    kind, setting = space.kinds[j], space.kinds[j].settings([value])
    usable = np.isfinite(setting[0]) and np.isclose(kind.nearest(setting), setting, 1e-12, 0)[0]
    if space.factors[j].measured and not kind.labels:
        if not usable or (kind.log and setting[0] <= 0):
            wanted = "above 0" if kind.log else kind.expected
            raise _checks.refusal(f"The value of {space.names[j]!r}", wanted, value)
    elif not usable and setting[0] != space.default[j]:
        steps = f" in steps of {step:g}" if (step := space.factors[j].step) else ""
        raise _checks.refusal(f"The held value of {space.names[j]!r}", f"{kind}{steps}", value)
    return float(setting[0])
