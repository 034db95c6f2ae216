"""What follows a sheet that was read: failures, the step for undo, and the receipt."""

from collections.abc import Sequence

import numpy as np

from .. import _checks
from ..errors import InputError
from .extras import stranded_cause
from .ledger import CONFIRMATION, Run, State, same_results
from .slips import questions
from .standing import verdict_of
from .state import StudyState
from .status import Receipt
from .storage import Storage


def add_tell(state: StudyState, before: StudyState, changes: list[tuple[Run, Run]]) -> None:
    """A sheet that says nothing new is no step."""
    runs: dict[str, list[int]] = {}
    for old, new in changes:
        what = "notes on" if same_results(old, new) else "results of"
        runs.setdefault("correction of" if state.corrections(old, new) else what, []).append(new.id)
    parts = [f"the {what} run {_checks.listing(sorted(ids))}" for what, ids in runs.items()]
    if state.batch != before.batch:
        parts.append(f"the batch column {state.batch}")
    if parts:
        state.add_step(before, "tell", " and ".join(parts))


def failed_runs(
    state: StudyState,
    told: dict[int, Run],
    ids: int | Sequence[int],
    correct: bool,
    accident: bool = False,
) -> dict[int, Run]:
    """To say afterwards that a failure was an accident needs no permission."""
    failures, names = {}, state.experiment.response_names
    for given in np.atleast_1d(ids).tolist():
        number = _checks.count("A failed run's number", given, 1, len(state.runs))
        run = told.get(number, state.runs[number - 1])
        if run.stranded:
            raise InputError(f"In this study, {stranded_cause(run)}")
        if run.state is State.MEASURED and not (correct and state.runs[number - 1].told):
            raise InputError(
                f"Run {number} has the response {_checks.listing(run.outcomes(names))}. To mark a "
                "recorded run as failed, make a correction (correct=True, or --correct)."
            )
        if run.accident and not accident and not correct:
            raise InputError(
                f"Run {number} is marked as lost, which is an accident. To mark it as failed, "
                "make a correction (correct=True, or --correct)."
            )
        failures[number] = run.failed(names, accident)
    return failures


def receipt(
    storage: Storage, changes: list[tuple[Run, Run]], notes: list[str], remarks: list[str]
) -> Receipt:
    state = storage.state
    corrected = [new.id for old, new in changes if state.corrections(old, new)]
    answered = [new for old, new in changes if not same_results(old, new)]
    first = [run for run in answered if run.id not in corrected]
    confirming = any(new.stage == CONFIRMATION for _, new in changes)
    verdict = verdict_of(state) if confirming else None
    settled = storage.settled()
    out = [run.id for run in state.runs if run.aside and run.state is State.PENDING]
    if gone := [i for i in out if settled.runs[i - 1].state is State.CANCELLED]:
        remarks = [
            *remarks,
            f"Run {_checks.listing(gone)} no longer suits the study, and was cancelled. If you "
            "have made any of them already, you can still tell them.",
        ]
    return Receipt(
        recorded=[run.id for run in first if run.state is State.MEASURED],
        failed=[run.id for run in first if run.state is State.FAILED],
        lost=[run.id for run in first if run.accident],
        corrected=corrected,
        questions=questions(state, answered),
        waiting=[run.id for run in settled.waiting],
        notes=notes,
        remarks=remarks,
        verdict=verdict.word if verdict else None,
        finding=f"{verdict}\nNext: {verdict.next_step}" if verdict else "",
    )
