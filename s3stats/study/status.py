"""Where a study stands, and what a ``tell`` did."""

from dataclasses import asdict, dataclass, field

from .._checks import listing
from ..render.words import promise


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
    recipe: list[str]  # The factors that the optimum moves. The others are at their defaults.
    expected: dict[str, dict[str, float]] | None  # ``at_optimum``, by response.
    incomplete: list[int]  # Measured runs that still lack a response.
    notes: list[str]
    verdict: str | None = None  # As in the results. Its reasons are among the notes.
    lost: list[int] = field(default_factory=list)  # Those of the failed that were accidents.

    def as_dict(self) -> dict[str, object]:
        return asdict(self)

    def _headline(self) -> str:
        """Only the published method has stages, and takes factors out of play."""
        if self.method == "bayes":
            where = "finished" if self.done else f"round {self.round}"
            return f"Study: {where}, with {self.factors} factor{'s' * (self.factors > 1)}."
        where = "finished" if self.done else f"stage {self.stage}, round {self.round}"
        return f"Study: {where}. {self.in_play} of {self.factors} factors are in play."

    def __str__(self) -> str:
        lost = f"{len(self.lost)} lost, " if self.lost else ""
        lines = [
            self._headline(),
            f"Runs: {self.measured} measured, {len(self.failed) - len(self.lost)} failed, {lost}"
            f"{len(self.waiting)} waiting, at most {self.most_runs_left} still to make.",
        ]
        if self.selected or self.done:
            label = "Selected" if self.done else "Selected so far"
            lines.append(f"{label}: {listing(self.selected, 20) or 'none'}.")
        if self.optimum:
            shown = [(name, self.optimum[name]) for name in self.recipe]
            settings = [
                f"{n} = {v:.12g}" if isinstance(v, float) else f"{n} = {v}" for n, v in shown
            ]
            lines.append(f"Recommended: {listing(settings, len(settings))}.")
        lines += promises(self.expected)
        lines += self.notes
        if self.incomplete:
            lines.append(f"Some responses are missing for run {listing(self.incomplete)}.")
        return "\n".join([*lines, f"Next: {self.next_step}"])

    __repr__ = __str__


@dataclass(frozen=True)
class Receipt:
    """The runs that a ``tell`` changed, by number."""

    recorded: list[int]
    failed: list[int]
    corrected: list[int]
    waiting: list[int]
    notes: list[str]  # Columns kept as notes, which the analysis does not use.
    questions: list[str]  # About responses that look like slips.
    verdict: str | None = None  # If confirmation runs were told.
    finding: str = ""  # That verdict with its reasons, and what to do.
    remarks: list[str] = field(default_factory=list)  # Changed settings, and cleared cells.
    lost: list[int] = field(default_factory=list)  # Those of the failed that were accidents.

    def __str__(self) -> str:
        lists: dict[str, list] = {
            "Failed: run": [run for run in self.failed if run not in self.lost],
            "Lost: run": self.lost,
            "Corrected: run": self.corrected,
            "Kept as notes:": self.notes,
            "Still waiting for run": self.waiting,
        }
        parts = [f"Recorded {len(self.recorded)} new response(s)."]
        parts += [f"{label} {listing(items)}." for label, items in lists.items() if items]
        return "\n".join(
            [" ".join(parts), *self.remarks, *self.questions, *filter(None, [self.finding])]
        )

    __repr__ = __str__


def promises(expected: dict[str, dict[str, float]] | None) -> list[str]:
    return [f"Expected {name}: {promise(row)}." for name, row in (expected or {}).items()]
