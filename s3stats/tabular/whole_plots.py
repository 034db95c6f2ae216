"""Which runs share a whole plot, given labels that may be used again."""

import numpy as np

from .. import _checks
from .._numeric import Floats, Ints, Mask
from ..experiment.space import FactorSpace
from .inference import groups
from .table import RawTable

_DRIFT = 0.5  # On the coded scale: how far a setting may wander without having been reset.


def whole_plots(
    table: RawTable, column: int, blocks: Ints, space: FactorSpace, settings: Floats
) -> Ints:
    """Numbered from 1. Labels that start afresh in each block are nested in the blocks."""
    labels, x = groups(table, column, "whole plot")[0], space.encode(settings)
    x[:, space.categorical] = settings[:, space.categorical]
    name, nested = table.names[column], _numbered(blocks, labels)
    reused = np.bincount(labels[np.unique(nested, return_index=True)[1]]) > 1
    if 3 * (nested.max() + 1) > 2 * len(x):  # Hardly two runs would share a plot.
        reused[:] = False
    if (_steady(x, nested) & ~_steady(x, labels)).any() and reused.any():
        labels = nested
    elif reused.mean() > 0.5:
        table.remarks.append(
            f"the labels under {name!r} come again in other blocks, and were taken for other "
            "whole plots there"
        )
        labels = nested

    advice = "if its labels start afresh each day or batch, name that column as the block"
    hard = np.array([factor.hard for factor in space])
    stretches = np.cumsum(np.diff(labels, prepend=-1) != 0)
    if (reset := hard & ~_steady(x, labels)).any():
        table.remarks.append(
            f"{_checks.listing(space.named(np.flatnonzero(reset)))} is hard to change, but changes "
            f"within one label under {name!r}, which was split there; {advice}"
        )
        labels = _numbered(labels, *(_levels(x[:, j]) for j in np.flatnonzero(reset)))
    elif 2 * stretches[-1] <= len(x) and _steady(x, stretches).any() > _steady(x, labels).any():
        table.remarks.append(f"no factor stays put within the labels under {name!r}; {advice}")
    return labels + 1


def _numbered(*keys: Ints) -> Ints:
    return np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()


def _steady(x: Floats, plots: Ints) -> Mask:
    """Whether each factor stays put within every plot."""
    spans = [np.ptp(x[plots == plot], axis=0) for plot in np.unique(plots)]
    return np.max(spans, axis=0) <= _DRIFT


def _levels(column: Floats) -> Ints:
    values, which = np.unique(column, return_inverse=True)
    return np.cumsum(np.diff(values, prepend=values[0]) > _DRIFT / 2, dtype=int)[which]
