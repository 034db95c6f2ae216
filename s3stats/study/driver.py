"""Running a study with the user's function, as ``fit`` does."""

import math
from collections.abc import Callable, Mapping

import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks
from ..errors import InputError, S3Error, StudyError, warn
from ..procedures.specification import S3Specification
from .answers import answered
from .ledger import Run, has_failed
from .sheet_results import NO_LIMITS
from .storage import Storage

Function = Callable[[pd.DataFrame], ArrayLike | pd.DataFrame | Mapping[str, ArrayLike]]


def drive(storage: Storage, function: Function, study: object) -> None:
    """An exception stays the user's own, so that their handlers catch it, and gets ``study``."""
    try:
        while not (state := storage.with_round()).procedure.done:
            answer = function(state.waiting_table().settings_frame())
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
    experiment = storage.state.experiment
    runs = answered(waiting, answer, experiment, storage.state.runs)
    if isinstance(storage.state.specification, S3Specification):
        _refuse_beyond_the_paper(runs, first=not any(run.told for run in storage.state.runs))
    told = {run.id: run for run in runs if not any(map(math.isinf, run.responses))}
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
    failed = [run.id for run in told.values() if not run.has_values and has_failed(run, experiment)]
    if failed:
        warn(f"Run {_checks.listing(failed)} gave NaN or no result, and counts as failed.")


def _refuse_beyond_the_paper(runs: list[Run], first: bool) -> None:
    if first and not any(run.has_values for run in runs):
        raise InputError("The function returned no number for any run: all are missing.")
    for row, run in enumerate(runs, 1):
        if any(m.side for result in run.details.values() for m in result.measurements):
            raise InputError(f"The function's answer, row {row}: {NO_LIMITS}")
