"""Responses that look like slips of the hand. They are recorded, and asked about."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from .._checks import listing
from .._numeric import Floats, Mask
from ..experiment.responses import Response, possible
from ..tabular.measurements import Result
from .ledger import FARTHEST, Run, outcomes_of, settings_of
from .state import StudyState

_SHIFTS = (0.1, 0.01, 0.001, 10, 100, 1000, -1)  # A lost decimal mark, another unit, a lost sign.
_LEAST_OTHERS = 5
_SWAPPED = 8.0  # The log of how much likelier the values must be the other way round.
_LEAST_REPEATED, _WILD = 3, 6.0  # Other runs with repeats, and their standard deviations.
_FEW_EVENTS = 20  # Among zeros and ones, a count up to this is no slip.
_MEND = "If not, mend the sheet and tell it as a correction (correct=True, or --correct)."


def questions(state: StudyState, told: list[Run]) -> list[str]:
    """Slips that run through a sheet come first, and are not asked about again run by run."""
    responses, ids = state.experiment.responses, np.array([run.id for run in told], dtype=int)
    new, every = outcomes_of(told, state.experiment), outcomes_of(state.runs, state.experiment)
    new[:, [response.kind == "binary" for response in responses]] = np.nan  # Checked on entry.
    before = np.delete(every, ids - 1, axis=0)
    found, asked = [], np.isnan(new)
    for i, k, rows in _swaps(responses, new, before):
        asked[rows, i] = asked[rows, k] = True
        found.append(
            f"Are {responses[i].name} and {responses[k].name} the right way round in run "
            f"{listing(ids[rows], 20)}? Each has values like the other's. {_MEND}"
        )
    for i, response in enumerate(responses):
        for row, question in _wild_repeats(state, told, i):
            asked[row, i] = True
            found.append(question)
        rows = ~asked[:, i]
        if response.kind == "number" and (
            doubt := _far_together(new[rows, i], _known(before[:, i]))
        ):
            found.append(
                f"Is {response.name} in the right column and unit in run {listing(ids[rows], 20)}? "
                f"{doubt}. {_MEND}"
            )
            continue
        low, high = possible(response)
        for number, value in zip(ids[rows], new[rows, i], strict=True):
            doubt = "which is outside its bounds" if value < low or value > high else ""
            least = _FEW_EVENTS if response.kind == "count" else -np.inf
            if doubt := doubt or (value > least and _doubt(value, _known(every[:, i]))):
                found.append(
                    f"Is run {number} right? It has {response.name} = {value:g}, {doubt}. {_MEND}"
                )
    return found + _far_readings(state, told)


def _far_readings(state: StudyState, told: list[Run]) -> list[str]:
    """A measured factor may leave its range, but hardly by more than its width."""
    space, settings = state.space, settings_of(told, state.space)
    far = (np.abs(space.encode(settings)) > FARTHEST) & state.experiment.region.measured
    return [
        f"Is run {told[row].id} right? It has {space.names[j]} = {settings[row, j]:g}, where "
        f"{space.kinds[j]} is expected. {_MEND}"
        for row, j in np.argwhere(far)
    ]


def _wild_repeats(state: StudyState, told: list[Run], i: int) -> Iterator[tuple[int, str]]:
    """One value far from its run's others, judged by how closely repeats agree elsewhere."""
    response = state.experiment.responses[i]
    repeats = {
        run.id: values
        for run in state.runs
        if response.name in run.details and response.kind != "binary"
        if len(values := _exact(run.details[response.name])) > 1
    }
    for row, run in enumerate(told):
        if run.id in repeats:
            others = [own for number, own in repeats.items() if number != run.id]
            if (wild := _wild(repeats[run.id], others, response.kind == "count")) is not None:
                doubt = f"{wild:g} is far from the rest" if wild == wild else "they are far apart"
                yield (
                    row,
                    f"Are the repeats of run {run.id} right? It has {response.name} = "
                    f"{run.details[response.name]}, and {doubt}. {_MEND}",
                )


def _exact(result: Result) -> Floats:
    return np.array([m.value for m in result.measurements if not m.side])


def _wild(values: Floats, others: list[Floats], counts: bool) -> float | None:
    """The wild value, NaN where two disagree and either may be it, or else ``None``."""
    own, *rest = (np.sqrt(v) if counts else v for v in (values, *others))  # A root evens the noise.
    far = int(np.argmax(np.abs(own - np.median(own))))
    mates = np.delete(own, far)
    gap, level = abs(own[far] - mates.mean()), np.abs(mates).mean()
    if len(rest) >= _LEAST_REPEATED:
        spreads, levels = np.array([(v.std(ddof=1), np.abs(v).mean()) for v in rest]).T
        usual = max(np.quantile(spreads, 0.6), spreads.mean() / 2)
        usual *= max(level / (np.median(levels) or np.inf), 1)  # Noise may grow with the value.
        least = _WILD * (1 + 2 / len(rest)) * (usual or 0.05 * level)
    else:
        least = max(20 * np.ptp(mates), (0.3 if len(mates) > 1 else 0.8) * level)
    if gap <= max(least, 3 * np.ptp(mates), _WILD / 2 * counts):
        return None
    return float(values[far]) if len(mates) > 1 else np.nan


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
