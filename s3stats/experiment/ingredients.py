"""Few of many ingredients: the rule on settings, and choices of ingredients that keep to it."""

from dataclasses import dataclass

import numpy as np

from .._numeric import Floats, Ints, Mask

_PASSES, _SINGLY = 6, 2.0  # An ingredient's own count weighs this much for each of its partners.


@dataclass(frozen=True)
class Few:
    """At most ``most`` of the columns are above their ``low``."""

    source: object
    columns: list[int]
    most: int
    low: Floats
    high: Floats

    def shares(self, settings: Floats) -> Floats:
        """How far up its range each ingredient is."""
        return (settings[:, self.columns] - self.low) / (self.high - self.low)

    def present(self, settings: Floats) -> Mask:
        return settings[:, self.columns] > self.low + 1e-12 * np.abs(self.low)

    def holds(self, settings: Floats) -> Mask:
        return self.present(settings).sum(axis=1) <= self.most

    def admitted(self, settings: Floats, free: Mask, priority: Floats) -> Mask:
        """Those that may be in each run: any that cannot be taken out, and then by ``priority``."""
        stuck = np.where(self.present(settings), np.inf, -np.inf)
        return _leading(np.where(free[..., self.columns], priority, stuck), self.most)

    def drawn(self, n: int, rng: np.random.Generator) -> Mask:
        """Random choices of ingredients. Most are full, as most of the allowed runs are."""
        sizes = np.maximum(self.most + 1 - rng.geometric(0.7, (n, 1)), 1)
        return _leading(rng.random((n, len(self.columns))), sizes)

    def balanced(
        self, settings: Floats, made: Floats, free: Mask, rng: np.random.Generator
    ) -> Mask:
        """Full choices for these runs, in which all ingredients, and all pairs, are about equally
        frequent with those of the runs ``made``. Only ``free`` columns change.

        Each place in each run goes in turn to the ingredient that adds least to the sum of the
        squared counts.
        """
        chosen, earlier = self.present(settings) & ~free[self.columns], self.present(made)
        options, both = np.flatnonzero(free[self.columns]), np.vstack([earlier, chosen]) * 1.0
        pairs, weight = both.T @ both, _SINGLY * self.most

        def put(row: Mask, i: int, sign: int) -> None:
            row[i] = False
            pairs[i] += sign * row
            pairs[:, i] += sign * row
            pairs[i, i] += sign
            row[i] = sign > 0

        def fill(row: Mask) -> None:
            others = options[~row[options]]
            cost = weight * pairs[others, others] + pairs[row].sum(axis=0)[others]
            put(row, others[np.argmin(cost + rng.random(len(others)) / 2)], 1)

        for row in chosen:
            for _ in range(min(self.most - row.sum(), len(options))):
                fill(row)
        for _ in range(_PASSES):
            for row in chosen:
                for i in options[row[options]]:
                    put(row, i, -1)
                    fill(row)
        return chosen

    def swaps(self, setting: Floats, free: Mask) -> Floats:
        """The run with each absent ingredient in the place of each one that is present, at the
        same share of its range and at the top of it."""
        present, movable = self.present(setting[None])[0], free[self.columns]
        out, into = np.nonzero((present & movable)[:, None] & (~present & movable))
        shares = np.append(self.shares(setting[None])[0, out], np.ones(len(out)))
        out, into, columns = np.tile(out, 2), np.tile(into, 2), np.array(self.columns)
        runs, rows = np.tile(setting, (len(out), 1)), np.arange(len(out))
        runs[rows, columns[out]] = self.low[out]
        runs[rows, columns[into]] = self.low[into] + shares * (self.high - self.low)[into]
        return runs


def _leading(scores: Floats, count: int | Ints) -> Mask:
    return np.argsort(np.argsort(-scores, axis=1, kind="stable"), axis=1) < count
