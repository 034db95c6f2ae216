"""An experiment from a command's options, and back in words."""

from dataclasses import dataclass, replace

from .._checks import listing
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.responses import Response, goal_of
from ..tabular.candidates import candidate_table, with_candidates
from ..tabular.sources import Factors, bare_names, factor_space
from ..tabular.workbook import read_experiment
from . import options


@dataclass(frozen=True)
class Description:
    """The options that describe an experiment."""

    experiment: str | None
    factors: str | None
    factor: tuple[str, ...]
    response: tuple[str, ...]
    goal: str | None
    constraints: tuple[str, ...]
    candidates: str | None
    encoding: str | None
    decimal: str | None

    @classmethod
    def take(cls, settings: dict) -> "Description":
        """Its options are taken out of the settings."""
        return cls(*map(settings.pop, cls.__dataclass_fields__))

    @property
    def responses(self) -> tuple[Response, ...]:
        first, *others = self.response or ("y",)
        return Response(first, self.goal or "maximize"), *(Response(n, "record") for n in others)

    def read(self, found: Factors | None = None) -> Experiment:
        """``found`` are the factors that a table of runs shows, if no option gives them."""
        sources = [self.experiment, self.factors, found or self.factor]
        if sum(map(bool, sources)) != 1 or (self.experiment and (self.response or self.goal)):
            raise InputError(
                "Give --factors, or else --experiment, which has its own responses and goals. With "
                "--candidates, --factor for each of their columns will do."
            )
        bare: tuple[str, ...] = ()
        if self.experiment:
            described = read_experiment(self.experiment, decimal=self.decimal)
        else:
            factors = found or list(self.factor)
            if self.factors:
                factors = options.load_factors(self.factors, self.encoding, self.decimal)
            described, bare = Experiment(factor_space(factors), self.responses), bare_names(factors)
        if self.candidates and described.candidates is not None:
            raise InputError(f"{self.experiment} has candidates of its own. Give only one list.")
        if self.candidates:
            table = candidate_table(self.candidates, described.space, self.encoding, self.decimal)
            described = with_candidates(described, table, bare)
        elif self.factor and not found:
            raise InputError("--factor takes its range from --candidates. Without, give --factors.")
        return replace(described, constraints=(*described.constraints, *self.constraints))


def in_words(experiment: Experiment) -> list[str]:
    """What was understood, so that the user can see if anything was missed."""
    space, region = experiment.space, experiment.region
    goals = (f"{response.name}: {goal_of(response)}" for response in experiment.responses)
    lines = [
        f"Goals: {'; '.join(goals)}.",
        f"Constraints: {'; '.join(map(str, experiment.constraints)) or 'none'}.",
    ]
    if levels := [f"{space.names[j]} ({space.kinds[j]})" for j in space.categorical]:
        lines.append(f"Categorical: {', '.join(levels)}.")
    if experiment.candidates is not None and region.rows is not None:
        rows = len(experiment.candidates.table)
        lines.append(f"Candidates: {len(region.rows):,} distinct and allowed, of {rows:,} rows.")
        if experiment.carried:
            lines.append(f"Carried to the sheets: {listing(experiment.carried)}.")
    return lines
