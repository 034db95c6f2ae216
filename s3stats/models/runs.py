"""Runs made elsewhere, as an experiment and its data."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numeric import Floats, Ints, stream
from ..experiment.constraints import Constraint, Inequality, Mixture, rules_of
from ..experiment.experiment import Experiment
from ..experiment.space import FactorSpace
from ..procedures.base import Data
from ..tabular.data import Dataset

_ROUNDING = 0.021  # How far the parts' sum may range, as a share of it, for their being rounded.


@dataclass(frozen=True)
class CollectedRuns:
    experiment: Experiment
    data: Data

    @classmethod
    def of(cls, experiment: Experiment, dataset: Dataset) -> "CollectedRuns":
        data = Data.of(dataset.x, dataset.outcomes.copy())
        for row, results in enumerate(dataset.results):
            for i, (result, response) in enumerate(zip(results, experiment.responses, strict=True)):
                observed = result.observed(response)
                data.outcomes[row, i], data.side[row, i], data.size[row, i] = observed
        return cls(experiment, replace(data, batch=dataset.block, setup=dataset.setup))

    @cached_property
    def order(self) -> Ints:
        """The factors by name."""
        names = self.experiment.space.names
        keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(12), name) for name in names]
        return np.array(sorted(range(len(names)), key=lambda j: (keys[j], names[j])))

    @cached_property
    def standard(self) -> "CollectedRuns":
        """The same whatever the order of the table's rows and columns.

        Rows are sorted and then shuffled, so that neighbours make fair folds.
        """
        data, space = replace(self.data, x=self.data.x[:, self.order]), self.experiment.space
        y = np.nan_to_num(data.outcomes)
        rows = np.lexsort(
            [
                *data.side.T,
                *data.size.T,
                *y.T,
                *np.abs(y - np.median(y, axis=0)).T,
                data.batch,
                *data.x.T,
            ]
        )
        data = data[stream(0).permutation(rows)]
        return CollectedRuns(replace(self.experiment, space=space[self.order]), data)


def seen_mixtures(
    space: FactorSpace, settings: Floats, stated: tuple[Constraint, ...]
) -> list[Mixture]:
    """Columns that add up to a constant, and that no stated equation covers."""
    rules = [rule for constraint in stated for rule in rules_of(constraint, space)]
    taken = {
        j for rule in rules if isinstance(rule, Inequality) and rule.equal for j in rule.columns
    }
    free = [
        j
        for j in range(len(space))
        if j not in {*taken, *space.categorical} and settings[:, j].min() >= 0 and space.low[j] >= 0
    ]
    centred, found = settings - settings.mean(axis=0), []
    for j in list(free) if len(settings) > len(free) else []:
        others = [k for k in free if k != j]
        if j not in free or not others:
            continue
        weights = np.linalg.lstsq(centred[:, others], centred[:, j], rcond=1e-9)[0]
        parts = sorted(
            [j, *(k for k, weight in zip(others, weights, strict=True) if abs(weight + 1) < 0.25)]
        )
        sums = settings[:, parts].sum(axis=1)
        if len(parts) > 1 and np.ptp(sums) <= min(
            _ROUNDING * sums.mean(), np.ptp(settings[:, parts], axis=0).min() / 10
        ):
            digits = 12 if np.ptp(sums) < 1e-9 * sums.mean() else 2
            total = float(f"{np.median(sums):.{digits}g}")
            total = (
                total
                if sums.min() - 1e-9 * total <= total <= sums.max() + np.ptp(sums) + 1e-9 * total
                else float(np.median(sums))
            )
            found.append(Mixture(sorted(space.named(parts)), total))
            free = [k for k in free if k not in parts]
    return sorted(found, key=str)
