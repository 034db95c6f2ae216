"""Changing course: more runs, and other factors, goals, constraints or candidates.

Every run that was made stays in the analysis. Each function returns what the user should be told.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .._checks import listing
from .._numeric import Floats, stream
from ..errors import InputError, StudyError
from ..experiment.experiment import Experiment
from ..experiment.factors import Factor, brief
from ..experiment.kinds import Value
from ..procedures.bayes import BayesProcedure, Round, default_budget, default_setups
from ..procedures.specification import BayesSpecification, bayes_specification
from ..tabular.measurements import misfit
from ..tabular.packed import PackedCandidates, inferred_in
from .carry import carry_over
from .ledger import CONFIRMATION, Run, State, settings_of
from .spans import on_own_scales
from .state import StudyState

_AFTER_S3 = {"prior": None, "stop_early": False, "surface": "auto", "move": "worthwhile"}


def extend(
    state: StudyState, runs: int, rounds: int | Sequence[int], setups: int | None
) -> list[str]:
    """``rounds`` is their number, or their sizes."""
    old, specification, region = state.procedure, state.specification, state.experiment.region
    bayes = specification.settings if isinstance(specification, BayesSpecification) else None
    count = rounds if isinstance(rounds, int) else len(rounds)
    details: dict[str, object] = {}
    if not bayes:
        details = {"method_before": "s3", "settings_before": specification.arguments}
    if old.conclusion:
        details["selected_before"] = state.space.named(old.conclusion.selected)
    records = _rounds_so_far(state)

    out = [run for run in state.current if run.state is not State.CANCELLED]
    budget, planned = old.spent + len(out), state.closed + bool(state.current)
    if not bayes and not state.closed:  # Nothing is known yet, so a whole study is still needed.
        budget, planned = max(budget, default_budget(region)), 3
    if bayes and not old.done:
        budget, planned = bayes.budget, bayes.rounds
    if bayes and bayes.setups and region.hard.any():
        used = len({run.setup for run in state.runs if run.round and run.setup}) if old.done else 0
        share = math.ceil(bayes.setups * runs / (budget or bayes.budget))
        setups = (max(share, count) if setups is None else setups) + (used or bayes.setups)
    changes: dict[str, object] = {
        "budget": budget + runs,
        "rounds": planned + count,
        "setups": setups,
    }
    if (bayes and bayes.sizes) or not isinstance(rounds, int):
        so_far = [*np.bincount(old.data.round, minlength=state.closed + 1)[1:].tolist()]
        so_far += [len(out)] if state.current else []
        so_far += _shared(budget - sum(so_far), planned - len(so_far))
        so_far = list(bayes.sizes) if bayes and bayes.sizes and not old.done else so_far
        added = _shared(runs, rounds) if isinstance(rounds, int) else rounds
        changes |= {"budget": None, "rounds": [*so_far, *added]}

    notes = _list_notes(state, runs, budget + runs - old.spent - len(out))
    if not bayes:
        notes.append(
            "The study goes on under BayesS3, which is not the published method. All its runs "
            "are used."
        )
    arguments = specification.arguments
    arguments = arguments if bayes else _AFTER_S3 | {"keep": arguments["keep"]}
    state.log("extend", runs=runs, rounds=rounds, **details)
    _rebuild(state, bayes_specification(state.experiment, arguments | changes), records, False)
    return notes


def _shared(runs: int, rounds: int) -> list[int]:
    return [(max(runs, 0) + later) // rounds for later in reversed(range(rounds))]


def _rounds_so_far(state: StudyState) -> list[Round]:
    """A finished study's confirmation runs become data, in rounds of their own."""
    old = state.procedure
    records = [Round(0, 0, np.empty(0), stop="made under S3")] * state.closed
    records = list(old.rounds) if isinstance(old, BayesProcedure) else records
    for run in (run for run in state.runs if run.stage == CONFIRMATION and old.done):
        state.runs[run.id - 1] = replace(
            run, stage=2, state=run.state if run.told else State.CANCELLED
        )
        records += [Round(0, 0, np.empty(0), stop="confirmation runs")] * (run.round - len(records))
    state.closed = len(records)
    state.load_data(final=False)
    made = old.data.usable.round
    return [
        replace(r, runs=int(np.sum(made == t)), total_runs=int(np.sum(made <= t)))
        for t, r in enumerate(records, 1)
    ]


