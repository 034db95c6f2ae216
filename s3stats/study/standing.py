"""Working out where a study stands."""

from dataclasses import replace

from .._checks import listing
from ..experiment.responses import goal_of
from ..procedures.base import Conclusion
from ..procedures.published import S3Procedure
from ..procedures.surrogate import LEAST_RUNS
from ..results import answer
from ..results.bayes import BayesResults
from ..results.failure_notes import risk_warnings, too_few_note
from ..results.kinds import alike_note
from ..results.published import S3Results
from ..results.record import as_expected
from ..results.verdict import Verdict, judge, other_recipe_notes
from .ledger import CONFIRMATION, State
from .state import StudyState
from .status import Status

AFTER_FAILURES = "extend the study, and change the ranges to lie around a setting known to work."


def results_of(state: StudyState) -> S3Results | BayesResults:
    kind = S3Results if isinstance(state.procedure, S3Procedure) else BayesResults
    return kind(state.snapshot())


def _with_expectation(state: StudyState) -> Conclusion | None:
    """The prediction needs the posterior, so it is worked out once and kept with the conclusion."""
    conclusion = state.procedure.conclusion
    if conclusion and conclusion.expected is None and conclusion.optimum is not None:
        expected = as_expected(results_of(state).at_optimum)
        state.procedure.conclusion = replace(conclusion, expected=expected)
    return state.procedure.conclusion


def verdict_of(state: StudyState) -> Verdict | None:
    if not any(run.stage == CONFIRMATION and run.told for run in state.runs):
        return None
    conclusion = _with_expectation(state)
    if not conclusion or conclusion.optimum is None:
        return None
    results = results_of(state)
    return judge(results.record, conclusion.expected or {}, results.analysis)


def failure_warnings(state: StudyState) -> list[str]:
    """Of a finished study whose recipe may well fail."""
    conclusion = state.procedure.conclusion
    risky = conclusion and conclusion.optimum is not None and state.procedure.data.failed.any()
    return risk_warnings(results_of(state).analysis) if risky else []


def unplanned_for(state: StudyState) -> list[str]:
    """A note on each goal that the plan and the recipe ignore, for want of values."""
    counts = list(map(state.count_of, state.experiment.response_names))
    subject = "The recipe takes" if state.procedure.done else "The next runs and the recipe take"
    return [
        f"{response.name} has {f'only {count} value(s)' if count else 'no value'} yet, and needs "
        f"{LEAST_RUNS}. {subject} no account of its goal ({goal_of(response)}) until they are told."
        for response, count in zip(state.experiment.responses, counts, strict=True)
        if count < LEAST_RUNS <= max(counts) and response.goal != "record"
    ]


def ran_out(state: StudyState) -> bool:
    """Whether the study is finished, with no candidate left to run."""
    return state.procedure.done and state.untried <= 0


def _alike_notes(state: StudyState) -> list[str]:
    """Why a finished study has no recipe, if its results say so at a glance."""
    conclusion, data = state.procedure.conclusion, state.procedure.data
    if not conclusion or conclusion.optimum is not None:
        return []
    if len(data.usable) < LEAST_RUNS and len(data.usable) < len(data):
        return [too_few_note(len(data.usable), len(data))]
    several = len(state.experiment.responses) > 1
    samples = map(state.snapshot().sample, range(len(state.experiment.responses)))
    return [note for sample in samples if len(sample.y) and (note := alike_note(sample, several))]


def _notes(state: StudyState, verdict: Verdict | None) -> list[str]:
    experiment, conclusion = state.experiment, state.procedure.conclusion
    notes = []
    best = conclusion.optimum if conclusion else None
    if best is not None and (row := answer.candidate_text(experiment, best)):
        notes.append(f"Candidate: {row}.")
    if best is not None and experiment.aim.open:
        notes.append("The recipe is a compromise between the goals. The report has the others.")
    moved = conclusion.moved(experiment.region) if conclusion else []
    if read := experiment.space.named(j for j in moved if experiment.region.measured[j]):
        notes.append(f"Measured and not set: {listing(read)}. The recipe is for the value shown.")
    notes += failure_warnings(state) + _alike_notes(state)
    if held := [f"{name} = {value}" for name, value in experiment.held]:
        notes.append(f"Held: {listing(held, 20)}.")
    if experiment.region.moved_defaults and not state.closed:
        notes.append(experiment.region.default_note)
    if ran_out(state):
        notes.append("The list has run out: every candidate has been run.")
    later = [r.id for r in state.runs if r.aside and r.state is State.PENDING]
    if later and not conclusion:
        notes.append(f"Run {listing(later)} is out for a later round, and can be told at any time.")
    notes += unplanned_for(state)
    if conclusion and any(run.stage == CONFIRMATION for run in state.runs):
        notes += other_recipe_notes(state.snapshot())
    return [*notes, str(verdict)] if verdict else notes


def status_of(state: StudyState) -> Status:
    procedure, space, conclusion = state.procedure, state.space, _with_expectation(state)
    waiting = [run.id for run in state.waiting]
    selected, in_play = procedure.shortlist(), len(space)
    if conclusion:
        selected, in_play = conclusion.selected, len(conclusion.selected)
    elif isinstance(procedure, S3Procedure):
        in_play = len(selected) + (
            int(procedure.standing.open.sum()) if procedure.stage == 1 else 0
        )
    optimum = None
    if conclusion and conclusion.optimum is not None:
        optimum = space.series(space.decode(conclusion.optimum), "optimum").to_dict()

    verdict = verdict_of(state)
    if state.ready:
        step = "the round is complete. Ask for the next sheet to have it analysed."
    elif verdict and (verdict.word == "missed" or not waiting):
        step = verdict.next_step
    elif waiting:
        step = f"make runs {listing(waiting)}, enter the responses, and tell the sheet."
    elif not conclusion:
        step = "ask for the next run sheet."
    elif optimum:
        step = "read the report, and confirm the recommended setting with a few runs."
    elif len(procedure.data.usable) < min(LEAST_RUNS, len(procedure.data)):
        step = AFTER_FAILURES
    else:
        step = "read the report."
    names = state.experiment.response_names
    left = procedure.most_runs_left() - sum(run.told for run in state.current)
    return Status(
        method=state.specification.method,
        done=procedure.done,
        stage=procedure.stage,
        round=state.closed + (not procedure.done),
        measured=sum(run.state is State.MEASURED for run in state.runs),
        failed=[run.id for run in state.runs if run.state is State.FAILED],
        waiting=waiting,
        most_runs_left=int(max(min(left, len(waiting) + state.untried), len(waiting))),
        factors=len(space),
        in_play=in_play,
        selected=space.named(selected),
        optimum=optimum,
        next_step=step,
        recipe=space.named(conclusion.moved(procedure.region) if conclusion else []),
        expected=conclusion.expected if conclusion else None,
        notes=_notes(state, verdict),
        verdict=verdict.word if verdict else None,
        incomplete=[run.id for run in state.runs if "missing" in run.outcomes(names)],
        lost=[run.id for run in state.runs if run.accident],
    )
