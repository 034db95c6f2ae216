"""An experiment from a command's options, and back in words."""

import re
from dataclasses import dataclass, replace

from .._checks import listing
from ..errors import InputError
from ..experiment.experiment import Experiment
from ..experiment.factors import descriptors_in
from ..experiment.responses import Response, goal_of
from ..experiment.space import FactorSpace
from ..tabular.candidates import candidate_table, with_candidates
from ..tabular.descriptor_table import read_descriptors, with_descriptors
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
    descriptors: tuple[str, ...] = ()

    @classmethod
    def take(cls, settings: dict) -> "Description":
        """Its options are taken out of the settings."""
        return cls(
            **{key: settings.pop(key) for key in cls.__dataclass_fields__ if key in settings}
        )

    @property
    def responses(self) -> tuple[Response, ...]:
        first, *others = self.response or ("y",)
        leading = _response(first, self.goal or "maximize")
        if self.goal not in (None, leading.goal):
            raise InputError(f"--goal {self.goal} disagrees with --response {first}.")
        return leading, *(_response(text, "record") for text in others)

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
        for path in self.descriptors:
            frame = read_descriptors(path, described.space.names, self.encoding, self.decimal)
            name, factors = frame.index.name, list(described.space)
            j = described.space.names.index(name)
            if factors[j].descriptors is not None:
                raise InputError(f"{path}: {name} has descriptors already. Give only one table.")
            factors[j] = with_descriptors(factors[j], frame, bare=name in bare)
            described = replace(described, space=FactorSpace(factors))
            bare = tuple(other for other in bare if other != name)
        if self.candidates and described.candidates is not None:
            raise InputError(f"{self.experiment} has candidates of its own. Give only one list.")
        if self.candidates:
            table = candidate_table(self.candidates, described.space, self.encoding, self.decimal)
            described = with_candidates(described, table, bare)
        elif self.factor and not found:
            raise InputError("--factor takes its range from --candidates. Without, give --factors.")
        return replace(described, constraints=(*described.constraints, *self.constraints))


def _response(text: str, goal: str) -> Response:
    """From a name, or from the likes of ``cost:minimize``."""
    if own := re.fullmatch(r"(.*\S)\s*:\s*(max|min)(?:imi[sz]e)", text, re.IGNORECASE):
        return Response(own[1], f"{own[2].lower()}imize")
    return Response(text, goal)


def _kind(response: Response) -> str:
    if response.kind == "binary":
        return f" (passes of {response.trials})" if response.trials else " (pass or fail)"
    return " (a count)" if response.kind == "count" else ""


def in_words(experiment: Experiment) -> list[str]:
    """What was understood, so that the user can see if anything was missed."""
    space, region = experiment.space, experiment.region
    goals = (f"{r.name}{_kind(r)}: {goal_of(r)}" for r in experiment.responses)
    lines = [
        f"Goals: {'; '.join(goals)}.",
        f"Constraints: {'; '.join(map(str, experiment.constraints)) or 'none'}.",
    ]
    if experiment.aim.open:
        lines.insert(1, "The runs seek the whole trade-off, and the recipe will be a compromise.")
    if measured := [factor.name for factor in space if factor.measured]:
        lines.append(f"Measured in each run, and not set: {listing(measured, 20)}.")
    if described := [f"{f.name} ({table})" for f in space if (table := descriptors_in(f))]:
        lines.append(f"Descriptors: {', '.join(described)}.")
    if levels := [f"{space.names[j]} ({space.kinds[j]})" for j in space.categorical]:
        lines.append(f"Categorical: {', '.join(levels)}.")
    if experiment.candidates is not None and region.rows is not None:
        rows = len(experiment.candidates.table)
        lines.append(f"Candidates: {len(region.rows):,} distinct and allowed, of {rows:,} rows.")
        if experiment.carried:
            lines.append(f"Carried to the sheets: {listing(experiment.carried)}.")
    return lines
