"""Where a study stands, and what a ``tell`` did."""

from dataclasses import asdict, dataclass
from typing import Any

from .._checks import listing
from ..procedures.published import S3Procedure
from .ledger import CONFIRMATION, State
from .state import StudyState


@dataclass(frozen=True)
class Status:
    """Prints as a few lines of text. ``most_runs_left`` assumes that no run fails."""

    method: str
    done: bool
    stage: int
    round: int
    measured: int
    failed: list[int]
    waiting: list[int]
    most_runs_left: int
    factors: int
    in_play: int
    selected: list[str]
    optimum: dict[str, float | str] | None
    next_step: str

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        where = "finished" if self.done else f"stage {self.stage}, round {self.round}"
        lines = [
            f"Study: {where}. {self.in_play} of {self.factors} factors are in play.",
            f"Runs: {self.measured} measured, {len(self.failed)} failed, "
            f"{len(self.waiting)} waiting, at most {self.most_runs_left} still to make.",
        ]
        if self.selected or self.done:
            label = "Selected" if self.done else "Selected so far"
            lines.append(f"{label}: {listing(self.selected, 20) or 'none'}.")
        if self.optimum:
            shown = [(name, self.optimum[name]) for name in self.selected]
            settings = [
                f"{n} = {v:.6g}" if isinstance(v, float) else f"{n} = {v}" for n, v in shown
            ]
            lines.append(f"Recommended: {listing(settings, 20)}.")
        return "\n".join([*lines, f"Next: {self.next_step}"])

    __repr__ = __str__


def status_of(state: StudyState) -> Status:
    procedure, space, conclusion = state.procedure, state.space, state.procedure.conclusion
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
        method=state.blueprint.method,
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
    )


@dataclass(frozen=True)
class Receipt:
    """The runs that a ``tell`` changed, by number."""

    recorded: list[int]
    failed: list[int]
    corrected: list[int]
    waiting: list[int]
    notes: list[str]  # Columns kept as notes, which the analysis does not use.

    def __str__(self) -> str:
        lists: dict[str, list] = {
            "Failed: run": self.failed,
            "Corrected: run": self.corrected,
            "Kept as notes:": self.notes,
            "Still waiting for run": self.waiting,
        }
        parts = [f"Recorded {len(self.recorded)} new response(s)."]
        parts += [f"{label} {listing(items)}." for label, items in lists.items() if items]
        return " ".join(parts)

    __repr__ = __str__
