"""The next round: a new plan, or a sheet that was already out when a step was taken back."""

from dataclasses import replace

import numpy as np

from .._numeric import Floats, Ints, stream, unseen
from ..procedures.base import Procedure
from ..procedures.published import S3Procedure
from .ledger import Run, State, settings_of
from .state import StudyState


def hand_out(state: StudyState, procedure: Procedure | None = None) -> None:
    """Plan the next round, unless one is out already. A twin of its ``procedure`` may do so."""
    procedure = procedure or state.procedure
    if procedure.done or state.current:
        return
    sheet = state.set_aside
    waiting, plan = _still_wanted(state, sheet), None
    told = [run for run in sheet if run.told]
    if isinstance(procedure, S3Procedure) or not (waiting or told):
        plan = procedure.propose()
        last = [run for run in sheet if not run.stranded][-len(plan) :]
        if np.array_equal(_coded(state, last), plan):
            waiting, plan = [run for run in last if not run.told], None
        elif _screens_alike(state, [*waiting, *told], plan):
            plan = None
        else:
            waiting = []
    wanted = {run.id for run in waiting}
    for run in sheet:
        now = run.state if run.told else State.PENDING if run.id in wanted else State.CANCELLED
        state.runs[run.id - 1] = replace(run, aside=False, state=now)
    if plan is not None:
        add_round(state, plan)


def add_round(state: StudyState, plan: Floats) -> None:
    procedure = state.procedure
    setups = procedure.next_setups(len(plan))
    if setups.any() and state.experiment.candidates is not None:
        plan, setups = _within_setups(state, plan, setups)
    if setups.any():  # A cancelled run may yet be told, so its setup's number is taken.
        taken = max((run.setup for run in state.runs if run.round > state.closed), default=0)
        setups = setups + max(taken + 1 - setups.min(), 0)
    state.add_runs(state.space.decode(plan), procedure.next_round, procedure.stage, setups)


def _within_setups(state: StudyState, plan: Floats, setups: Ints) -> tuple[Floats, Ints]:
    """A setup with too few untried rows is cut short, so that it neither repeats nor changes."""
    region, rng = state.experiment.region, stream(state.procedure.seed, state.closed)
    easy = np.flatnonzero(~region.hard).tolist()
    if not unseen(plan, state.taken).all():
        plan = region.distinct(plan, state.taken, rng, easy)
    hard, fits = plan[:, region.hard], unseen(plan, state.taken)
    for setup in np.unique(setups):
        rows = setups == setup
        values, counts = np.unique(hard[rows], axis=0, return_counts=True)
        fits[rows] &= (hard[rows] == values[counts.argmax()]).all(axis=1)
    return plan[fits], setups[fits]


def _coded(state: StudyState, runs: list[Run]) -> Floats:
    return state.space.encode(settings_of(runs, state.space))


def _still_wanted(state: StudyState, sheet: list[Run]) -> list[Run]:
    """A cancelled sheet counts again once some of it is told, since the lab is then using it."""
    told = sum(run.told for run in sheet)
    runs = [run for run in sheet if run.state is State.PENDING]
    if told and not runs:
        runs = [run for run in sheet if not run.told and not run.stranded]
    if not runs:
        return []
    region, x = state.experiment.region, _coded(state, runs)
    fine = region.allows(x)
    if state.experiment.candidates is not None:
        fine &= unseen(x, _coded(state, [run for run in state.runs if run.told]))
    room = max(state.procedure.most_runs_left() - told, 0)
    return [run for run, allowed in zip(runs, fine, strict=True) if allowed][:room]


def _screens_alike(state: StudyState, runs: list[Run], plan: Floats) -> bool:
    """The published procedure can use a sheet only if it varies the factors that are in play."""
    if not runs or any(run.stage != state.procedure.stage for run in runs):
        return False
    varied, needed = (np.ptp(x, axis=0) > 0 for x in (_coded(state, runs), plan))
    return bool((varied >= needed if state.procedure.stage == 1 else varied == needed).all())