def _list_notes(state: StudyState, runs: int, unplanned: int) -> list[str]:
    if (left := state.untried) <= 0:
        raise StudyError(
            f"There is no room for {runs} more run(s): every candidate has been run or handed "
            "out. First amend the study with a longer list, or allow more of this one."
        )
    if left >= unplanned:
        return []
    return [f"Only {left:g} candidate(s) are left for {unplanned} runs, so the study ends sooner."]


def with_factors(experiment: Experiment, factors: Sequence[Factor]) -> Experiment:
    """Each replaces the factor of its name, which is then no longer held, or is added."""
    space, names = experiment.space, {factor.name for factor in factors}
    if experiment.candidates is not None and (new := sorted(names - set(space.names))):
        raise InputError(
            f"The runs come from a list of candidates, so the new factor {listing(new)} needs a "
            "column in it. Amend the study with the factor and the list together."
        )
    for factor in factors:
        space = space.changed(factor)
    candidates = experiment.candidates
    if candidates is not None and names & set(inferred := inferred_in(candidates)):
        candidates = PackedCandidates(
            candidates.table, tuple(n for n in inferred if n not in names)
        )
    return replace(
        experiment,
        space=space,
        held=tuple(pair for pair in experiment.held if pair[0] not in names),
        candidates=candidates,
    )


def change(state: StudyState, factor: Factor) -> list[str]:
    old = next((brief(f) for f in state.space if f.name == factor.name), None)
    experiment = with_factors(state.experiment, [factor])
    return reshape(state, experiment, "change", factor=factor.name, old=old, new=brief(factor))


def hold(state: StudyState, values: Mapping[str, Value | None]) -> list[str]:
    state.space.positions(values, "hold")
    plain = {name: v.item() if isinstance(v, np.generic) else v for name, v in values.items()}
    held = {
        name: v for name, v in {**dict(state.experiment.held), **plain}.items() if v is not None
    }
    experiment = replace(state.experiment, held=tuple(held.items()))
    if not experiment.region.free.any():
        raise StudyError("That would hold every factor, and leave nothing to vary.")
    return reshape(state, experiment, "hold", values=plain)


def reshape(state: StudyState, experiment: Experiment, event: str, **details: object) -> list[str]:
    """Go on under another experiment, whose factors begin with the present ones."""
    old, specification, before = state.procedure, state.specification, state.experiment
    if not isinstance(old, BayesProcedure) or not isinstance(specification, BayesSpecification):
        raise StudyError(
            "S3 is the published procedure, whose factors and goal are fixed at the start. Extend "
            "the study first: it then goes on under BayesS3, with all its runs."
        )
    told, untold = (
        settings_of([run for run in state.runs if run.told == made], before.space)
        for made in (True, False)
    )
    space = on_own_scales(experiment.space, before.space, told, untold)
    experiment = experiment if space is experiment.space else replace(experiment, space=space)
    experiment.refuse_clashes(*filter(None, [state.batch]))
    region, setups = experiment.region, specification.settings.setups
    if not region.hard.any():
        setups = None
    elif setups is None:
        left = max(specification.settings.rounds - state.closed, 1)
        setups = default_setups(region, max(old.most_runs_left(), 2 * left), left)
    added = len(space) - len(before.space)
    records = [
        replace(r, inclusion=np.pad(r.inclusion, (0, added))) if r.decided else r
        for r in old.rounds
    ]
    state.runs, notes = carry_over(state.runs, before, experiment)
    state.runs = [_under(run, before, experiment) for run in state.runs]
    state.log(event, **details)
    _rebuild(state, specification.revised(experiment, setups=setups), records, old.done)
    notes += _replace_waiting(state)
    if set(region.moved_defaults) - set(before.region.moved_defaults):
        notes.append(region.default_note)
    return notes


