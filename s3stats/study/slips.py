"""Responses that look like slips of the hand. They are recorded, and asked about."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .._checks import listing
from .._numeric import Floats, Mask
from ..experiment.responses import Response, possible
from .ledger import Run, outcomes_of
from .state import StudyState

_SHIFTS = (0.1, 0.01, 0.001, 10, 100, 1000, -1)  # A lost decimal mark, another unit, a lost sign.
_LEAST_OTHERS = 5
_SWAPPED = 8.0  # The log of how much likelier the values must be the other way round.
_MEND = "If not, mend the sheet and tell it as a correction (correct=True, or --correct)."


def questions(state: StudyState, told: list[Run]) -> list[str]:
    """Slips that run through a sheet come first, and are not asked about again run by run."""
    responses, ids = state.experiment.responses, np.array([run.id for run in told], dtype=int)
    new, every = outcomes_of(told, state.experiment), outcomes_of(state.runs, state.experiment)
    before = np.delete(every, ids - 1, axis=0)
    found, asked = [], np.isnan(new)
    for i, k, rows in _swaps(responses, new, before):
        asked[rows, i] = asked[rows, k] = True
        found.append(
            f"Are {responses[i].name} and {responses[k].name} the right way round in run "
            f"{listing(ids[rows], 20)}? Each has values like the other's. {_MEND}"
        )
    for i, response in enumerate(responses):
        rows = ~asked[:, i]
        if doubt := _far_together(new[rows, i], _known(before[:, i])):
            found.append(
                f"Is {response.name} in the right column and unit in run {listing(ids[rows], 20)}? "
                f"{doubt}. {_MEND}"
            )
            continue
        low, high = possible(response)
        for number, value in zip(ids[rows], new[rows, i], strict=True):
            doubt = "which is outside its bounds" if value < low or value > high else ""
            if doubt := doubt or _doubt(value, _known(every[:, i])):
                found.append(
                    f"Is run {number} right? It has {response.name} = {value:g}, {doubt}. {_MEND}"
                )
    return found


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def _swaps(
    responses: tuple[Response, ...], new: Floats, before: Floats
) -> Iterator[tuple[int, int, Mask]]:
    """Both must fit the other's column better: one that has only improved is no sign."""
    usual = {i: u for i, r in enumerate(responses) if (u := _usual(r, _known(before[:, i])))}
    for i, k in combinations(usual, 2):
        gains = np.array(
            [
                _log_density(new[:, a], *usual[b]) - _log_density(new[:, a], *usual[a])
                for a, b in ((i, k), (k, i))
            ]
        )
        both = ~np.isnan(gains).any(axis=0)
        gains = np.where(both, gains, 0)
        total = gains.sum(axis=0)
        rows = (total > _SWAPPED) & (gains > 1).all(axis=0)
        throughout = np.sum(total > 0) >= 0.8 * both.sum() and gains.sum(axis=1).min() > 1
        if throughout and total.sum() > _SWAPPED and np.median(total[both]) > 1:
            rows = total > 0
        if rows.any():
            yield i, k, rows


def _usual(response: Response, values: Floats) -> tuple[float, float] | None:
    """A centre and a spread, from the other runs or else from the goal."""
    if len(values) >= _LEAST_OTHERS and np.ptp(values):
        return float(values.mean()), float(values.std(ddof=1))
    if response.low is not None and response.high is not None:
        return (response.low + response.high) / 2, (response.high - response.low) / 2
    return None


def _log_density(values: Floats, centre: float, spread: float) -> Floats:
    """Student's, with 4 degrees of freedom."""
    return -5 * np.log(np.hypot(1, (values - centre) / spread / 2)) - np.log(spread)


def _far_together(new: Floats, others: Floats) -> str:
    if len(new) < 3 or len(others) < _LEAST_OTHERS or not np.ptp(others):
        return ""
    low, high = others.min(), others.max()
    gap = max(low - new.max(), new.min() - high) / np.ptp(others)
    sizes = np.median(np.abs(new)), np.median(np.abs(others))
    other_size = max(sizes) > 30 * min(sizes) or (gap > 6 and max(sizes) > 8 * min(sizes))
    if gap <= 0 or not other_size:
        return ""
    return (
        f"It lies between {new.min():g} and {new.max():g} there, and between {low:g} and {high:g} "
        "in the others"
    )


def _doubt(value: float, values: Floats) -> str:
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
