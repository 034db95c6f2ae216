"""Taking back the last step.

The study returns to where it stood before. Runs that were handed out since may be in the lab, so
they keep their numbers, are set aside until their round comes again, and can be told at any time.
"""

import math
from dataclasses import replace

from .._checks import listing
from ..errors import StudyError
from . import format as study_format
from .ledger import CONFIRMATION, Run, State, placed, same_run
from .state import StudyState


def undo(state: StudyState) -> str:
    """Returns what was taken back, in words."""
    if not state.steps:
        older = " Steps that an earlier release made cannot be taken back." * state.migrated
        raise StudyError(f"There is no tell or change to take back.{older}")
    step, (before, steps) = state.steps[-1], study_format.before_last_step(state)
    later, telling = state.runs[len(before.runs) :], step.event == "tell"
    if telling:  # A tell enters the history only now, since the runs no longer show it.
        pairs = zip(before.runs, state.runs, strict=False)
        told = [_as_told(state, new) for old, new in pairs if not same_run(old, new)]
        state.log("tell", told_at=step.time, runs=told)
    events = [i for i in state.standing_events if i >= step.first_event]
    state.log("undo", step=step.event, took_back=step.words, events=events)

    aside = [_set_aside(run, state, before, telling) for run in later]
    state.specification, state.procedure = before.specification, before.procedure
    state.batch, state.closed, state.steps = before.batch, before.closed, steps
    state.runs = [*before.runs, *aside]
    state.cancel_stale_confirmations()
    out = [run.id for run in later if run.state is State.PENDING]
    return " ".join([f"Took back {step.words}.", *_fates([state.runs[i - 1] for i in out])])


def _as_told(state: StudyState, run: Run) -> dict[str, object]:
    return {"run": run.id, "values": state.facts(run), "notes": run.notes}


def _set_aside(run: Run, now: StudyState, before: StudyState, telling: bool) -> Run:
    """A sheet that followed a tell still stands. One that followed a change was planned for it."""
    known, space = set(before.space.names), now.space
    cells = zip(space, space.values(run.settings), strict=True)
    values = {f.name: v for f, v in cells if f.name in known or v != f.default} | run.stranded
    settings, stranded = placed(values, before.space)
    standing = run.state is State.PENDING and (telling or run.stage == CONFIRMATION)
    return replace(
        run,
        settings=settings,
        responses=(math.nan,) * len(before.experiment.responses),
        state=State.PENDING if standing and not stranded else State.CANCELLED,
        aside=run.stage != CONFIRMATION,
        stranded=stranded,
        unread=tuple(factor.name for factor in before.space if factor.measured),
    )


def _fates(runs: list[Run]) -> list[str]:
    fates: dict[str, list[int]] = {}
    for run in runs:
        if run.stranded:
            fate = "has settings that only the change allowed. To tell it, make the change again"
        elif run.state is State.CANCELLED:
            fate = "was cancelled. If you have made any of them already, you can still tell them"
        else:
            fate = "is on a sheet that is already out. It stands, and can be told at any time"
        fates.setdefault(fate, []).append(run.id)
    return [f"Run {listing(ids)} {fate}." for fate, ids in fates.items()]
