"""Changing course: more runs, other ranges and levels, further factors, and held ones.

Every run that was made stays in the analysis.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import listing
from .._numeric import stream
from ..errors import StudyError
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, stated
from ..experiment.kinds import Value
from ..procedures.bayes import BayesProcedure, Round, default_budget, default_setups
from ..procedures.specification import BayesSpecification
from .ledger import CONFIRMATION, State, settings_of
from .state import StudyState

_AFTER_S3 = {
    "prior": None,
    "stop_early": False,
    "surface": "auto",
    "move": "worthwhile",
    "setups": None,
}


def extend(state: StudyState, runs: int, rounds: int, setups: int | None) -> list[str]:
    """Each of these functions returns what the user should be told."""
    old, region = state.procedure, state.experiment.region
    published, notes = not isinstance(old, BayesProcedure), []
    arguments: dict[str, Any] = dict(_AFTER_S3)
    if published:
        notes.append(
            "The study goes on under BayesS3, which is not the published method. All its runs "
            "are used."
        )
    else:
        arguments = state.specification.arguments
    details = (
        {"method_before": "s3", "settings_before": state.specification.arguments}
        if published
        else {}
    )
    if old.conclusion:
        details["selected_before"] = state.space.named(old.conclusion.selected)

    records = (
        [Round(0, 0, np.empty(0), stop="made under S3")] * state.closed
        if published
        else list(old.rounds)
    )
    for run in (run for run in state.runs if run.stage == CONFIRMATION):  # They now count as data.
        state.runs[run.id - 1] = replace(
            run, stage=2, state=run.state if run.told else State.CANCELLED
        )
        records += [Round(0, 0, np.empty(0), stop="confirmation runs")] * (run.round - len(records))
    state.closed = len(records)
    state.load_data()
    made = old.data.usable.round
    records = [
        replace(r, runs=int(np.sum(made == t)), total_runs=int(np.sum(made <= t)))
        for t, r in enumerate(records, 1)
    ]

    out = [run for run in state.current if run.state is not State.CANCELLED]
    budget, planned = old.spent + len(out), state.closed + bool(state.current)
    if published and not state.closed:  # Nothing is known yet, so a whole study is still needed.
        budget, planned = max(budget, default_budget(region)), 3
    if not published and not old.done:
        budget, planned = (
            state.specification.arguments["budget"],
            state.specification.arguments["rounds"],
        )
    if region.hard.any():
        used = len({run.setup for run in state.runs if run.round and run.setup}) if old.done else 0
        allowed = state.specification.arguments["setups"]
        setups = max(math.ceil(allowed * runs / budget), rounds) if setups is None else setups
        setups += used or allowed
    arguments |= {"budget": budget + runs, "rounds": planned + rounds, "setups": setups}
    state.log("extend", runs=runs, rounds=rounds, **details)
    _rebuild(state, state.experiment, arguments, records, finished=False)
    return notes


def change(state: StudyState, factor: Factor) -> list[str]:
    before, space = state.space, state.space.changed(factor)
    old = next((stated(f) for f in before if f.name == factor.name), None)
    if old is None:  # It was at its default in every run so far.
        state.runs = [
            replace(
                run,
                settings=np.append(run.settings, space.default[-1]),
                planned=None if run.planned is None else np.append(run.planned, space.default[-1]),
            )
            for run in state.runs
        ]
    held = tuple(pair for pair in state.experiment.held if pair[0] != factor.name)
    experiment = replace(state.experiment, space=space, held=held)
    experiment.refuse_clashes(*filter(None, [state.batch]))
    return _reshape(state, experiment, "change", factor=factor.name, old=old, new=stated(factor))


def hold(state: StudyState, values: Mapping[str, Value | None]) -> list[str]:
    state.space.positions(values, "hold")
    plain = {name: v.item() if isinstance(v, np.generic) else v for name, v in values.items()}
    held = {
        name: v for name, v in {**dict(state.experiment.held), **plain}.items() if v is not None
    }
    experiment = replace(state.experiment, held=tuple(held.items()))
    if not experiment.region.free.any():
        raise StudyError("That would hold every factor, and leave nothing to vary.")
    return _reshape(state, experiment, "hold", values=plain)


def _reshape(state: StudyState, experiment: Experiment, event: str, **details: object) -> list[str]:
    old, arguments = state.procedure, state.specification.arguments
    if not isinstance(old, BayesProcedure):
        raise StudyError(
            "S3 is the published procedure, whose factors are fixed at the start. Extend the study "
            "first (s3stats extend): it then goes on under BayesS3, with all its runs."
        )
    if not experiment.region.hard.any():
        arguments["setups"] = None
    elif arguments["setups"] is None:
        left = max(arguments["rounds"] - state.closed, 1)
        arguments["setups"] = default_setups(
            experiment.region, max(old.most_runs_left(), 2 * left), left
        )
    added = len(experiment.space) - len(state.space)
    records = [
        replace(r, inclusion=np.pad(r.inclusion, (0, added))) if r.decided else r
        for r in old.rounds
    ]
    moved = set(experiment.region.moved_defaults) - set(state.experiment.region.moved_defaults)
    state.log(event, **details)
    _rebuild(state, experiment, arguments, records, finished=old.done)
    return _replace_waiting(state) + ([experiment.region.default_note] if moved else [])


def _rebuild(
    state: StudyState, experiment: Experiment, arguments: dict, records: list[Round], finished: bool
) -> None:
    old = state.procedure
    state.specification = BayesSpecification(
        experiment, **arguments | {"keep": state.specification.arguments["keep"]}, begun=True
    )
    state.procedure = new = state.specification.begin(old.seed)
    new.rounds, new.kept, new.stopped = records, old.kept, old.stopped and finished
    state.load_data()
    if finished:
        new.conclude()
    elif records and records[-1].decided:
        records[-1] = replace(records[-1], stop="")
    elif records:
        new.review()


def _replace_waiting(state: StudyState) -> list[str]:
    """A waiting run that is no longer allowed gives way to the nearest one that is."""
    space, region, waiting = state.space, state.experiment.region, state.waiting
    x = space.encode(settings_of(waiting, space))
    outdated = [
        (run, row)
        for run, row, fine in zip(waiting, x, region.allows(x), strict=True)
        if not fine or run.stage == CONFIRMATION
    ]
    for run, row in outdated:
        state.runs[run.id - 1] = replace(run, state=State.CANCELLED)
        if run.stage != CONFIRMATION:
            gone = [j for j in space.categorical if row[j] not in region.options(j, 2)]
            row[gone] = region.scatter(stream(state.procedure.seed, run.setup or run.id), 1, 1.0)[
                0, gone
            ]
            nearest = region.settle(row[None], stream(state.procedure.seed, run.setup))
            state.add_runs(space.decode(nearest), run.round, run.stage, [run.setup])
    if not outdated:
        return []
    return [
        f"Run {listing(run.id for run, _ in outdated)} no longer fits, and was cancelled. Ask for "
        "a new sheet. If you have made any of them already, you can still tell them."
    ]
