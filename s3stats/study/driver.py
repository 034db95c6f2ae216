"""Running a study with the user's function, as ``fit`` does."""

import math
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks
from .._numeric import Floats
from ..errors import InputError, S3Error, StudyError, warn
from .ledger import Run, State, settings_of
from .storage import Storage

Function = Callable[[pd.DataFrame], ArrayLike | pd.DataFrame | Mapping[str, ArrayLike]]


def drive(storage: Storage, function: Function, study: object) -> None:
    """An exception stays the user's own, so that their handlers catch it, and gets ``study``."""
    try:
        while not (state := storage.with_round()).procedure.done:
            answer = function(state.space.frame(settings_of(state.waiting, state.space)))
            try:
                record_answer(storage, state.waiting, answer)
            except S3Error as error:
                vars(error).update(answer=answer)
                raise
    except BaseException as error:
        runs = storage.state.told_table().frame()
        vars(error).update(runs=runs, study=study)
        if hasattr(error, "add_note"):
            error.add_note(
                f"The {len(runs)} runs made so far are in this exception's .runs; "
                ".study.run(function) goes on from them."
            )
        raise


def record_answer(storage: Storage, waiting: list[Run], answer: object) -> None:
    values = as_outcomes(answer, len(waiting), storage.state.experiment.response_names)
    if np.isnan(values).all() and not any(run.told for run in storage.state.runs):
        raise InputError("The function returned no number for any run: all are missing.")
    told = {
        run.id: run.with_responses(row)
        for run, row in zip(waiting, values.tolist(), strict=True)
        if not any(map(math.isinf, row))
    }
    with storage.change() as state:
        before = state.copy()
        for run in told.values():
            if state.runs[run.id - 1].told:
                raise StudyError(f"Run {run.id} was told by another program meanwhile.")
            state.runs[run.id - 1] = run
        if told:
            state.add_step(before, "tell", f"the results of run {_checks.listing(told)}")
    infinite = [run.id for run in waiting if run.id not in told]
    if infinite:
        raise InputError(
            f"The response of run {_checks.listing(infinite)} is infinite. Return a finite "
            "number, or NaN to mark the run as failed."
        )
    failed = [run.id for run in told.values() if run.state is State.FAILED]
    if failed:
        warn(f"Run {_checks.listing(failed)} gave NaN. The analysis goes on without, as failed.")


def as_outcomes(answer: object, n: int, names: list[str]) -> Floats:
    """Runs by responses. Several are known by their names, and a lone one may be."""
    named = isinstance(answer, Mapping | pd.DataFrame)
    if len(names) == 1 and not (named and names[0] in answer):  # type: ignore[operator]
        return _as_numbers(answer, n)[:, None]
    if not isinstance(answer, Mapping | pd.DataFrame):
        allowed = f"a DataFrame or dict with {_checks.listing(names)}"
        raise _checks.refusal("The function's answer", allowed, answer)
    if missing := [name for name in names if name not in answer]:
        raise InputError(
            f"The function's answer has no {_checks.listing(missing)}. Give NaN for a response "
            "that was not measured."
        )
    return np.column_stack([_as_numbers(answer[name], n) for name in names])


def _as_numbers(answer: object, n: int) -> Floats:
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
