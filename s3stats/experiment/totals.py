"""Runs already made whose mixture does not add up."""

from collections.abc import Sequence

import numpy as np

from .._numeric import Floats
from .constraints import Constraint, Mixture, rules_of
from .space import FactorSpace

WEIGHING_ERROR = 0.025  # As a share of the total. It also covers parts that were rounded.


def off_total(
    space: FactorSpace, constraints: Sequence[Constraint], settings: Floats
) -> dict[int, str]:
    """By row of ``settings``, what is wrong and how to mend it."""
    found = {}
    for mixture in (c for c in constraints if isinstance(c, Mixture)):
        parts = settings[:, rules_of(mixture, space)[0].columns]
        sums = parts.sum(axis=1)
        for row in np.flatnonzero(np.abs(sums / mixture.total - 1) > WEIGHING_ERROR).tolist():
            found[row] = (
                f"{' + '.join(mixture.components)} add up to {sums[row]:.6g}, not "
                f"{mixture.total:g}."
            )
            if sums[row] > 0:
                scaled = ", ".join(f"{part:.4g}" for part in parts[row] * mixture.total / sums[row])
                found[row] += f" If these amounts are right, give them as shares: {scaled}."
    return found
