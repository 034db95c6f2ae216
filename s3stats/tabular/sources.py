"""The forms in which users give factors and tables."""

import os
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from .. import _checks
from .._files import FilePath
from ..experiment.factors import MAX_FACTORS, Factor, renamed
from ..experiment.kinds import Value
from ..experiment.space import FactorSpace
from .factor_table import read_factors

Factors: TypeAlias = (
    int
    | Sequence[str | Factor]
    | Mapping[str, Sequence[Value]]
    | pd.DataFrame
    | FilePath
    | FactorSpace
)


def factor_space(factors: Factors) -> FactorSpace:
    """From a count, names, Factors, a dict of ranges or levels, a DataFrame or a file."""
    if isinstance(factors, FactorSpace):
        return factors
    if isinstance(factors, str | os.PathLike | pd.DataFrame):
        return FactorSpace(read_factors(factors))
    if _checks.is_number(factors):
        p = _checks.count("The number of factors", factors, 1, MAX_FACTORS)
        factors = [f"x{j}" for j in range(1, p + 1)]
    if isinstance(factors, set | frozenset) or not isinstance(factors, Collection):
        allowed = "a count, a list of names or Factors, a dict of ranges, a DataFrame or a path"
        raise _checks.refusal("factors", allowed, factors)
    _checks.count("The number of factors", len(factors), 1, MAX_FACTORS)
    if isinstance(factors, Mapping):
        return FactorSpace(_from_entry(name, entry) for name, entry in factors.items())
    coded = Factor("x", -1, 1)
    return FactorSpace(f if isinstance(f, Factor) else renamed(coded, f) for f in factors)


def bare_names(factors: Factors) -> tuple[str, ...]:
    """The factors that are given without a range or levels."""
    if _checks.is_number(factors):
        return tuple(factor_space(factors).names)
    if isinstance(factors, str | os.PathLike | pd.DataFrame | Mapping | FactorSpace | int):
        return ()
    return tuple(str(name) for name in factors if isinstance(name, str))


def _from_entry(name: str, entry: Sequence) -> Factor:
    listed = isinstance(entry, Collection) and not isinstance(entry, str | set | dict)
    if listed and len(entry) >= 2 and all(isinstance(item, str | bool) for item in entry):
        return Factor(name, levels=entry)
    if not listed or len(entry) != 2:
        raise _checks.refusal(f"The range of {name!r}", "a pair (low, high), or labels", entry)
    return Factor(name, *entry)
