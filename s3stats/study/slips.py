"""Responses that look like slips of the hand. They are recorded, and asked about."""

import numpy as np

from .._numeric import Floats
from ..experiment.responses import possible
from .ledger import Run, outcomes_of
from .state import StudyState

_SHIFTS = (0.1, 0.01, 0.001, 10, 100, 1000, -1)  # A lost decimal mark, another unit, a lost sign.
_LEAST_OTHERS = 5


def questions(state: StudyState, told: list[Run]) -> list[str]:
    found, columns = [], outcomes_of(state.runs, state.experiment).T
    for i, (response, column) in enumerate(zip(state.experiment.responses, columns, strict=True)):
        low, high = possible(response)
        for run in told:
            value = run.responses[i]
            doubt = "which is outside its bounds" if value < low or value > high else ""
            if doubt := doubt or _doubt(value, column[~np.isnan(column)]):
                found.append(
                    f"Is run {run.id} right? It has {response.name} = {value:g}, {doubt}. If not, "
                    "mend the sheet and tell it as a correction (correct=True, or --correct)."
                )
    return found


def _doubt(value: float, values: Floats) -> str:
    if np.isnan(value):
        return ""
    # A few slips of one kind must not vouch for each other.
    alike = np.abs(values - value) <= np.abs(values - np.median(values))
    others = values[~alike]
    if len(others) < _LEAST_OTHERS or alike.sum() > max(1, len(values) // 8) or not np.ptp(others):
        return ""
    low, high, spread = others.min(), others.max(), np.ptp(others)
    gap = max(low - value, value - high) / spread
    shifted = any(low - spread / 4 <= value * shift <= high + spread / 4 for shift in _SHIFTS)
    return (
        f"while the others lie between {low:g} and {high:g}" if gap > (2 if shifted else 6) else ""
    )
