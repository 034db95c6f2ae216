"""What the user's function returned for a round."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..errors import InputError


def as_responses(answer: Any, n: int) -> Floats:
    """One float for each run, with NaN for a missing one. Infinities are left to the caller."""
    if isinstance(answer, pd.DataFrame) and answer.shape[1] == 1:
        answer = answer.iloc[:, 0]
    if isinstance(answer, pd.Series) and not answer.index.equals(pd.RangeIndex(n)):
        reordered = len(answer) == n and set(answer.index) == set(range(n))
        answer = answer.sort_index() if reordered else answer
    if isinstance(answer, np.ma.MaskedArray):
        answer = np.ma.filled(answer.astype(float), np.nan)
    try:
        values = np.asarray(answer)
    except ValueError:
        values = np.array(None)
    if values.ndim == 0:
        raise _checks.refusal("The function's answer", f"{n} numbers, one for each run", answer)
    if values.shape not in ((n,), (n, 1)):
        raise InputError(
            f"The function must return {n} numbers, one for each run; it returned "
            f"{' × '.join(map(str, values.shape))}."
        )
    values = values.ravel()
    if values.dtype.kind in "fiu":
        return values.astype(float)
    for row, value in enumerate(values, 1):
        numeric = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if not numeric and value is not None and value is not pd.NA:
            raise _checks.refusal(f"The response in row {row}", "a number", value)
    return np.where(pd.isna(values), np.nan, values).astype(float)
