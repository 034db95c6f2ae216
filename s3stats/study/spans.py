"""A coding that holds every run that was made, on the scale that the user asked for."""

from dataclasses import replace

import numpy as np

from .._numeric import Floats
from ..errors import InputError
from ..experiment.factors import Factor, kind_of
from ..experiment.space import FactorSpace

_ZERO_BELOW = 10  # Zero has no logarithm, so it counts as this many times less than any other dose.


def covering(factor: Factor, made: Floats) -> Factor:
    """A span over the factor's range and these settings."""
    kind = kind_of(factor)
    low, high = made.min(initial=kind.low), made.max(initial=kind.high)
    if kind.log and low < 0:
        raise InputError(
            f"{factor.name!r} cannot have a log scale, since a run was made at {low:g}. Keep the "
            "scale linear."
        )
    if kind.log and low == 0:
        low = made[made > 0].min(initial=kind.low) / _ZERO_BELOW
    return Factor(factor.name, float(low), float(high), unit=factor.unit, scale=factor.scale)


def on_own_scales(
    space: FactorSpace, before: FactorSpace, told: Floats, untold: Floats
) -> FactorSpace:
    """A factor that has changed to a log scale is coded on one, even if its range once held 0."""
    spans = list(space.spans)
    for j, (factor, span) in enumerate(zip(space, space.spans, strict=True)):
        if factor.scale == "log" and j < len(before) and factor != before.factors[j]:
            made = np.concatenate([told[:, j], np.maximum(untold[:, j], 0)])
            if span.scale != "log" or (made <= 0).any():
                spans[j] = covering(replace(factor, default=None), made)
    return space if spans == list(space.spans) else FactorSpace(space.factors, spans)