def _under(run: Run, old: Experiment, new: Experiment) -> Run:
    """What was told must fit each response's kind, and a newly measured factor be read off."""
    for response, result in zip(new.responses, run.results(new.response_names), strict=True):
        for cause in filter(None, (misfit(response, m) for m in result.measurements)):
            raise InputError(f"Run {run.id} has {response.name} = {result}, and {cause}")
    was, now = ({f.name for f in experiment.space if f.measured} for experiment in (old, new))
    unread = {*run.unread, *(() if run.told else now - was)} & now
    return (
        replace(run, unread=tuple(n for n in new.space.names if n in unread)) if was | now else run
    )


def _rebuild(
    state: StudyState, specification: BayesSpecification, records: list[Round], finished: bool
) -> None:
    old, state.specification = state.procedure, specification
    state.procedure = new = specification.begin(old.seed)
    new.rounds, new.kept, new.stopped = records, old.kept, old.stopped and finished
    state.load_data(final=finished)
    if not finished and not new.region.untried(new.data.x):
        raise StudyError(
            "That would leave no candidate that has not been run. Allow more of them, or stop the "
            "study first."
        )
    if finished:
        new.conclude()
    elif records and records[-1].decided:
        records[-1] = replace(records[-1], stop="")
    elif records:
        new.review()


def _replace_waiting(state: StudyState) -> list[str]:
    """A waiting run that is no longer allowed gives way to the nearest one that is."""
    space, region, gone = state.space, state.experiment.region, state.cancel_stale_confirmations()
    waiting = [run for run in state.waiting if run.stage != CONFIRMATION]
    allowed = region.allows(space.encode(settings_of(waiting, space)))
    outdated = [run for run, fine in zip(waiting, allowed, strict=True) if not fine]
    for run in outdated:
        state.runs[run.id - 1] = replace(run, state=State.CANCELLED)
    first = len(state.runs) + 1
    for run in outdated:
        if state.untried > 0:
            _add_nearest(state, run)
    if not (gone := sorted([*gone, *(run.id for run in outdated)])):
        return []
    new = listing(range(first, len(state.runs) + 1))
    return [
        f"Run {listing(gone)} no longer fits, and was cancelled. "
        + (f"Run {new} takes its place: ask for a new sheet. " if new else "")
        + "If you have made any of them already, you can still tell them."
    ]


def _add_nearest(state: StudyState, run: Run) -> None:
    space, region, seed = state.space, state.experiment.region, state.procedure.seed
    row = space.encode(run.settings)
    if state.experiment.candidates is not None:
        easy = np.flatnonzero(~region.hard).tolist()
        nearest = region.distinct(row[None], state.taken, stream(seed, run.id), easy)
    else:
        gone = [j for j in space.categorical if row[j] not in region.options(j, 2)]
        row[gone] = region.scatter(stream(seed, run.setup or run.id), 1, 1.0)[0, gone]
        nearest = region.settle(row[None], stream(seed, run.setup))
    settings = space.decode(nearest)
    state.add_runs(settings, run.round, run.stage, [_setup_for(state, settings[0], run.setup)])


def _setup_for(state: StudyState, settings: Floats, setup: int) -> int:
    """The replaced run's setup, unless its other runs have other hard-to-change settings."""
    hard = state.experiment.region.hard
    live = [run for run in state.current if run.state is not State.CANCELLED]
    others = {run.setup for run in live if (run.settings != settings)[hard].any()}
    if not setup or setup not in others:
        return setup
    alike = (run.setup for run in live if not run.told and run.setup not in others)
    return next(alike, max(run.setup for run in state.runs) + 1)
