"""What the user's function returns, as results. Anything but plain numbers is read as a sheet."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from .. import _checks
from .._numeric import Floats
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..tabular.cells import FAILED
from ..tabular.header import Header
from ..tabular.measurements import Result
from ..tabular.numbers import readings
from ..tabular.results import ResultReader, locate_results
from ..tabular.table import RawTable
from .ledger import Run

_ANSWER = "The function's answer"


def as_outcomes(answer: object, n: int, names: list[str]) -> Floats:
    """Runs by responses, for an answer that must be numbers."""
    return np.column_stack([_as_numbers(cells) for cells in _columns(answer, n, names).values()])


def answered(
    runs: list[Run], answer: object, experiment: Experiment, before: list[Run]
) -> list[Run]:
    """The runs with their results. Infinities are left to the caller."""
    responses, names = experiment.responses, experiment.response_names
    columns = _columns(answer, len(runs), names)
    measured = [factor.name for factor in experiment.space if factor.measured]
    if further := [*experiment.trial_columns, *measured]:
        columns |= _further(answer, len(runs), [*names, *further], further)
    plain = all(r.kind == "number" and _only_numbers(columns[r.name]) for r in responses)
    if plain:
        values = np.column_stack([_as_numbers(columns[name]) for name in names])
        partly = np.isnan(values).any(axis=1) & ~np.isnan(values).all(axis=1)
        if not measured and not partly.any():
            return [run.with_responses(y) for run, y in zip(runs, values.tolist(), strict=True)]

    rows = [list(map(_cell, cells)) for cells in zip(*columns.values(), strict=True)]
    table = RawTable(_ANSWER, Header(list(columns)), rows, list(range(1, len(runs) + 1)), "", ".")
    located, places = locate_results(table, responses, measured)
    reader = ResultReader(table, located)
    failing = {name for run in before for name, r in run.details.items() if r.word == FAILED}
    by_response = [
        _with_failures([reader.result([row], i) for row in range(len(runs))], name in failing)
        for i, name in zip(located, names, strict=True)
    ]
    told = [
        run.with_results(names, results)
        for run, results in zip(runs, zip(*by_response, strict=True), strict=True)
    ]
    table.say_remarks()
    return [_as_read(run, table, row, places, experiment) for row, run in enumerate(told)]


def _with_failures(results: list[Result], failed_before: bool) -> list[Result]:
    """NaN is a failure. But a whole round of it, in a response that has never failed, means that
    the response was not measured."""
    if not failed_before and not any(result.measurements for result in results):
        return results
    return [Result((), FAILED) if result.blank else result for result in results]


def _as_read(
    run: Run, table: RawTable, row: int, places: dict[str, int], experiment: Experiment
) -> Run:
    settings, unread = run.settings.copy(), []
    for j in np.flatnonzero(experiment.region.measured):
        factor = experiment.space.spans[j]
        if run.has_values or not table.is_missing(row, places[factor.name]):
            settings[j] = table.reading(row, places[factor.name], factor)
        elif factor.name in run.unread:
            unread.append(factor.name)
    return replace(run, settings=settings, unread=tuple(unread))


def _cell(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    return None if pd.isna(value) is True else value


def _columns(answer: object, n: int, names: list[str]) -> dict[str, np.ndarray]:
    """Several responses are known by their names, and a lone one may be."""
    named = isinstance(answer, Mapping | pd.DataFrame)
    if len(names) == 1 and not (named and names[0] in answer):  # type: ignore[operator]
        return {names[0]: _one_for_each(answer, n)}
    if not isinstance(answer, Mapping | pd.DataFrame):
        raise _checks.refusal(_ANSWER, f"a DataFrame or dict with {_checks.listing(names)}", answer)
    if missing := [name for name in names if name not in answer]:
        raise InputError(
            f"{_ANSWER} has no {_checks.listing(missing)}. Give NaN for a response that was not "
            "measured."
        )
    return {name: _one_for_each(answer[name], n) for name in names}


def _further(answer: object, n: int, every: list[str], names: list[str]) -> dict[str, np.ndarray]:
    """Trials and measured factors. One value stands for all the runs of the round."""
    if not isinstance(answer, Mapping | pd.DataFrame) or any(name not in answer for name in names):
        raise InputError(
            f"{_ANSWER} must be a DataFrame or dict with {_checks.listing(every, 20)}, since "
            f"{_checks.listing(names)} is known only once a run is made."
        )
    given = {name: answer[name] for name in names}
    return {k: _one_for_each([v] * n if np.isscalar(v) else v, n) for k, v in given.items()}


def _one_for_each(answer: object, n: int) -> np.ndarray:
    if isinstance(answer, pd.DataFrame) and answer.shape[1] == 1:
        answer = answer.iloc[:, 0]
    if isinstance(answer, pd.Series) and not answer.index.equals(pd.RangeIndex(n)):
        reordered = len(answer) == n and set(answer.index) == set(range(n))
        answer = answer.sort_index() if reordered else answer
    if isinstance(answer, np.ma.MaskedArray):
        answer = np.ma.filled(answer.astype(float), np.nan)
    if isinstance(answer, list | tuple) and not all(map(_checks.is_number, answer)):
        answer = pd.Series([_unwrapped(item) for item in answer], dtype=object)  # Words, repeats.
    values = np.asarray(answer)
    if values.ndim == 0:
        raise _checks.refusal(_ANSWER, f"{n} numbers, one for each run", answer)
    if values.shape not in ((n,), (n, 1)):
        raise InputError(
            f"The function must return {n} numbers, one for each run; it returned "
            f"{' × '.join(map(str, values.shape))}."
        )
    return values.ravel()


def _unwrapped(item: object) -> object:
    if isinstance(item, np.ndarray):
        item = item.tolist()
    return item[0] if isinstance(item, list | tuple) and len(item) == 1 else item


def _only_numbers(cells: np.ndarray) -> bool:
    """Or what is refused as it stands, such as a number that came as text."""
    if cells.dtype.kind in "fiub":
        return True
    words = (isinstance(cell, str) and not readings(cell) for cell in cells)
    return not any(words) and not any(isinstance(c, list | tuple | np.ndarray) for c in cells)


def _as_numbers(cells: np.ndarray) -> Floats:
    """With NaN for a missing one."""
    if cells.dtype.kind in "fiu":
        return cells.astype(float)
    for row, value in enumerate(cells, 1):
        numeric = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
        if not numeric and value is not None and value is not pd.NA:
            raise _checks.refusal(f"The response in row {row}", "a number", value)
    return np.where(pd.isna(cells), np.nan, cells).astype(float)
