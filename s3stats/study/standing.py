"""Working out where a study stands."""

from dataclasses import replace

from .._checks import listing
from ..procedures.base import Conclusion
from ..procedures.published import S3Procedure
from ..results.bayes import BayesResults
from ..results.published import S3Results
from .ledger import CONFIRMATION, State
from .state import StudyState
from .status import Status


def results_of(state: StudyState) -> S3Results | BayesResults:
    kind = S3Results if isinstance(state.procedure, S3Procedure) else BayesResults
    return kind(state.snapshot())


def _with_expectation(state: StudyState) -> Conclusion | None:
    """The prediction needs the posterior, so it is worked out once and kept with the conclusion."""
    conclusion = state.procedure.conclusion
    if conclusion and conclusion.expected is None and conclusion.optimum is not None:
        table = results_of(state).at_optimum
        rows = {} if table is None else table.dropna(subset="mean").iterrows()
        expected = {name: row.dropna().to_dict() for name, row in rows}
        state.procedure.conclusion = replace(conclusion, expected=expected)
    return state.procedure.conclusion


def _notes(state: StudyState) -> list[str]:
    region = state.experiment.region
    held = [f"{name} = {value}" for name, value in state.experiment.held]
    notes = [f"Held: {listing(held, 20)}."] if held else []
    return [*notes, region.default_note] if region.moved_defaults and not state.closed else notes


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

    if state.ready:
        step = "the round is complete. Ask for the next sheet to have it analysed."
    elif waiting:
        step = f"make runs {listing(waiting)}, enter the responses, and tell the sheet."
    elif not conclusion:
        step = "ask for the next run sheet."
    elif optimum and not any(run.stage == CONFIRMATION for run in state.runs):
        step = "read the report, and confirm the recommended setting with a few runs."
    else:
        step = "read the report."
    left = procedure.most_runs_left() - sum(run.told for run in state.current)
    return Status(
        method=state.specification.method,
        done=procedure.done,
        stage=procedure.stage,
        round=state.closed + (not procedure.done),
        measured=sum(run.state is State.MEASURED for run in state.runs),
        failed=[run.id for run in state.runs if run.state is State.FAILED],
        waiting=waiting,
        most_runs_left=max(left, len(waiting)),
        factors=len(space),
        in_play=in_play,
        selected=space.named(selected),
        optimum=optimum,
        next_step=step,
        recipe=space.named(conclusion.moved(procedure.region) if conclusion else []),
        expected=conclusion.expected if conclusion else None,
        notes=_notes(state),
        incomplete=[run.id for run in state.runs if "missing" in run.outcomes],
    )
