"""Planning a round for today's values of the measured factors."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._checks import listing, refusal
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.kinds import Value
from ..procedures.base import Procedure
from ..procedures.specification import BayesSpecification
from .handout import add_round, hand_out
from .ledger import CONFIRMATION, Run, State, settings_of
from .state import StudyState


def at_values(experiment: Experiment, given: Mapping[str, Value]) -> Experiment:
    """The experiment with its measured factors held at these values."""
    if not hasattr(given, "items"):
        raise refusal("given", "a dict of values by the name of a measured factor", given)
    space = experiment.space
    for j in space.positions(dict(given), "given"):
        if not space.factors[j].measured:
            raise InputError(
                f"given is for measured factors, and {space.names[j]!r} is set. To keep it at one "
                "value, hold it."
            )
    held = replace(experiment, held=tuple((dict(experiment.held) | dict(given)).items()))
    held.region  # noqa: B018  # Building it checks the values.
    return held


def hand_out_given(state: StudyState, given: Mapping[str, Value]) -> list[str]:
    """A round that is out but not begun is planned again. Returns what the user should be told."""
    experiment, notes = at_values(state.experiment, given), []
    columns = state.space.positions(dict(given), "given")
    today = state.space.default.copy()
    for j, value in zip(columns, dict(given).values(), strict=True):
        today[j] = state.space.kinds[j].settings([value])[0]

    def as_given(run: Run) -> Run:
        settings = run.settings.copy()
        settings[columns] = today[columns]
        unread = tuple(name for name in run.unread if name not in given)
        return replace(run, settings=settings, unread=unread)

    stale = [run for run in state.waiting if (run.settings != today)[columns].any()]
    if not state.current:
        hand_out(state, _planning_for(state, experiment))
    elif stale and not any(run.told for run in state.current):
        notes = _plan_again(state, _planning_for(state, experiment))
    elif stale := [run for run in stale if run.stage != CONFIRMATION]:
        notes = [
            f"Run {listing(run.id for run in stale)} was planned for other values, and stands, "
            "since its round has begun."
        ]
    for run in state.waiting:
        state.runs[run.id - 1] = as_given(run)
    return notes


def _planning_for(state: StudyState, experiment: Experiment) -> Procedure:
    old, specification = state.procedure, state.specification
    if old.done or not isinstance(specification, BayesSpecification):
        return old
    new = specification.revised(experiment).begin(old.seed)
    new.data, new.rounds, new.kept = old.data, old.rounds, old.kept
    return new


def _plan_again(state: StudyState, procedure: Procedure) -> list[str]:
    plan, out = procedure.propose(), state.waiting
    old, own = state.space.encode(settings_of(out, state.space)), ~procedure.region.measured
    if np.array_equal(old[:, own], plan[:, own]):
        return []
    for run in out:
        state.runs[run.id - 1] = replace(run, state=State.CANCELLED)
    add_round(state, plan)
    return [
        f"Run {listing(run.id for run in out)} was planned for other values, and was cancelled. "
        "If you have made any of them already, you can still tell them."
    ]
